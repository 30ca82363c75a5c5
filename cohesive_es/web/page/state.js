// What the page shows is held in its URL, so that a link or Back gives the same page again.

/** Which records the answer has. */
const SELECTION = {
  q: "",
  mode: "find",
  under: "",
  label: "",
  containers: "",
  where: "",
  match: "",
  typing: "",
};
/** What is asked of the index. A change to any of these asks again. An array is a repeated parameter. */
const QUESTION = { ...SELECTION, sort: "", layout: "cards", column: [], page: 1 };
/** The open record. These values say that none is. */
export const CLOSED = { file: "", dewey: "", version: "", view: "tree" };
const DEFAULTS = { ...QUESTION, facet: [], ...CLOSED };
/** Keystrokes less than so many milliseconds apart are one step of the history. */
const TYPING_PAUSE = 2000;
/** How many milliseconds after scrolling its position is noted. Browsers limit how often that may be. */
const SCROLL_DELAY = 350;

let lastTyped = -Infinity;
let show = () => {};
/** While the browser is on its way back from a closed record: the changes that wait for it. */
let waiting = null;
let scrolling;

export function current() {
  const given = new URLSearchParams(location.search);
  const state = Object.fromEntries(
    Object.entries(DEFAULTS).map(([name, value]) => [
      name,
      Array.isArray(value) ? given.getAll(name) : (given.get(name) ?? value),
    ]),
  );
  state.mode = state.mode === "search" ? "search" : "find";
  state.match = state.match === "any" ? "any" : "";
  state.page = Math.max(parseInt(state.page, 10) || 1, 1);
  return state;
}

/** A text that is the same for two states if they ask the same. */
export const questionOf = (state) => JSON.stringify(Object.keys(QUESTION).map((name) => state[name]));

export function urlWith(changes) {
  const entries = Object.entries({ ...current(), ...changes })
    .filter(([name, value]) => value !== DEFAULTS[name])
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return entries.length ? `?${new URLSearchParams(entries)}` : location.pathname;
}

/**
 * Change the state, as a new step of the history unless `replace` is set or the typing goes on.
 * With `afresh`, the index is asked even if nothing has changed.
 */
export function go(changes, how = {}) {
  if (waiting) return void waiting.push(() => go(changes, how));
  const { typed = false, replace = false, afresh = false } = how;
  const [url, before] = [urlWith(changes), current()];
  if (url !== urlWith({})) {
    noteScroll();
    const after = { ...before, ...changes };
    const isSameList = questionOf(after) === questionOf(before);
    const isStep = !replace && !(typed && performance.now() - lastTyped < TYPING_PAUSE);
    // `sinceList` counts the steps back to the list from which the record was opened.
    const steps = before.file ? history.state.sinceList : 0;
    const sinceList = after.file && isSameList && steps !== undefined ? steps + isStep : undefined;
    history[isStep ? "pushState" : "replaceState"]({ scroll: isSameList ? scrollY : 0, sinceList }, "", url);
  }
  lastTyped = typed ? performance.now() : -Infinity;
  show(current(), { afresh });
}

/** The changes that lead to another question, from its first page. */
export const fromTheStart = (changes) => ({ ...CLOSED, page: 1, ...changes });

/** Closing a record undoes its opening, so that Back does not open it again. */
export function closeRecord() {
  if (waiting) return;
  if (!history.state?.sinceList) return go(CLOSED, { replace: true });
  waiting = [];
  history.go(-history.state.sinceList);
}

/** The properties of a link to another state. It can also be copied, or opened in a new tab. */
export function linkTo(changes, how = {}) {
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(changes, how);
  };
  return { href: urlWith(changes), onclick };
}

/** How far this step of the history was scrolled. The browser would restore that before the answer is in. */
export const notedScroll = () => history.state?.scroll ?? 0;

function noteScroll() {
  clearTimeout(scrolling);
  history.replaceState({ ...history.state, scroll: scrollY }, "");
}

/** Call `listener` now, and after every change. */
export function watch(listener) {
  show = listener;
  history.scrollRestoration = "manual";
  addEventListener("scroll", () => {
    clearTimeout(scrolling);
    scrolling = setTimeout(noteScroll, SCROLL_DELAY);
  });
  addEventListener("popstate", () => {
    const changes = waiting ?? [];
    clearTimeout(scrolling);
    [waiting, lastTyped] = [null, -Infinity];
    show(current(), {});
    changes.forEach((change) => change());
  });
  show(current(), {});
}
