// Turns the page's state into requests, and their replies into one answer.

import { ask } from "./api.js";
import { columnsOf } from "./columns.js";
import { EVERY_KIND, fieldsOf, knownKinds, openingKind } from "./kinds.js";

/** The routes skip at most so many results. */
const MOST_SKIPPED = 10_000;
/** The route `versions` takes so many files. */
const MOST_VERSIONS = 100;
const LAST_WORD = /(?<=^|[\s:("])[\p{L}\p{M}\p{N}]+$/u;

export const isTable = ({ mode, layout }) => mode === "find" && layout === "table";
export const pageSize = (state) => (isTable(state) ? 25 : 10);
export const lastPage = (state) => MOST_SKIPPED / pageSize(state) + 1;

/** The position of a quote that nothing closes, in code points, or -1. */
export const openQuoteIn = (q) => (q.split('"').length % 2 ? -1 : [...q].lastIndexOf('"'));

/**
 * The route's answer. `results` are its records or hits, each with the `version` of its file. In Find,
 * `selection` has the parameters that select those same records, for their counts and their download.
 */
export async function answerTo(state, signal) {
  const answer = await (state.mode === "find" ? found : searched)(state, signal);
  return { ...answer, seconds: 0, results: await withVersions(answer.records ?? answer.hits, signal) };
}

/** Gives records or hits the `version` of their file, and their references too, as far as one request can. */
export async function withVersions(results, signal) {
  const referred = results.flatMap((each) => Object.values(each.references ?? {}).flat());
  const files = [...new Set([...results, ...referred].map((each) => each.file))].slice(0, MOST_VERSIONS);
  const versions = await versionsOf(files, signal);
  for (const each of referred) each.version = versions.get(each.file);
  return results.map((each) => ({ ...each, version: versions.get(each.file) ?? "removed" }));
}

/** A map from each of the files that the index has to a text that changes when the file does. */
export async function versionsOf(file, signal) {
  return new Map(file.length ? Object.entries((await ask("versions", { file }, signal)).versions) : []);
}

function pagingOf(state) {
  return { limit: pageSize(state), offset: (Math.min(state.page, lastPage(state)) - 1) * pageSize(state) };
}

const pathOf = ({ under }) => (under === EVERY_KIND ? "" : under);

/** `under` is a path of the outline. `label` comes with it if it names those records, and no others. */
export function labelOf(state) {
  const path = pathOf(state);
  return state.label || (path && `${path.replace(/^\/$/, "")}/.`);
}

async function found(given, signal) {
  const kinds = await knownKinds();
  const state = { ...given, ...openingKind(given, kinds) };
  const [label, fields] = [labelOf(state), fieldsOf(state, kinds)];
  const columns = isTable(state) ? await columnsOf(state, label, { fields, kinds }) : [];
  const scope = { q: state.q.trim() ? state.q : "*", label, where: state.where };
  const options = { sort: state.sort, fields: columns, ...pagingOf(state) };
  const answer = await firstWithRecords(
    readingsOf(state).map((reading) => ({ ...scope, ...reading })),
    (selection) => ask("find", { ...selection, ...options }, signal),
  );
  const { match, typing } = answer.selection;
  const [begun] = (typing && state.q.match(LAST_WORD)) || [];
  return { ...answer, kinds, fields, columns, begun, isPartial: match === "any" && !state.match };
}

/** The ways to read a query, from the one that was meant to ever more forgiving ones. */
function readingsOf({ q, match, typing }) {
  if (!q.trim()) return [{}];
  const [whole, begun] = [{ typing: "" }, { typing: "true" }];
  const meant = typing || openQuoteIn(q) >= 0 ? [begun, whole] : [whole, begun];
  const readings = meant.map((each) => ({ match: match || "all", ...each }));
  return match ? readings : [...readings, ...[whole, begun].map((each) => ({ match: "any", ...each }))];
}

/** If the query is wrong as it stands, a later reading answers, and `wrong` says what it passed over. */
async function firstWithRecords(selections, answerFor) {
  let [first, wrong] = [null, null];
  for (const selection of selections) {
    try {
      const answer = { ...(await answerFor(selection)), selection };
      if (answer.total || !answer.complete) return { ...answer, wrong };
      first ??= answer;
    } catch (error) {
      if ((error.position ?? null) === null) throw error;
      wrong = { status: error.status, message: error.message, position: error.position };
    }
  }
  return { ...first, wrong };
}

/** In Search, a last word that occurs nowhere is most likely half typed, so it is tried as a beginning. */
async function searched(state, signal) {
  const { containers, where } = state;
  const scope = pathOf(state) ? { under: state.under } : { label: state.label };
  const answerFor = (q) => ask("search", { q, containers, where, ...scope, ...pagingOf(state) }, signal);
  const answer = await answerFor(state.q);
  const [begun] = state.q.match(LAST_WORD) ?? [];
  if (!/^\D{2}/.test(begun ?? "") || !lacks(answer, begun)) return answer;
  const wider = await answerFor(`${state.q}*`).catch(() => null);
  signal.throwIfAborted();
  return wider?.total && !lacks(wider, `${begun}*`) ? { ...wider, begun } : answer;
}

const lacks = ({ missing }, word) =>
  missing.some((each) => each.split(":").at(-1).toLowerCase() === word.toLowerCase());
