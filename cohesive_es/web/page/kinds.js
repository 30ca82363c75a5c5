// The kinds of record that the outline has, their fields, and the tabs that choose among them.

import { byId, element, fill, isolated } from "./dom.js";
import { keepingFocus } from "./keys.js";
import { everyPath, knownPaths, nested, recordsAt } from "./paths.js";
import { current, fromTheStart, linkTo } from "./state.js";

/** As `under`, this says that the reader asked for every kind. An empty one leaves it to the page. */
export const EVERY_KIND = "all";
/** So many of the commonest kinds have a tab. The outline offers the others. */
const MOST_TABS = 6;

/** The kind that the page chose by itself for the answer that it shows. */
let opening = {};

/** The commonest first. `choice` is the part of the state that keeps just those records. */
export async function knownKinds() {
  const paths = everyPath(nested(await knownPaths()));
  const ofRecords = paths.filter((path) => path.records);
  const nameOf = (path) => (path.keys ? path.line.at(-2)?.label || "entries" : path.label || "documents");
  return ofRecords
    .map((path) => {
      const isShared = ofRecords.some((other) => other !== path && nameOf(other) === nameOf(path));
      return {
        name: isShared ? path.line.slice(-2).map(nameOf).join(" › ") : nameOf(path),
        choice: recordsAt(path, ofRecords),
        records: path.records,
        isOuter: everyPath(path).some((inner) => inner.records),
        fields: fieldsUnder(path),
      };
    })
    .sort((one, other) => other.records - one.records);
}

function fieldsUnder(path) {
  return [
    ...(path.field ? [{ name: path.field, type: path.type }] : []),
    ...path.children.filter((child) => !child.records).flatMap(fieldsUnder),
    ...(path.other_fields ?? []).map(({ name, type, is_outer: isOuter }) => ({ name, type, isOuter })),
  ];
}

const isChosen = ({ choice }, { under, label }) => (label ? choice.label === label : choice.under === under);

/** The fields of the chosen kind, or else of all. Those of outer records come last. */
export function fieldsOf(state, kinds) {
  const chosen = kinds.filter((kind) => isChosen(kind, state));
  const all = (chosen.length ? chosen : kinds).flatMap((kind) => kind.fields);
  const fields = new Map();
  for (const field of [...all.filter((each) => !each.isOuter), ...all]) {
    if (!fields.has(field.name)) fields.set(field.name, field);
  }
  return [...fields.values()];
}

/** In document order, records that only wrap others come first. So with no query the commonest kind is shown. */
export function openingKind({ q, under, label, where }, kinds) {
  const isOpen = !(q.trim() || under || label || where);
  return isOpen && kinds.some((kind) => kind.isOuter) ? kinds[0].choice : {};
}

/** A filter or an order is meant for the kind on the screen, so it writes that kind into the address. */
export function pinnedKind() {
  const { q, under, label } = current();
  return q.trim() || under || label ? {} : opening;
}

export const tabbedKinds = (kinds) => (kinds.length > 1 ? kinds.slice(0, MOST_TABS) : []);

/** `totals` maps the path of a kind, or `EVERY_KIND`, to its number of records, once that is known. */
export function showKinds(state, kinds, totals = new Map()) {
  opening = openingKind(state, kinds);
  const shown = { ...state, ...opening };
  const every = { name: "All", choice: { under: EVERY_KIND, label: "" } };
  const isEvery = !shown.label && ["", EVERY_KIND].includes(shown.under);
  const tab = (kind) => {
    const total = totals.get(kind.choice.under);
    const ariaCurrent = kind === every ? isEvery : isChosen(kind, shown);
    const key = `kind ${kind.choice.under}`;
    return element(
      total === "0" ? "a.none" : "a",
      { key, ariaCurrent, ...linkTo(fromTheStart({ ...kind.choice, column: [] })) },
      isolated(kind.name),
      " ",
      element("span.count", {}, total),
    );
  };
  const tabs = tabbedKinds(kinds);
  keepingFocus(() => fill(byId("kinds"), tabs.length > 0 && [every, ...tabs].map(tab)));
}
