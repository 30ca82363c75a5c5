// Counts an answer after it is drawn: its total, its facets, its kinds and its partial matches.

import { ask } from "./api.js";
import { labelOf } from "./asking.js";
import { filtersOf, whereWith } from "./filters.js";
import { EVERY_KIND, tabbedKinds } from "./kinds.js";

/** How many values a facet has until more are asked for. */
export const FEW_VALUES = 6;
/** While the reader types, counting waits for a pause of so many milliseconds. */
const TYPING_PAUSE = 250;
const ONE_WORD = /^\s*[\p{sc=Latin}\d]*\s*$/u;

let previous = Promise.resolve();

/** The server cannot stop a count, so only one is sent at a time. Its other threads stay free for typing. */
function counted(parameters, signal) {
  const reply = previous.then(async () => {
    signal.throwIfAborted();
    const answer = await ask("find", { ...parameters, limit: 0, count: true });
    signal.throwIfAborted();
    return answer;
  });
  previous = reply.catch(() => {});
  return reply;
}

/** A map from each field that the reader added, or asked more of, to its number of values. */
export function addedFacets({ facet }) {
  return new Map(
    facet.map((each) => {
      const [, field = each, size = FEW_VALUES] = /^(.+):(\d+)$/s.exec(each) ?? [];
      return [field, Number(size)];
    }),
  );
}

/** Yields the counts again whenever more of them are known, the most wanted first. */
export async function* countsOf(state, answer, signal) {
  if (state.typing) await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE));
  // Partial matches that only stand in for an empty answer are not counted.
  const selection = answer.isPartial ? { ...answer.selection, match: "all" } : answer.selection;
  const filtered = [...(filtersOf(state)?.keys() ?? [])];
  const sizes = new Map([...filtered.map((field) => [field, FEW_VALUES]), ...addedFacets(state)]);
  const facetOf = (field) => `${field}:${sizes.get(field)}`;
  const facets = [...[...sizes.keys()].map(facetOf), `auto:${FEW_VALUES}`];
  let failure;
  const whole = await counted({ ...selection, facets }, signal).catch((error) => {
    if (error.status !== 409) throw error;
    failure = error; // An older index has no facets, but it can count.
    return counted(selection, signal);
  });
  const counts = { whole, failure, offered: new Map(Object.entries(whole.facets)), totals: new Map() };
  // A facet offers its values as if none of its own were chosen.
  for (const field of filtered) {
    const where = whereWith(state, field, []);
    const others = await counted({ ...selection, where, facets: facetOf(field) }, signal);
    counts.offered.set(field, Object.values(others.facets)[0]);
  }
  yield counts;
  if (selection.match === "all" && whole.total && !ONE_WORD.test(state.q)) {
    const any = await counted({ ...selection, match: "any" }, signal);
    yield Object.assign(counts, { partial: { ...any, total: any.total - whole.total } });
  }
  const tabs = tabbedKinds(answer.kinds).map((kind) => kind.choice);
  for (const choice of tabs.length ? [{ under: EVERY_KIND }, ...tabs] : []) {
    const label = labelOf(choice);
    const known = label === selection.label ? whole : fromTheOutline(selection, choice, answer.kinds);
    const { total, total_is_exact: isExact } = known ?? (await counted({ ...selection, label }, signal));
    counts.totals.set(choice.under, total.toLocaleString("en") + (isExact ? "" : "+"));
  }
  yield counts;
}

function fromTheOutline({ q, where }, choice, kinds) {
  if (q !== "*" || where) return null;
  const some = kinds.filter((kind) => choice.under === EVERY_KIND || kind.choice === choice);
  return { total: some.reduce((sum, kind) => sum + kind.records, 0), total_is_exact: true };
}
