// Makes links of the references in a text.

import { element, marked } from "./dom.js";
import { keyOf } from "./nodes.js";
import { linkTo } from "./state.js";

export function referenceLink(reference, ...text) {
  const { file, dewey, version = "", id } = reference;
  const link = linkTo({ file, dewey, version });
  return element("a.reference", { key: `reference ${keyOf(reference)}`, title: id, ...link }, text);
}

/**
 * A field's text, in which titles stand for ids, with its highlights and a link on each title.
 * The references that it uses are taken out of `left`, since two records may have one title.
 */
export function linked(text, highlights, left) {
  const place = (units) => [...text.slice(0, units)].length;
  const piece = (start, end) => {
    const [first, last] = [place(start), place(end)];
    const inside = highlights.filter(([from, to]) => to > first && from < last);
    const moved = inside.map(([from, to]) => [Math.max(from, first) - first, Math.min(to, last) - first]);
    return marked(text.slice(start, end), moved);
  };
  const pieces = [];
  let done = 0;
  for (let next; (next = firstIn(text, done, left)); done = next.end) {
    left.splice(left.indexOf(next.reference), 1);
    pieces.push(piece(done, next.start), referenceLink(next.reference, piece(next.start, next.end)));
  }
  return [...pieces, piece(done, text.length)];
}

/** Of two names that begin in one place the longer counts. A text may end with a name that is cut short. */
function firstIn(text, from, references) {
  const cut = text.endsWith("…") && text.slice(from, -1).replace(/^; /, "");
  const places = references.flatMap((reference) => {
    const name = reference.title || reference.id;
    const start = name ? text.indexOf(name, from) : -1;
    if (start >= 0) return [{ reference, start, end: start + name.length }];
    return cut && name.startsWith(cut)
      ? [{ reference, start: text.length - cut.length - 1, end: text.length }]
      : [];
  });
  return places.sort((one, other) => one.start - other.start || other.end - one.end)[0];
}
