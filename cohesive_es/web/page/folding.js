// A subtree whose branches fold. A branch is drawn when it is first opened, so a large one stays quick.

import { element, inPortions, isolated } from "./dom.js";
import { highlighter } from "./highlighting.js";
import { isAtOrUnder, isAttribute, labelOf, nested, parentOf, withDepth } from "./nodes.js";
import { referenceLink } from "./references.js";
import { epochDate } from "./values.js";

/** Branches start open, level by level, while the tree has no more rows than this. */
const OPEN_ROWS = 150;
const CHILDREN_AT_ONCE = 200;
const PREVIEW_LENGTH = 120;
const SHORT_ATTRIBUTE = 24;

/**
 * Draws an answer of the route `show`. `words` are highlighted wherever they stand. `matches` are Dewey
 * codes: the way to each starts open, and the row of the first has the class `first`. `references` has
 * the records that each node names, by its Dewey code.
 */
export function foldingTree(subtree, { words, matches, references, isExpanded }) {
  const top = nested(withEmptyArrays(subtree));
  const open = openAtFirst(top);
  const highlights = highlighter(words);
  const leadsToMatch = (node) => matches.some((dewey) => isAtOrUnder(dewey, node.dewey));
  const isOpen = (node) =>
    isExpanded || open.has(node) || matches.some((dewey) => dewey.startsWith(`${node.dewey}.`));

  function value(node) {
    const blank = node.blank ?? subtree.blanks[node.dewey];
    if (blank) return element("code.blank", {}, blank);
    // In XML, the blanks around a text and at the start of its lines are layout.
    const [kind, text] = node.pointer === null ? ["text", node.text.trim()] : ["text.string", node.text];
    const links = (references[node.dewey] ?? []).map((each) =>
      referenceLink(each, isolated(each.title || each.id)),
    );
    const date = epochDate(node.label, text);
    const gloss = date
      ? element("time.gloss", {}, date)
      : links.map((link) => element("span.gloss", {}, "→ ", link));
    return text && element(`span.${kind}`, {}, isolated(text, highlights(text)), gloss);
  }

  /** In `<data key="city">Austin</data>`, the attribute names the text, so it stands before it. */
  const isOneLine = ({ text, children: [only, other] }) =>
    text.trim() &&
    !other &&
    isAttribute(only) &&
    only.text.length <= SHORT_ATTRIBUTE &&
    !leadsToMatch(only) &&
    !references[only.dewey];

  function draw(node) {
    const place = matches.indexOf(node.dewey);
    const row = place < 0 ? "row" : `row.matched${place ? "" : ".first"}`;
    if (!node.children.length)
      return element("li", {}, element(`div.${row}`, {}, labelOf(node), value(node)));
    if (isOneLine(node)) {
      const attributes = node.children.map(({ label, text }) =>
        element("span.attribute", {}, isolated(`@${label}`), " ", isolated(text, highlights(text))),
      );
      return element("li", {}, element(`div.${row}`, {}, labelOf(node), attributes, value(node)));
    }
    const preview = value(node) || element("bdi.preview", {}, previewOf(node));
    const summary = element(`summary.${row}`, {}, labelOf(node), preview);
    const branch = element("details", { open: isOpen(node) }, summary);
    branch.ontoggle = () => {
      if (branch.open && branch.children.length === 1) branch.append(childrenOf(node));
    };
    branch.ontoggle();
    return element("li", {}, branch);
  }

  function childrenOf({ children }) {
    const needed = isExpanded ? children.length : children.findLastIndex(leadsToMatch) + 1;
    const list = element("ul", {}, inPortions(children, draw, Math.max(needed, CHILDREN_AT_ONCE)));
    const longest = children.reduce((most, child) => Math.max(most, child.label.length + 1), 0);
    list.style.setProperty("--longest-label", longest); // So that the texts of siblings line up.
    return list;
  }

  return withDepth(element("ul.folding", {}, draw(top)), subtree.nodes);
}

/** An empty array is no node of the index, so it gets a row, and a code, of its own here. */
function withEmptyArrays({ nodes, empty_arrays: arrays }) {
  const rows = arrays.map(({ label, before }, number) => {
    const dewey = `${parentOf(before)}.empty-${number}`;
    return { label, before, dewey, text: "", pointer: "", blank: "[]" };
  });
  const waiting = new Map(rows.map(({ before }) => [before, []]));
  for (const row of rows) waiting.get(row.before).push(row);
  const merged = nodes.flatMap((node) => [...(waiting.get(node.dewey)?.splice(0) ?? []), node]);
  return [...merged, ...[...waiting.values()].flat()];
}

function openAtFirst(top) {
  const open = new Set([top]);
  let rows = Math.min(top.children.length, CHILDREN_AT_ONCE);
  // A set's loop also visits what is added to it meanwhile.
  for (const node of open) {
    for (const child of node.children) {
      const isMixed = child.text.trim() && !child.children.every(isAttribute); // Its text includes theirs.
      if (isMixed || rows + child.children.length > OPEN_ROWS) continue;
      open.add(child);
      rows += child.children.length;
    }
  }
  return open;
}

/** The first texts under a node, to show while it is folded. */
function previewOf(node) {
  let preview = "";
  const waiting = [node];
  while (waiting.length && preview.length < PREVIEW_LENGTH) {
    const next = waiting.pop();
    if (next.text.trim()) preview += (preview && " · ") + next.text;
    else waiting.push(...next.children.slice(0, PREVIEW_LENGTH).reverse());
  }
  return [...preview].slice(0, PREVIEW_LENGTH).join("");
}
