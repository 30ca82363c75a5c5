// A card for each record of `find`, and for each hit of `search`.

import { connectingTree } from "./connecting.js";
import { counted, element, isolated, marked, separated } from "./dom.js";
import { depthOf } from "./nodes.js";
import { linkTo } from "./state.js";

/** Values of one field that are longer than this get a line each. */
const SHORT_VALUE = 60;

export function recordCard(record) {
  const highlights = new Map(Object.entries(record.highlights));
  const fields = Object.entries(record.fields).map(([name, texts]) => field(name, texts, highlights.get(name) ?? []));
  const within = record.within.map((name) => isolated(name));
  return card(record, {
    above: separated(within, () => " › "),
    title: record.title && marked(record.title, record.title_highlights),
    body: fields.length > 0 && element("dl.fields", {}, fields),
    remarks: [
      record.missing.length > 0 &&
        element("span.lacks", {}, "Lacks ", separated(record.missing.map((word) => element("s", {}, isolated(word))), () => " ")),
      record.more > 0 && element("span", {}, counted(record.more, "more value")),
    ],
  });
}

function field(name, texts, highlights) {
  const values = texts.map((text, at) => isolated(text, highlights[at]));
  const isShort = texts.every((text) => text.length <= SHORT_VALUE);
  return [
    element("dt", { title: name }, isolated(name)),
    isShort
      ? element("dd", {}, separated(values, () => element("span.dot", {}, " · ")))
      : element("dd", {}, values.map((value) => element("p", {}, value))),
  ];
}

export function hitCard(hit, query) {
  const explanation = `The tree that connects the words has ${counted(hit.size, "edge")}. Fewer is better.`;
  // A hit that spans several records has the title of the first, which the tree shows beside that record.
  const isOfAPart = hit.tree.some((node) => node.text === hit.title && depthOf(node.dewey) > depthOf(hit.dewey) + 1);
  return card(hit, {
    title: hit.title && !isOfAPart && marked(hit.title),
    badge: element("span.size", { title: explanation }, `size ${hit.size}`),
    body: connectingTree(hit, query),
  });
}

function card(result, { above = [], title, badge, body, remarks }) {
  const opening = linkTo({ file: result.file, dewey: result.dewey });
  const heading = title
    ? element("a.open", opening, title)
    : element("a.open.untitled", opening, result.label || shortName(result.file));
  const onclick = (event) => {
    if (!event.target.closest("a") && getSelection().isCollapsed) {
      heading.focus({ preventScroll: true }); // So that closing the record leads back here.
      heading.click();
    }
  };
  return element(
    "li.card",
    { onclick },
    above.length > 0 && element("p.within", {}, above),
    element("header", {}, element("h2", { dir: "auto" }, heading), badge),
    body,
    element("footer", {}, element("span.place", {}, placeOf(result)), remarks),
  );
}

/** The end of a file's path, or all of an id. */
const shortName = (file) => (/^(\/|[A-Za-z]:\\)/.test(file) ? file.split(/[/\\]/).at(-1) : file);

/** Such as `dblp.xml:42 · /dblp/article`. */
export function placeOf({ file, line, path, pointer }) {
  const steps = pointer ?? path;
  return [
    element("bdi", { title: file }, shortName(file) + (line ? `:${line}` : "")),
    steps && [" · ", element("bdi", { dir: "ltr" }, steps)],
  ];
}
