// Ties the search box, the keyboard and the URL to the parts of the page.

import { showAnswer } from "./answer.js";
import { byId, fill, isolated } from "./dom.js";
import { showOutline, withLabel } from "./outline.js";
import { current, go, watch } from "./state.js";
import { showViewer } from "./viewer.js";

/** How many milliseconds after a keystroke the query is sent. */
const TYPING_DELAY = 120;

const box = byId("query");
const wide = matchMedia("(min-width: 60rem)");
let typing;

/** Ask what is in the box, from the first page. */
function submit(changes = {}, how = {}) {
  clearTimeout(typing);
  go({ q: box.value, page: 1, file: "", dewey: "", view: "tree", ...changes }, how);
}

function show(state) {
  clearTimeout(typing);
  if (box.value !== state.q) box.value = state.q;
  document.title = state.q.trim() ? `${state.q} – cohesive-es` : "cohesive-es";
  for (const mode of ["find", "search"]) byId(`mode-${mode}`).ariaPressed = mode === state.mode;
  fill(byId("filter"), "Only ", isolated(state.label), " ✕").hidden = !state.label;
  showViewer(state, showAnswer(state));
}

/** The label of a record keeps only such records. Any other label is written into the query. */
function narrow(path) {
  if (path.records) {
    submit({ label: current().label === path.label ? "" : path.label });
  } else {
    box.value = withLabel(box.value, box.selectionStart, box.selectionEnd, path.label);
    submit();
  }
  if (!wide.matches) byId("outline-panel").open = false;
  box.focus();
}

function onKey(event) {
  if (byId("viewer").open || event.isComposing || event.ctrlKey || event.metaKey || event.altKey) return;
  const stops = [box, ...document.querySelectorAll("#results a.open")];
  const at = stops.indexOf(document.activeElement);
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && at >= 0 && stops[at + step]) {
    stops[at + step].focus();
    stops[at + step].closest(".card")?.scrollIntoView({ block: "nearest" });
  } else if (event.key === "/" && at !== 0) {
    box.select();
    box.focus();
  } else {
    return;
  }
  event.preventDefault();
}

box.oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(() => submit({}, { typed: true }), TYPING_DELAY);
};
byId("form").onsubmit = (event) => {
  event.preventDefault();
  submit();
};
byId("mode-find").onclick = () => submit({ mode: "find", containers: "" });
byId("mode-search").onclick = () => submit({ mode: "search" });
byId("filter").onclick = () => {
  submit({ label: "" });
  box.focus();
};
addEventListener("keydown", onKey);
wide.onchange = () => (byId("outline-panel").open = wide.matches);
wide.onchange();

watch(show);
showOutline(narrow);
