// A subtree whose branches fold. A branch is drawn when it is first opened, so a large one stays quick.

import { element, inPortions, isolated } from "./dom.js";
import { isAttribute, labelOf, nested } from "./nodes.js";

/** Branches start open, level by level, while the tree has no more rows than this. */
const OPEN_ROWS = 150;
const CHILDREN_AT_ONCE = 200;
const PREVIEW_LENGTH = 120;
/** A letter or digit of a script that puts spaces between its words. */
const SPACED = String.raw`[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Arabic}\p{sc=Hebrew}\p{N}]`;

/** `words` are highlighted wherever they stand, and the way to each of a hit's `matches` starts open. */
export function foldingTree(nodes, words, matches) {
  const top = nested(nodes);
  const open = openAtFirst(top);
  const highlights = highlighter(words);
  const text = (node) =>
    node.text.trim() && element("span.text", {}, isolated(node.text, highlights(node.text)));

  const isOpen = (node) => open.has(node) || matches.some(({ dewey }) => dewey.startsWith(`${node.dewey}.`));

  function draw(node) {
    const row = matches.some(({ dewey }) => dewey === node.dewey) ? "row.matched" : "row";
    if (!node.children.length) return element("li", {}, element(`div.${row}`, {}, labelOf(node), text(node)));
    const preview = text(node) || element("bdi.preview", {}, previewOf(node));
    const branch = element(
      "details",
      { open: isOpen(node) },
      element(`summary.${row}`, {}, labelOf(node), preview),
    );
    branch.ontoggle = () => {
      if (branch.open && branch.children.length === 1) {
        const list = element("ul", {}, inPortions(node.children, draw, CHILDREN_AT_ONCE));
        const longest = node.children.reduce((most, child) => Math.max(most, child.label.length + 1), 0);
        list.style.setProperty("--longest-label", longest); // So that the texts of siblings line up.
        branch.append(list);
      }
    };
    branch.ontoggle();
    return element("li", {}, branch);
  }

  return element("ul.folding", {}, draw(top));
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

/** Makes a function from a text to the (start, end) of each of the words in it, in code points. */
function highlighter(words) {
  const distinct = [...new Set(words)].filter(Boolean).sort((one, other) => other.length - one.length);
  if (!distinct.length) return () => [];
  const isSpaced = new RegExp(SPACED, "u");
  const patterns = distinct.map((word) => {
    const literal = word.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
    return isSpaced.test(word) ? `(?<!${SPACED})${literal}(?!${SPACED})` : literal;
  });
  const anyWord = new RegExp(`(${patterns.join("|")})`, "iu");
  return (text) => {
    let end = 0;
    // `split` gives what is between the words at even places, and the words at odd ones.
    const spans = text.split(anyWord).map((piece) => [end, (end += [...piece].length)]);
    return spans.filter((_, at) => at % 2);
  };
}
