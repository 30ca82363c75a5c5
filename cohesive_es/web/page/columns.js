// Chooses the columns of the table, which are also those of a download.

import { ask } from "./api.js";

const MOST_COLUMNS = 40;
/** The cards of so many records say which fields matter most. */
const SAMPLE = 10;

let sampled = {};

/** The reader's choice, or else the records' own fields, with those that their cards show first. */
export async function columnsOf(state, label, { fields, kinds }) {
  const { column } = state;
  if (column.length) return column;
  const names = fields.filter((field) => !field.isOuter).map((field) => field.name);
  // Among several kinds of record, the query decides which are seen.
  const q = (!label && kinds.length > 1 && state.q.trim()) || "*";
  const key = JSON.stringify([q, label, names]);
  if (sampled.key !== key) {
    const { records } = await ask("find", { q, typing: true, label, limit: SAMPLE });
    sampled = { key, shown: [...new Set(records.flatMap((record) => Object.keys(record.fields)))] };
  }
  const named = (shown) =>
    names.includes(shown) || !names.length ? shown : names.find((name) => name.endsWith(`.${shown}`));
  // `<data key="city">` gives the field `city`, but also `city.key` and the record's `data`, which add nothing.
  const isPlain = (name) =>
    ![...names, label].includes(name.slice(0, Math.max(name.lastIndexOf("."), 0)) || null);
  const titles = names.filter((name) => /(^|\.)(title|name)$/i.test(name)).slice(0, 1);
  return [
    ...new Set([...titles, ...sampled.shown.map(named).filter(Boolean), ...names.filter(isPlain)]),
  ].slice(0, MOST_COLUMNS);
}
