// The library gives a tree as a flat list of nodes in document order. This nests them, and draws one.

import { element, isolated } from "./dom.js";

/** The first node, with `children` on it and on all under it. */
export function nested(nodes) {
  const byDewey = new Map(nodes.map((node) => [node.dewey, { ...node, children: [] }]));
  for (const node of byDewey.values()) byDewey.get(parentOf(node.dewey))?.children.push(node);
  return byDewey.get(nodes[0].dewey);
}

/** A text that tells a record or hit from all others. */
export const keyOf = ({ file, dewey }) => `${dewey} ${file}`;

export const parentOf = (dewey) => dewey.split(".").slice(0, -1).join(".");

export const depthOf = (dewey) => dewey.split(".").length - 1;

/** Lets the styles fit the indentation of a drawn tree to the room that there is. */
export function withDepth(tree, nodes) {
  const deepest = nodes.reduce((most, node) => Math.max(most, depthOf(node.dewey)), 0);
  tree.style.setProperty("--depth", Math.max(deepest - depthOf(nodes[0].dewey), 1));
  return tree;
}

export const isAtOrUnder = (dewey, top) => `${dewey}.`.startsWith(`${top}.`);

export const isAttribute = (node) => node.pointer === null && /\/@[^/]*$/.test(node.path);

export function labelOf(node) {
  const name = (isAttribute(node) ? "@" : "") + (node.label || "{ }");
  return element("span.label", {}, isolated(name, node.label_matches ? [[0, [...name].length]] : []));
}
