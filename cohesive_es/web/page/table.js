// The records as a table. A click on a column's head sorts by it.

import { inRow, opener, opensWith, valuesOf, whereabouts } from "./cards.js";
import { element, isolated, marked } from "./dom.js";
import { orderOf, sortedBy, usualDirection } from "./toolbar.js";
import { epochDate } from "./values.js";

/** A column with a text of more characters than this is wide, and wraps. */
const SHORT_TEXT = 28;

/** A dotted name, with all but its last step faint. */
export function fieldName(name) {
  const end = name.lastIndexOf(".") + 1;
  return element(
    "bdi",
    { title: name },
    end > 0 && element("span.outer", {}, name.slice(0, end)),
    name.slice(end),
  );
}

export function table(state, { results, columns, fields }) {
  const textOf = (record, name) => record.fields[name].join(" · ");
  const isTitle = (name) => results.every((record) => record.title && textOf(record, name) === record.title);
  // The link that opens a record is in the column of its title, or else in one of its own.
  const titles = columns.find(isTitle);
  const typeOf = (name) => fields.find((field) => field.name === name)?.type;
  const kindOf = (name) => {
    const texts = results.map((record) => textOf(record, name));
    if (texts.some((text) => text.length > SHORT_TEXT)) return "long";
    return typeOf(name) === "number" && !texts.some((text) => epochDate(name, text)) ? "number" : "short";
  };
  // A column that the reader did not choose is left out of a page on which it is empty.
  const isShown = (name) =>
    state.column.length > 0 ||
    name === orderOf(state).field ||
    results.some((record) => textOf(record, name));
  const others = columns
    .filter((name) => name !== titles && isShown(name))
    .map((name) => [name, kindOf(name)]);

  const head = (name, kind) => {
    const { field, direction } = orderOf(state);
    const isSorted = field === name;
    const next = isSorted ? { asc: "desc", desc: "asc" }[direction] : usualDirection(typeOf(name));
    const ariaSort = isSorted ? `${direction}ending` : null;
    const link = element("a", { key: `column ${name}`, ...sortedBy(name, next) }, fieldName(name));
    return element(`th.${kind}`, { scope: "col", ariaSort }, link);
  };
  const row = (record) => {
    const around = record.within.length > 0 && isolated(record.within.join(" › "));
    const link = opener(
      record,
      record.title ? marked(record.title, record.title_highlights) : around || whereabouts(record),
    );
    const lacks =
      record.missing.length > 0 && element("p.lacks", {}, "Lacks ", isolated(record.missing.join(", ")));
    const cell = ([name, kind]) =>
      element(
        `td.${kind}`,
        {},
        element("div", { dir: kind === "long" ? "auto" : "" }, inRow(valuesOf(record, name), "·")),
      );
    const first = element("th.title", { scope: "row" }, element("div", { dir: "auto" }, link), lacks);
    return element("tr", { onclick: opensWith(link) }, first, others.map(cell));
  };
  const first = titles ? head(titles, "title") : element("th.title", { scope: "col" }, "Record");
  const heads = element(
    "thead",
    {},
    element(
      "tr",
      {},
      first,
      others.map((each) => head(...each)),
    ),
  );
  return element("div.table", {}, element("table", {}, heads, element("tbody", {}, results.map(row))));
}
