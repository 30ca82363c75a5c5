// The controls above the records: their order, cards or a table, the table's columns, and the download.

import { addressOf } from "./api.js";
import { isTable } from "./asking.js";
import { columnsOf } from "./columns.js";
import { button, counted, element, fill, isolated } from "./dom.js";
import { wordsFor } from "./failures.js";
import { pinnedKind } from "./kinds.js";
import { current, fromTheStart, go, linkTo } from "./state.js";

/** The most records that the route `download` gives. */
const MOST_DOWNLOADED = 20_000;
const DIRECTIONS = {
  number: { asc: "Least first", desc: "Most first" },
  date: { asc: "Earliest first", desc: "Latest first" },
  text: { asc: "A to Z", desc: "Z to A" },
};

export function orderOf({ sort }) {
  const [, field, direction = "asc"] = /^(.*?)(?::(asc|desc))?$/s.exec(sort);
  return { field, direction };
}

export const usualDirection = (type) => (["number", "date"].includes(type) ? "desc" : "asc");

const sorting = (field, direction) =>
  fromTheStart({ ...pinnedKind(), sort: field && `${field}:${direction}` });

/** The properties of a link to the answer in another order. */
export const sortedBy = (field, direction) => linkTo(sorting(field, direction));

export function toolbar(state, answer) {
  const layout = (name, text) => {
    const ariaPressed = isTable(state) === (name === "table");
    return element(
      "button",
      { type: "button", key: name, ariaPressed, onclick: () => go(fromTheStart({ layout: name })) },
      text,
    );
  };
  return [
    orderControls(state, answer.fields),
    element(
      "div.switch",
      { role: "group", ariaLabel: "Layout" },
      layout("cards", "Cards"),
      layout("table", "Table"),
    ),
    isTable(state) && columnMenu(answer),
    downloadMenu(state, answer),
  ];
}

function orderControls(state, fields) {
  const { field, direction } = orderOf(state);
  const typeOf = (name) => fields.find((each) => each.name === name)?.type;
  const names = new Set([...fields.map(({ name }) => name), field].filter(Boolean));
  const option = (value, text = value) => element("option", { value, selected: value === field }, text);
  const onchange = ({ target }) => go(sorting(target.value, usualDirection(typeOf(target.value))));
  const unsorted = option("", state.q.trim() ? "Best match" : "As stored");
  const select = element(
    "select.button",
    { key: "sort", ariaLabel: "Sort", onchange },
    unsorted,
    [...names].map((name) => option(name)),
  );
  const reverse = {
    key: "reverse",
    title: "Reverse",
    onclick: () => go(sorting(field, direction === "asc" ? "desc" : "asc")),
  };
  return element(
    "div.order",
    {},
    element("label", {}, element("span", {}, "Sort"), select),
    field && button("button", reverse, (DIRECTIONS[typeOf(field)] ?? DIRECTIONS.text)[direction]),
  );
}

/** A button with a sheet under it. The sheet is still open if it was before the toolbar was drawn again. */
function menu(name, ...content) {
  const open = document.querySelector(".menu[open] > summary")?.dataset.key === name;
  const summary = element("summary.button", { key: name }, name);
  return element("details.menu", { open }, summary, element("div.sheet", {}, content));
}

function columnMenu({ columns, fields }) {
  const names = [...new Set([...fields.map(({ name }) => name), ...columns])];
  const box = (name) => {
    const onchange = ({ target }) => {
      const others = (current().column.length ? current().column : columns).filter((each) => each !== name);
      go({ column: target.checked ? [...others, name] : others });
    };
    const input = element("input", {
      type: "checkbox",
      key: `shows ${name}`,
      checked: columns.includes(name),
      onchange,
    });
    return element("label", {}, input, isolated(name));
  };
  return menu("Columns", names.map(box));
}

function downloadMenu(state, { selection, fields, kinds, total }) {
  const links = element("div.formats");
  const cap = counted(MOST_DOWNLOADED, "record");
  const what =
    total > MOST_DOWNLOADED ? `The first ${cap} of this answer` : `This whole answer, up to ${cap}`;
  const made = menu("Download", element("p.legend", {}, `${what}, with the table's columns.`), links);
  const link = (format, text, columns) => {
    const href = addressOf("download", { format, ...selection, sort: state.sort, fields: columns });
    return element("a.button", { key: format, href, download: "" }, text);
  };
  made.ontoggle = async () => {
    if (!made.open || links.querySelector("a")) return;
    try {
      const columns = await columnsOf(state, selection.label, { fields, kinds });
      fill(links, link("csv", "CSV", columns), link("jsonl", "JSON Lines", columns));
    } catch (error) {
      fill(links, wordsFor(error));
    }
  };
  return made;
}

function closeMenus(event) {
  const open = document.querySelector(".menu[open]");
  if (!open || (event.type === "keydown" ? event.key !== "Escape" : open.contains(event.target))) return;
  open.open = false;
  if (event.type === "keydown") open.firstChild.focus();
}

for (const type of ["pointerdown", "focusin", "keydown"]) addEventListener(type, closeMenus);
