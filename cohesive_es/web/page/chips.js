// Every choice that changes the answer, and is not in the query, stands above it as a chip that removes it.

import { button, byId, fill, isolated } from "./dom.js";
import { filtersOf, isRange, whereWith, without } from "./filters.js";
import { keepingFocus } from "./keys.js";
import { EVERY_KIND } from "./kinds.js";
import { fromTheStart, go } from "./state.js";
import { nameOf, speltRange } from "./values.js";

export const ALL_RECORDS = { under: EVERY_KIND, label: "" };

/** The name of the records that were chosen; empty if none were. */
export const chosenRecords = ({ under, label }) =>
  label || (under === EVERY_KIND ? "" : under === "/" ? "documents" : under);

/** Each choice as its text, and the changes to the state that undo it. */
function choicesOf(state) {
  return [
    chosenRecords(state) && [["Only ", isolated(chosenRecords(state))], ALL_RECORDS],
    ...filterChoices(state),
    state.mode === "search" && state.containers && ["Whole files too", { containers: "" }],
    state.mode === "find" && state.match && ["Partial matches too", { match: "" }],
  ].filter(Boolean);
}

function filterChoices(state) {
  const filters = filtersOf(state);
  if (!filters) return [[isolated(state.where), { where: "" }]];
  return [...filters].flatMap(([field, choices]) =>
    (choices.length ? choices : ["nothing"]).map((choice) => [
      [isolated(field), ": ", isolated(isRange(choice) ? speltRange(choice) : nameOf(field, choice))],
      { where: whereWith(state, field, without(choices, choice)) },
    ]),
  );
}

let drawn;

export function showChips(state) {
  const remove = (changes) => go(fromTheStart(changes));
  const choices = choicesOf(state);
  const chip = ([text, changes]) =>
    button("chip", { title: "Remove", onclick: () => remove(changes) }, text, " ✕");
  const chips = choices.map(chip);
  const all = Object.assign({}, ...choices.map(([, changes]) => changes), { where: "" });
  const clear = choices.length > 1 && button("link", { onclick: () => remove(all) }, "Clear all");
  const texts = JSON.stringify([state.where, chips.map((each) => each.textContent)]);
  if (texts !== drawn) keepingFocus(() => fill(byId("chips"), chips, clear));
  drawn = texts;
}
