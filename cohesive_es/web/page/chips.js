// Every choice that changes the answer, and is not in the query, stands above it as a chip that removes it.

import { byId, element, fill, isolated } from "./dom.js";

export const ALL_RECORDS = { under: "", label: "" };

/** The name of the records that were chosen in the outline; empty if none were. */
export const chosenRecords = ({ under, label }) => label || under;

/** Each choice as its text, and the changes to the state that undo it. */
function choicesOf(state) {
  return [
    chosenRecords(state) && [["Only ", isolated(chosenRecords(state))], ALL_RECORDS],
    state.mode === "search" && state.containers && ["Whole files too", { containers: "" }],
  ].filter(Boolean);
}

let drawn;

export function showChips(state, remove) {
  const chips = choicesOf(state).map(([text, changes]) =>
    element("button.chip", { type: "button", title: "Remove", onclick: () => remove(changes) }, text, " ✕"),
  );
  const texts = JSON.stringify(chips.map((chip) => chip.textContent));
  if (texts !== drawn) fill(byId("chips"), chips);
  drawn = texts;
}
