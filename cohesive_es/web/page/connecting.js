// Draws the connecting tree of a hit. Its lines are the edges that the size counts, and each term in
// parentheses has a colour, from the node where its words meet down to those words.

import { counted, element, isolated } from "./dom.js";
import { isAtOrUnder, labelOf, nested, parentOf, withDepth } from "./nodes.js";

const COLOURS = 4;

export function connectingTree(hit, query) {
  const leadsToMatch = (node) => hit.matches.some((match) => isAtOrUnder(match.dewey, node.dewey));
  const titles = hit.tree.filter((node) => !leadsToMatch(node)); // They come with the tree, but add no edge.
  const terms = termsOf(hit, query);
  const draw = (node) => {
    // The edge above a node belongs to the innermost term that needs it.
    const owner = terms.findLast((term) => needsEdge(term, node.dewey));
    const title = node.dewey !== hit.dewey && titles.find((each) => parentOf(each.dewey) === node.dewey);
    return element(
      `li.${owner?.colour ?? "plain"}`,
      {},
      element(
        "div.row",
        {},
        labelOf(node),
        node.text && element("span.text", {}, isolated(node.text, node.highlights)),
        terms.filter((term) => term.top === node.dewey).map(termChip),
        title && element("bdi.preview", {}, title.text),
      ),
      node.children.length > 0 && element("ul", {}, node.children.map(draw)),
    );
  };
  const nodes = hit.tree.filter(leadsToMatch);
  return withDepth(element("ul.connecting", {}, draw(nested(nodes))), nodes);
}

function needsEdge(term, dewey) {
  return isAtOrUnder(parentOf(dewey), term.top) && term.deweys.some((each) => isAtOrUnder(each, dewey));
}

function termChip({ colour, text, size }) {
  const where = size ? `are joined here by ${counted(size, "edge")}` : "are all in this node";
  const title = `These words ${where}. The other words of the query must not come between them.`;
  return element(`span.term.${colour}`, { title }, isolated(text), size > 0 && ` ${counted(size, "edge")}`);
}

/** The terms inside the query, in the order of their opening parentheses, which is that of `term_sizes`. */
function termsOf(hit, query) {
  const terms = [];
  const open = [];
  const matches = [...hit.matches];
  // `query` is as the library understood it: between its keywords stand only parentheses, spaces and labels.
  for (let at = 0; at < query.length; at++) {
    if (matches.length && standsAt(query, at, matches[0].keyword)) {
      const { keyword, dewey } = matches.shift();
      for (const term of open) term.deweys.push(dewey);
      at += keyword.length - 1;
    } else if (query[at] === "(") {
      terms.push({ start: at, deweys: [] });
      open.push(terms.at(-1));
    } else if (query[at] === ")") {
      const term = open.pop();
      term.text = query.slice(term.start, at + 1);
    }
  }
  return terms.slice(1).map((term, number) => ({
    ...term,
    top: lowestCommonAncestor(term.deweys),
    size: hit.term_sizes[number + 1],
    colour: `colour-${number % COLOURS}`,
  }));
}

function standsAt(query, at, keyword) {
  return (
    "( :".includes(query[at - 1]) &&
    query.startsWith(keyword, at) &&
    ") ".includes(query[at + keyword.length])
  );
}

function lowestCommonAncestor(deweys) {
  let top = deweys[0];
  while (!deweys.every((dewey) => isAtOrUnder(dewey, top))) top = parentOf(top);
  return top;
}
