// The facets beside the answer: for each field, its values with their counts, or its histogram.

import { addedFacets, FEW_VALUES } from "./counting.js";
import { button, byId, counted, element, fill, isolated } from "./dom.js";
import { failureNotice, withoutCommands } from "./failures.js";
import { choicesIn, isRange, toggle } from "./filters.js";
import { histogram } from "./histogram.js";
import { focusOn, keepingFocus } from "./keys.js";
import { current, go } from "./state.js";
import { fieldName } from "./table.js";
import { nameOf, noteTitles } from "./values.js";

/** Each click on "More" multiplies the number of values by this, up to the most. */
const GROWTH = 4;
const MOST_VALUES = 1536;

/** The last counts, with the `fields` that can be added and those `shown` on a card, or a `failure`. */
let known = { offered: new Map(), fields: [] };
/** The fields in the order in which they stand, so that none jumps away from under the pointer. */
let order = [];
let drawn;
/** The field whose facet gets the focus when it arrives. */
let awaited;

function withSize(field, size) {
  const sizes = addedFacets(current());
  if (size) sizes.set(field, size);
  else sizes.delete(field);
  return {
    facet: [...sizes].map(([name, most]) =>
      most === FEW_VALUES && !/:\d+$/.test(name) ? name : `${name}:${most}`,
    ),
  };
}

export function addFacet(field) {
  awaited = field;
  byId("facets-panel").open = true;
  go(withSize(field, addedFacets(current()).get(field) ?? FEW_VALUES));
}

/** Without `counts`, the last ones are drawn with the state's choices, so that a click shows at once. */
export function showFacets(counts = known) {
  const state = current();
  known = counts;
  const { offered, fields, whole, failure } = counts;
  offered.forEach((each, field) => noteTitles(field, each?.values ?? []));
  const now = JSON.stringify([
    [...offered],
    fields,
    whole?.facets,
    failure?.message,
    state.where,
    state.facet,
  ]);
  if (now !== drawn || failure) {
    order = [...new Set([...order, ...asOnCards([...offered.keys()], counts.shown)])].filter((field) =>
      offered.get(field),
    );
    const content = failure
      ? failed(failure, state)
      : [order.map((field) => facet(field, state)), adding(counts), doubts(counts)];
    keepingFocus(() => keepingDrafts(() => fill(byId("facets"), content)));
    drawn = now;
  }
  if (offered.has(awaited)) {
    focusOn(`facet ${awaited}`);
    document.activeElement.closest(".facet")?.scrollIntoView({ block: "nearest" });
    awaited = undefined;
  }
}

/** A range that is half typed, and the open list of other fields, outlast the arrival of new counts. */
function keepingDrafts(redraw) {
  const boxes = () => [...byId("facets").querySelectorAll("[type=text]")];
  const placeOf = (box) => JSON.stringify([box.dataset.key, box.defaultValue]);
  const drafts = new Map(boxes().map((box) => [placeOf(box), box.value]));
  const isAdding = !awaited && Boolean(document.querySelector(".adding[open]"));
  redraw();
  for (const box of boxes()) box.value = drafts.get(placeOf(box)) ?? box.value;
  document.querySelector(".adding")?.toggleAttribute("open", isAdding);
}

/** Cards begin with the fields that matter most, so new facets follow their order. */
function asOnCards(fields, shown = []) {
  const place = (field) => [...shown, field].findIndex((name) => `.${field}`.endsWith(`.${name}`));
  return fields.sort((one, other) => place(one) - place(other));
}

/** Why some counts are not exact. */
function doubts({ whole, offered }) {
  const isUnsure = [...offered.values()].some((each) => each && !each.is_exact);
  return isUnsure && whole.notes.map((note) => element("p.legend", {}, withoutCommands(note)));
}

function failed(failure, state) {
  const remove = button("link", { onclick: () => go({ facet: [] }) }, "Remove the added facets");
  return failureNotice(failure, () => go({}, { afresh: true }), state.facet.length > 0 && [" ", remove]);
}

function facet(field, state) {
  const [offered, choices] = [known.offered.get(field), choicesIn(state, field)];
  const areIds = offered.values.some((each) => each.title); // A range of ids means nothing.
  const isRanged = offered.histogram.length > 0 && ((offered.has_more && !areIds) || choices.some(isRange));
  const isAdded = addedFacets(state).has(field);
  const remove = { ariaLabel: `Stop counting by ${field}`, onclick: () => go(withSize(field, 0)) };
  const inAnswer = new Map(Object.entries(known.whole.facets)).get(field) ?? offered;
  const remarks = [
    offered.missing > 0 && `${offered.missing.toLocaleString("en")} without a value`,
    !offered.is_exact && "These counts are not exact",
  ];
  return element(
    "section.facet",
    { ariaLabel: field },
    element(
      "header",
      {},
      element("h3", { key: `facet ${field}`, tabIndex: -1 }, fieldName(field)),
      isAdded && button("remove", remove, "✕"),
    ),
    isRanged && histogram(field, offered, inAnswer, choices.find(isRange)),
    valueList(field, isRanged ? { ...offered, values: [] } : offered, choices, inAnswer),
    element(
      "footer",
      {},
      !isRanged && sizeButtons(field, offered),
      element("span.legend", {}, remarks.filter(Boolean).join(". ")),
    ),
  );
}

function valueList(field, offered, choices, inAnswer) {
  const listed =
    offered.histogram.length && !offered.values.some((each) => each.title)
      ? offered.values.toSorted(byValue)
      : offered.values;
  const isListed = (value) => listed.some((each) => each.value === value);
  const countOf = (value) => inAnswer.values.find((each) => each.value === value)?.count;
  const others = choices.filter((each) => !isRange(each) && !isListed(each));
  const most = Math.max(1, ...listed.map(({ count }) => count));
  const row = ({ value, count = countOf(value) }) => {
    const text = nameOf(field, value);
    const box = element("input", {
      type: "checkbox",
      key: `value ${JSON.stringify([field, value])}`,
      checked: choices.includes(value),
      onchange: () => toggle(field, value),
    });
    const number = element("span.count", {}, count?.toLocaleString("en"));
    const label = element("label", { title: text }, box, element("bdi.value", {}, text), " ", number);
    label.style.setProperty("--share", Math.min((count ?? 0) / most, 1));
    return element("li", {}, label);
  };
  return element("ul.values", {}, [...listed, ...others.map((value) => ({ value }))].map(row));
}

const byValue = (one, other) => (one.value < other.value ? -1 : 1);

function sizeButtons(field, { values, has_more: hasMore }) {
  const sized = (text, size) =>
    button(
      "link",
      { key: `${text} ${field}`, onclick: () => go(withSize(field, size), { replace: true }) },
      text,
    );
  const isFull = values.length >= MOST_VALUES;
  return [
    hasMore && !isFull && sized("More", Math.min(Math.max(values.length, 1) * GROWTH, MOST_VALUES)),
    values.length > FEW_VALUES && sized("Fewer", FEW_VALUES),
    hasMore && isFull && element("span.legend", {}, `The commonest ${counted(values.length, "value")}`),
  ];
}

function adding({ offered, fields }) {
  const others = fields.filter(({ name }) => !offered.has(name));
  const offer = ({ name }) => button("button", { onclick: () => addFacet(name) }, isolated(name));
  const summary = element("summary", { key: "adding" }, `Count by ${offered.size ? "another" : "a"} field`);
  return others.length > 0 && element("details.adding", {}, summary, element("div", {}, others.map(offer)));
}
