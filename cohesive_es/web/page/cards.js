// A card for each record of `find`, and for each hit of `search`.

import { connectingTree } from "./connecting.js";
import { counted, element, isolated, marked, separated } from "./dom.js";
import { depthOf, keyOf } from "./nodes.js";
import { linkTo } from "./state.js";

/** A field's values stand side by side, as names do, unless one has more characters than this. */
const SHORT_VALUE = 36;

export function recordCard(record) {
  const highlights = new Map(Object.entries(record.highlights));
  const fields = Object.entries(record.fields).map(([name, texts]) =>
    field(name, texts, highlights.get(name) ?? []),
  );
  const lacking = record.missing.map((word) => [" ", element("s", {}, isolated(word))]);
  return card(record, {
    within: record.within,
    title: record.title && marked(record.title, record.title_highlights),
    body: fields.length > 0 && element("dl.fields", {}, fields),
    remarks: [
      record.missing.length > 0 && element("span.lacks", {}, "Lacks", lacking),
      record.more > 0 && element("span", {}, counted(record.more, "more value")),
    ],
  });
}

function field(name, texts, highlights) {
  const values = texts.map((text, at) => marked(text, highlights[at]));
  const isShort = texts.every((text) => text.length <= SHORT_VALUE);
  const lines = () => values.map((value) => element("p", { dir: "auto" }, value));
  return [
    element("dt", { title: name }, isolated(name)),
    element("dd", {}, isShort ? inRow(values, "·") : lines()),
  ];
}

/** Side by side, in the direction of the first. */
function inRow(values, separator) {
  const items = values.map((value) => element("span.item", {}, value));
  const between = () => element("span.separator", {}, `\u00a0${separator} `);
  return element("bdi", {}, separated(items, between));
}

export function hitCard(hit, query) {
  const explanation = `The tree that connects the words has ${counted(hit.size, "edge")}. Fewer is better.`;
  // A hit that spans several records has the title of the first, which the tree shows beside that record.
  const isOfAPart = hit.tree.some(
    (node) => node.text === hit.title && depthOf(node.dewey) > depthOf(hit.dewey) + 1,
  );
  return card(hit, {
    title: hit.title && !isOfAPart && marked(hit.title),
    badge: element("span.size", { title: explanation }, `size ${hit.size}`),
    body: connectingTree(hit, query),
  });
}

function card(result, { within = [], title, badge, body, remarks }) {
  const around = within.length > 0 && inRow(within, "›");
  const whereabouts = [result.label && [isolated(result.label), " in "], isolated(shortName(result.file))];
  const opening = linkTo({ file: result.file, dewey: result.dewey, version: result.version });
  const heading = title
    ? element("a.open", opening, title)
    : element("a.open.untitled", opening, around || whereabouts);
  heading.dataset.result = keyOf(result);
  const onclick = (event) => {
    if (!event.target.closest("a") && getSelection().isCollapsed) {
      heading.focus({ preventScroll: true }); // So that closing the record leads back here.
      heading.click();
    }
  };
  return element(
    "li.card",
    { onclick },
    title && around && element("p.within", {}, around),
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
    steps && element("span.steps", {}, " · ", element("bdi", { dir: "ltr" }, steps)),
  ];
}
