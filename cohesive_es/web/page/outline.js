// The outline beside the results: the label paths as a tree, each label a button that narrows the query.

import { ask, Failure } from "./api.js";
import { byId, counted, element, fill, inPortions, isolated, notice, sentence } from "./dom.js";

/** Branches start open, level by level, while the outline has no more rows than this. */
const OPEN_ROWS = 40;
const CHILDREN_AT_ONCE = 30;
/** The last word, phrase or plain parentheses of a query, after any label that it has already. */
const LAST_ITEM = /(?<=^|[\s(])(-?)(?:[^\s():"]+:)?("[^"]*"|\([^()]*\)|[^\s():"]*)$/;
/** A label that a query can name. */
const WRITABLE = /^[@$]?[\p{L}_][^:()",;]*$/u;

const compact = new Intl.NumberFormat("en", { notation: "compact" });

const outline = ask("outline");

export async function showOutline(narrow) {
  try {
    const top = nested((await outline).paths);
    const open = openAtFirst(top);
    const list = (path) => element("ul", {}, inPortions(path.children, draw, CHILDREN_AT_ONCE));
    const draw = (path) => branch(path, open.has(path), list, narrow);
    const legend = element("p.legend", {}, "Click a label to narrow the query.");
    fill(
      byId("outline"),
      top.children.length ? [legend, list(top)] : element("p.legend", {}, "There is nothing to search."),
    );
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    fill(byId("outline"), notice(sentence(error.message)));
  }
}

/** The Dewey code of the innermost record that a hit lies in; its own, if there is none. */
export async function recordAround(hit) {
  const { paths } = await outline.catch(() => ({ paths: [] }));
  const stepsOf = (path) => (path === "/" ? [] : path.split("/").slice(1));
  const steps = stepsOf(hit.path);
  const isAbove = (other) =>
    other.length <= steps.length && other.every((step, at) => [steps[at], "*"].includes(step));
  const above = paths.filter((path) => path.records && isAbove(stepsOf(path.path)));
  const depth = Math.max(...above.map((path) => path.depth));
  return above.length ? hit.dewey.split(".", depth + 1).join(".") : hit.dewey;
}

/** Paths come in tree order, each with its depth. This returns a parent for all the roots. */
function nested(paths) {
  const ancestors = [{ children: [] }];
  for (const path of paths) {
    ancestors[path.depth + 1] = { ...path, children: [] };
    ancestors[path.depth].children.push(ancestors[path.depth + 1]);
  }
  return ancestors[0];
}

/** The fields of records are what people ask about, so the way to records opens, and no deeper than them. */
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
  return open;
}

function branch(path, isOpen, list, narrow) {
  const name = path.keys ? counted(path.keys, "key") : (path.is_attribute ? "@" : "") + (path.label || "{ }");
  const sample = path.keys ? `${path.example_keys.join(", ")}, …` : path.sample;
  const kind = path.records ? "label.record" : "label";
  const label =
    !path.keys && (path.records ? path.label : WRITABLE.test(path.label))
      ? element(`button.${kind}`, { type: "button", onclick: () => narrow(path) }, isolated(name))
      : element(`span.${kind}`, {}, name);
  const fold = element("button.fold", { type: "button", ariaLabel: `What is in ${name}` });
  const row = element(
    "div.row",
    {
      title: [path.path, counted(path.nodes, "node"), path.records && counted(path.records, "record"), sample]
        .filter(Boolean)
        .join("\n"),
    },
    path.children.length ? fold : element("span.fold"),
    label,
    element("bdi.sample", {}, path.records ? element("i", {}, "record") : sample),
    element("span.count", {}, compact.format(path.nodes)),
  );
  const item = element("li", {}, row);
  const setOpen = (open) => {
    fold.ariaExpanded = open;
    if (open) item.append(list(path));
    else item.querySelector("ul")?.remove();
  };
  fold.onclick = () => setOpen(fold.ariaExpanded !== "true");
  setOpen(isOpen && path.children.length > 0);
  return item;
}

/** The query with `label:` before its selected part, or else before its last item. */
export function withLabel(query, start, end, label) {
  const prefix = `${label.trim().replace(/\s+/g, "_")}:`;
  const selected = query.slice(start, end).trim();
  if (selected) {
    const item = /\s/.test(selected) ? `(${selected})` : selected;
    return (
      query.slice(0, start) +
      query.slice(start, end).replace(selected, () => prefix + item) +
      query.slice(end)
    );
  }
  if (!LAST_ITEM.test(query)) return `${query} ${prefix}`;
  return query.replace(LAST_ITEM, (_, minus, item) => minus + prefix + item);
}
