// What the page shows is held in its URL, so that a link or Back gives the same page again.

const DEFAULTS = {
  q: "",
  mode: "find",
  label: "",
  containers: "",
  page: 1,
  file: "",
  dewey: "",
  view: "tree",
};
/** Keystrokes less than so many milliseconds apart are one step of the history. */
const TYPING_PAUSE = 2000;

let lastTyped = -Infinity;
let show = () => {};

export function current() {
  const given = new URLSearchParams(location.search);
  const state = Object.fromEntries(
    Object.entries(DEFAULTS).map(([name, value]) => [name, given.get(name) ?? value]),
  );
  state.mode = state.mode === "search" ? "search" : "find";
  state.page = Math.max(parseInt(state.page, 10) || 1, 1);
  return state;
}

export function urlWith(changes) {
  const entries = Object.entries({ ...current(), ...changes }).filter(
    ([name, value]) => value !== DEFAULTS[name],
  );
  return entries.length ? `?${new URLSearchParams(entries)}` : location.pathname;
}

/** Change the state, as a new step of the history unless `replace` is set or the typing goes on. */
export function go(changes, { typed = false, replace = false } = {}) {
  const url = urlWith(changes);
  const goesOn = typed && performance.now() - lastTyped < TYPING_PAUSE;
  if (url !== urlWith({})) history[replace || goesOn ? "replaceState" : "pushState"](null, "", url);
  lastTyped = typed ? performance.now() : -Infinity;
  show(current());
}

/** The properties of a link to another state. It can also be copied, or opened in a new tab. */
export function linkTo(changes) {
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(changes);
  };
  return { href: urlWith(changes), onclick };
}

/** Call `listener` now, and after every change. */
export function watch(listener) {
  show = listener;
  addEventListener("popstate", () => {
    lastTyped = -Infinity;
    show(current());
  });
  show(current());
}
