// Ties the search box, the keyboard and the URL to the parts of the page.

import { showAnswer } from "./answer.js";
import { ask } from "./api.js";
import { ALL_RECORDS, showChips } from "./chips.js";
import { byId } from "./dom.js";
import { showFacets } from "./facets.js";
import { onKey } from "./keys.js";
import { showOutline } from "./outline.js";
import { withField } from "./paths.js";
import { current, fromTheStart, go, watch } from "./state.js";
import { showViewer } from "./viewer.js";

/** How many milliseconds after a keystroke the query is sent. */
const TYPING_DELAY = 120;

const box = byId("query");
const wide = matchMedia("(min-width: 60rem)");
let typing;
let shownQuery;

/** Ask what is in the box, from the first page. */
function submit(changes = {}, how = {}) {
  clearTimeout(typing);
  go(fromTheStart({ q: box.value, ...changes }), how);
}

/** Every change of the state ends here, and each part of the page draws itself from it. */
function show(state, how) {
  if (state.q !== shownQuery) {
    clearTimeout(typing);
    if (box.value !== state.q) box.value = state.q;
    shownQuery = state.q;
  }
  document.title = state.q.trim() ? `${state.q} – cohesive-es` : "cohesive-es";
  for (const mode of ["find", "search"]) byId(`mode-${mode}`).ariaPressed = mode === state.mode;
  document.body.dataset.mode = state.mode;
  showChips(state);
  showFacets();
  showOutline(narrow, how);
  showViewer(state, showAnswer(state, how));
}

/** Ask again for the answer and the outline, in case the index or the reader's login has changed. */
function renew() {
  showOutline(narrow, { afresh: true });
  showAnswer(current(), { afresh: true });
}

/** Act on a click in the outline. A second click on the records that are kept lets all through again. */
function narrow({ field, records }) {
  if (field) box.value = withField(box.value, box.selectionStart, box.selectionEnd, field);
  submit(!field && records.under === current().under ? ALL_RECORDS : records);
  if (!wide.matches) byId("outline-panel").open = false;
  box.focus();
}

box.oninput = () => {
  clearTimeout(typing);
  const isHalfTyped = current().mode === "find" && box.value.trim();
  typing = setTimeout(() => submit({ typing: isHalfTyped ? "true" : "" }, { typed: true }), TYPING_DELAY);
};
byId("form").onsubmit = (event) => {
  event.preventDefault();
  submit({ typing: "" }, { afresh: true, replace: box.value === current().q });
};
byId("mode-find").onclick = () => submit({ mode: "find", containers: "" });
byId("mode-search").onclick = () => submit({ mode: "search", typing: "", match: "" });
byId("viewer").addEventListener("outdated", renew);
byId("outline").addEventListener("changed", () => {
  if (current().mode === "find") showAnswer(current(), { afresh: true }); // Its kinds and fields are the outline's.
});
addEventListener("keydown", onKey);
addEventListener("focus", renew); // The reader comes back from another window or tab.
addEventListener("pageshow", (event) => event.persisted && renew());
wide.onchange = () => ["facets-panel", "outline-panel"].forEach((id) => (byId(id).open = wide.matches));
wide.onchange();

watch(show);
// Over an application's own index there is only Find.
ask("about").then(
  ({ search }) => (byId("modes").hidden = !search && current().mode === "find"),
  () => {},
);
