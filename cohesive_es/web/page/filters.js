// The values and ranges that were chosen in the facets. The state holds them as the JSON of `where`.

import { pinnedKind } from "./kinds.js";
import { current, fromTheStart, go } from "./state.js";

export const isRange = (choice) => typeof choice === "object" && choice !== null;

/** A map from each field to its choices, of which a record needs one. Null if the JSON is no mapping. */
export function filtersOf({ where }) {
  try {
    const given = JSON.parse(where || "{}");
    if (!isRange(given) || Array.isArray(given)) return null;
    return new Map(Object.entries(given).map(([field, choices]) => [field, [choices].flat()]));
  } catch {
    return null;
  }
}

export const choicesIn = (state, field) => filtersOf(state)?.get(field) ?? [];

/** The state's `where`, with other choices for one field. */
export function whereWith(state, field, choices) {
  const filters = filtersOf(state) ?? new Map();
  if (choices.length) filters.set(field, choices);
  else filters.delete(field);
  return filters.size ? JSON.stringify(Object.fromEntries(filters)) : "";
}

export const without = (choices, choice) =>
  choices.filter((each) => JSON.stringify(each) !== JSON.stringify(choice));

export function choose(field, choices) {
  go(fromTheStart({ ...pinnedKind(), where: whereWith(current(), field, choices) }));
}

export function toggle(field, value) {
  const choices = choicesIn(current(), field);
  choose(field, choices.includes(value) ? without(choices, value) : [...choices, value]);
}
