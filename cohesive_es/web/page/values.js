// Writes numbers and dates for a reader, and recognises the numbers that are epoch times.

const TIME_NAME =
  /(?:time|date|stamp|epoch|created|modified|updated|generated)(?!out|d?_?by)|(?:^|_)(?:ts|at)$/i;
/** Seconds from 1985 to 2099. A smaller number is more likely a duration. */
const EPOCH_SECONDS = [473_385_600, 4_102_444_800];
const ISO_TIME = /^(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(:\d\d)?(\.\d+)?(Z|[+-]\d\d:\d\d)?$/;
/** A smaller number may be a year, so it gets no comma. */
const GROUPED_FROM = 10_000;

/** How many milliseconds one unit is, if the field's name and all these values say that they are times. */
export function epochUnit(field, values) {
  const name = field
    .split(".")
    .at(-1)
    .replace(/([a-z])At$/, "$1_at");
  const [first, last] = EPOCH_SECONDS.map((seconds) => seconds * 1000);
  const fits = (unit) => values.every((value) => value * unit >= first && value * unit < last);
  return TIME_NAME.test(name) ? [1000, 1].find(fits) : undefined;
}

export const isoOf = (milliseconds) => new Date(milliseconds).toISOString().replace(".000", "");

/** The date that a field's text stands for, if it is an epoch time. */
export function epochDate(field, text) {
  const unit = /^\d+(\.\d+)?$/.test(text) && epochUnit(field, [Number(text)]);
  return unit
    ? `${isoOf(text * unit)
        .slice(0, 19)
        .replace("T", " ")} UTC`
    : null;
}

/** A value of a facet or filter. */
function spelt(value) {
  if (typeof value !== "number") return String(value);
  const useGrouping = Math.abs(value) >= GROUPED_FROM;
  return value.toLocaleString("en", { useGrouping, maximumSignificantDigits: 17 });
}

/** For each field, the titles of the records whose ids are its values, as its facet last gave them. */
const titles = new Map();

export function noteTitles(field, values) {
  titles.set(field, new Map(values.map(({ value, title }) => [value, title])));
}

/** What a reader calls a value of a field: the record that it names, the date that it is, or else itself. */
export const nameOf = (field, value) =>
  titles.get(field)?.get(value) || epochDate(field, String(value)) || spelt(value);

/** An end of a range. A time loses the zeros at its end, and its zone if that is UTC. */
export function speltBound(value) {
  const [, day, minute, second = "", fraction = "", zone = ""] = ISO_TIME.exec(value) ?? [];
  if (!day) return spelt(value);
  const time = (minute + second + fraction).replace(/(?<=:\d\d):00$/, "").replace(/^00:00$/, "");
  return [day, time, zone.replace(/Z|\+00:00/, "")].filter(Boolean).join(" ");
}

/** A figure for a glance, such as a mean. */
export const rounded = (number) =>
  typeof number === "number"
    ? spelt(Number(Math.abs(number) >= 100 ? number.toFixed(1) : number.toPrecision(4)))
    : speltBound(number.replace(/(?<=T\d\d:\d\d):[\d.]+/, ""));

export function speltRange({ gte, gt, lte, lt }) {
  const [from, above, upTo, below] = [gte, gt, lte, lt].map((end) => end !== undefined && speltBound(end));
  const isDate = /^\d{4}-\d\d/.test(gte ?? gt ?? lte ?? lt);
  const start = from || (above && `${isDate ? "after" : "over"} ${above}`);
  const end = upTo || (below && `${isDate ? "before" : "under"} ${below}`);
  const [day = ""] = /\d{4}-\d\d-\d\d /.exec(start) ?? [];
  if (start && end) return `${start} to ${end.replace(day, "")}`;
  if (start) return from ? `from ${from}` : start;
  return upTo ? `up to ${upTo}` : end || "";
}
