// Turns the page's state into requests, and their replies into one answer.

import { ask } from "./api.js";

export const PAGE_SIZE = 10;
/** The routes skip at most 10,000 results. */
export const LAST_PAGE = 10_000 / PAGE_SIZE + 1;
const LAST_WORD = /(?<=^|[\s:])[\p{L}\p{M}]{2,}$/u;

/** The route's answer. `results` are its records or hits, each with the `version` of its file. */
export async function answerTo(state, signal) {
  const answer = await completing(state, signal);
  const found = answer.records ?? answer.hits;
  const file = [...new Set(found.map((each) => each.file))];
  const versions = await versionsOf(file, signal);
  const results = found.map((each) => ({ ...each, version: versions.get(each.file) ?? "removed" }));
  return { ...answer, seconds: 0, results };
}

/** A map from each of the files that the index has to a text that changes when the file does. */
export async function versionsOf(file, signal) {
  return new Map(file.length ? Object.entries((await ask("versions", { file }, signal)).versions) : []);
}

/** `under` is a path of the outline. `label` comes with it if it names those records, and no others. */
function optionsOf({ mode, under, label, containers, page }) {
  const paging = { limit: PAGE_SIZE, offset: (Math.min(page, LAST_PAGE) - 1) * PAGE_SIZE };
  if (mode === "find") return { ...paging, ...(label ? { label } : { path: under }) };
  return { ...paging, containers, ...(under ? { under } : { label }) };
}

/** A last word that occurs nowhere is most likely half typed, so it is tried as the beginning of a word. */
async function completing(state, signal) {
  const answerFor = (q) => ask(state.mode, { q, ...optionsOf(state) }, signal);
  const answer = await answerFor(state.q);
  const [begun] = state.q.match(LAST_WORD) ?? [];
  if (!begun || !lacks(answer, begun)) return answer;
  const wider = await answerFor(`${state.q}*`).catch(() => null);
  signal.throwIfAborted();
  return wider?.total && !lacks(wider, `${begun}*`) ? { ...wider, begun } : answer;
}

function lacks(answer, word) {
  const unknown = [...answer.missing, ...Object.keys(answer.corrections ?? {})];
  return unknown.some((each) => each.split(":").at(-1).toLowerCase() === word.toLowerCase());
}
