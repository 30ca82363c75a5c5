// The outline beside the results: the label paths as a tree, each label a button that narrows the answer.

import { latestOnly } from "./api.js";
import { button, byId, counted, element, fill, inPortions, isolated } from "./dom.js";
import { failureNotice } from "./failures.js";
import { addFacet } from "./facets.js";
import { keepingFocus } from "./keys.js";
import { areUsedPathsOld, canBeChosen, fetchPaths, meaningOf, nested } from "./paths.js";

/** Branches start open, level by level, while the outline has no more rows than this. */
const OPEN_ROWS = 40;
const CHILDREN_AT_ONCE = 30;
/** Counting an outline is work for the index, so typing renews it only after so many milliseconds. */
const KEPT_FOR = 15_000;

/** Whether each branch that the reader has opened or folded is open, by its path. */
const unfolded = new Map();
let askedAt = -Infinity;
let drawn;

/** `narrow` takes the meaning of the path that was clicked. */
export function showOutline(narrow, { afresh }) {
  if (!afresh && performance.now() - askedAt < KEPT_FOR) return;
  askedAt = performance.now();
  load(narrow);
}

const load = latestOnly(async (signal, narrow) => {
  let content;
  try {
    const paths = await fetchPaths();
    signal.throwIfAborted();
    if (areUsedPathsOld()) byId("outline").dispatchEvent(new Event("changed"));
    if (JSON.stringify(paths) === drawn) return;
    drawn = JSON.stringify(paths);
    content = outlineOf(nested(paths), narrow);
  } catch (error) {
    content = failureNotice(error, () => load(narrow));
    drawn = null;
    if (error.status !== 504) askedAt = -Infinity;
  }
  keepingFocus(() => fill(byId("outline"), content));
});

function outlineOf(top, narrow) {
  if (!top.children.length) return element("p.legend", {}, "There is nothing to search.");
  const open = openAtFirst(top);
  const list = (path) =>
    element(
      "ul",
      {},
      inPortions(path.children, draw, CHILDREN_AT_ONCE),
      inPortions(path.other_fields ?? [], pathlessField, CHILDREN_AT_ONCE),
    );
  const draw = (path) =>
    branch(path, unfolded.get(path.path) ?? open.has(path), list, () => narrow(meaningOf(path, top)));
  return [
    element("p.legend", {}, "Click a label to narrow the query, or its bars to count by it."),
    list(top),
  ];
}

/** The fields of records are what people ask about, so the way to records opens, and then what fits. */
function openAtFirst(top) {
  const hasRecords = (path) => path.records > 0 || path.children.some(hasRecords);
  const wanted = hasRecords(top) ? hasRecords : () => true;
  const open = new Set([top]);
  let rows = 0;
  // A set's loop also visits what is added to it meanwhile.
  for (const path of open) {
    for (const child of path.children.filter(wanted)) {
      if (rows >= OPEN_ROWS) return open;
      open.add(child);
      rows += Math.min(child.children.length, CHILDREN_AT_ONCE);
    }
  }
  const folded = [...open].flatMap((path) => path.children.filter((child) => !open.has(child)));
  for (const path of folded.sort((one, other) => other.nodes - one.nodes)) {
    const hasFields = path.children.some((child) => !child.is_attribute);
    if (!hasFields || rows + path.children.length > OPEN_ROWS) continue;
    open.add(path);
    rows += path.children.length;
  }
  return open;
}

function branch(path, isOpen, list, choose) {
  const name = path.keys ? counted(path.keys, "key") : (path.is_attribute ? "@" : "") + (path.label || "{ }");
  const sample = path.keys ? `${path.example_keys.join(", ")}, …` : path.sample;
  const kind = path.records ? "label.record" : "label";
  const label = canBeChosen(path)
    ? element(`button.${kind}`, { type: "button", onclick: choose }, isolated(name))
    : element(`span.${kind}`, {}, name);
  const fold = element("button.fold", { type: "button", ariaLabel: `What is in ${name}` });
  const records = path.records === path.nodes ? "record" : counted(path.records, "record");
  const canFold = path.children.length > 0 || path.other_fields?.length > 0;
  const row = element(
    "div.row",
    { title: [path.path, sample].filter(Boolean).join("\n") },
    canFold ? fold : element("span.fold"),
    label,
    element("bdi.sample", {}, path.records && !path.keys ? element("i", {}, records) : sample),
    element("span.count", {}, path.nodes.toLocaleString("en")),
    countBy(path.field),
  );
  const item = element("li", {}, row);
  const setOpen = (open) => {
    fold.ariaExpanded = open;
    if (open) item.append(list(path));
    else item.querySelector("ul")?.remove();
  };
  fold.onclick = () => {
    unfolded.set(path.path, fold.ariaExpanded !== "true");
    setOpen(unfolded.get(path.path));
  };
  setOpen(isOpen && canFold);
  return item;
}

/** A field that no label spells: a key names it, or it is an outer record's. */
function pathlessField({ name, records, is_outer: isOuter }) {
  const parts = [
    element("span.fold"),
    element("span.field", {}, isolated(name)),
    element("i.sample", {}, isOuter && "from around it"),
    element("span.count", {}, records.toLocaleString("en")),
    countBy(name),
  ];
  return element("li", {}, element("div.row", { title: name }, parts));
}

function countBy(field) {
  if (!field) return element("span.count-by");
  const title = `Count by ${field}`;
  return button("count-by", { title, ariaLabel: title, onclick: () => addFacet(field) });
}
