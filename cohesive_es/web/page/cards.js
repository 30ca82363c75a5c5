// A card for each record of `find`, and for each hit of `search`.

import { connectingTree } from "./connecting.js";
import { counted, element, isolated, marked, separated } from "./dom.js";
import { depthOf, keyOf } from "./nodes.js";
import { linked } from "./references.js";
import { linkTo } from "./state.js";
import { epochDate } from "./values.js";

/** A field's values stand side by side, as names do, unless one has more characters than this. */
const SHORT_VALUE = 36;
/** More fields than this stand in columns, where there is room. */
const FEW_FIELDS = 5;

export function recordCard(record) {
  const fields = Object.keys(record.fields).map((name) => field(record, name));
  const lacking = record.missing.map((word) => [" ", element("s", {}, isolated(word))]);
  return card(record, {
    within: record.within,
    title: record.title && marked(record.title, record.title_highlights),
    body:
      fields.length > 0 && element(fields.length > FEW_FIELDS ? "dl.fields.many" : "dl.fields", {}, fields),
    remarks: [
      record.missing.length > 0 && element("span.lacks", {}, "Lacks", lacking),
      record.more > 0 && element("span", {}, counted(record.more, "more value")),
    ],
  });
}

/** Each text of a field as it is drawn: with its highlights and links, or as the date that it stands for. */
export function valuesOf(record, name) {
  const references = [...(new Map(Object.entries(record.references ?? {})).get(name) ?? [])];
  return record.fields[name].map((text, at) => {
    const [highlights, date] = [record.highlights[name][at], epochDate(name, text)];
    if (date && !highlights.length) return element("time", { title: text }, date);
    return linked(text, highlights, references);
  });
}

function field(record, name) {
  const values = valuesOf(record, name);
  const isShort = record.fields[name].every((text) => text.length <= SHORT_VALUE);
  const lines = () => values.map((value) => element("p", { dir: "auto" }, value));
  return element(
    record.fields[name].join(" · ").length > SHORT_VALUE ? "div.wide" : "div",
    {},
    element("dt", { title: name }, isolated(name)),
    element("dd", {}, isShort ? inRow(values, "·") : lines()),
  );
}

/** Side by side, in the direction of the first. */
export function inRow(values, separator) {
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
  const heading = title ? opener(result, title) : opener(result, around || whereabouts(result), ".untitled");
  return element(
    "li.card",
    { onclick: opensWith(heading) },
    title && around && element("p.within", {}, around),
    element("header", {}, element("h2", { dir: "auto" }, heading), badge),
    body,
    element("footer", {}, element("span.place", {}, placeOf(result)), remarks),
  );
}

/** What stands for the title of a result that has none. */
export function whereabouts({ label, file, fields }) {
  const [id] = fields?.id ?? [];
  if (label && id) return [isolated(label), " ", isolated(id)];
  return [label && [isolated(label), " in "], isolated(shortName(file))];
}

/** The link that opens a result. */
export function opener(result, text, kind = "") {
  const { file, dewey, version } = result;
  return element(`a.open${kind}`, { key: keyOf(result), ...linkTo({ file, dewey, version }) }, text);
}

/** Makes a click anywhere on a card or row follow its link, unless that click selected text. */
export const opensWith = (link) => (event) => {
  if (event.target.closest("a") || !getSelection().isCollapsed) return;
  link.focus({ preventScroll: true }); // So that closing the record leads back here.
  link.click();
};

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
