// The label paths of the index, as last fetched, and what a choice of one of them means for the question.

import { ask } from "./api.js";

/** A label that a query can name. */
const WRITABLE = /^[@$]?[\p{L}_][^:()",;]*$/u;
/** The last word, phrase or plain parentheses of a query, after any label that it has already. */
const LAST_ITEM = /(?<=^|[\s(])(-?)(?:[^\s():"]+:)?("[^"]*"|\([^()]*\)|[^\s():"]*)$/;
/** Find reads no more steps of a dotted name than this. */
const MOST_STEPS = 6;

/** How many milliseconds the first answer waits for the outline. Later ones use the last outline instead. */
const PATIENCE = 2000;

let fetched;
let soon;
/** The paths that came last, and those that an answer was last given. */
let [latest, used] = [[], null];

export function fetchPaths() {
  const asked = (fetched = ask("outline").then(({ paths }) => paths));
  const arrived = asked.catch(() => []).then((paths) => asked === fetched && (latest = paths));
  soon ??= Promise.race([arrived, new Promise((resolve) => setTimeout(resolve, PATIENCE))]);
  return arrived.then(() => asked);
}

/** The paths as last fetched, without a long wait. There are none if that failed. */
export const knownPaths = () => soon.then(() => (used = latest));

/** Whether the paths have changed since an answer made use of them. */
export const areUsedPathsOld = () => used !== null && JSON.stringify(used) !== JSON.stringify(latest);

const stepsOf = (path) => (path === "/" ? [] : path.split("/").slice(1));

/** The Dewey code of the innermost record that a hit lies in; its own, if there is none. */
export async function recordAround(hit) {
  const paths = await fetched.catch(() => []);
  const steps = stepsOf(hit.path);
  const isAbove = (other) =>
    other.length <= steps.length && other.every((step, at) => [steps[at], "*"].includes(step));
  const above = paths.filter((path) => path.records && isAbove(stepsOf(path.path)));
  const depth = Math.max(...above.map((path) => path.depth));
  return above.length ? hit.dewey.split(".", depth + 1).join(".") : hit.dewey;
}

/** Paths come in tree order. This returns a parent for all the roots, and gives each its `line` from a root. */
export function nested(paths) {
  const ancestors = [{ children: [], line: [] }];
  for (const path of paths) {
    const [parent, made] = [ancestors[path.depth], { ...path, children: [] }];
    made.line = [...parent.line, made];
    parent.children.push((ancestors[path.depth + 1] = made));
  }
  return ancestors[0];
}

export const everyPath = (top) => top.children.flatMap((child) => [child, ...everyPath(child)]);
const isWritable = (path) => !path.keys && WRITABLE.test(path.label);
const isAlike = (one, other) => one?.label.toLowerCase() === other.label.toLowerCase();

/** Records, and the values of a map, are chosen as a whole. Any other label goes into the query. */
const isKept = (path) => Boolean(path.keys || (path.records && path.label));

export const canBeChosen = (path) => isKept(path) || isWritable(path);

/** What choosing a path does: the `records` to keep, as a part of the state, and the `field` to write. */
export function meaningOf(path, top) {
  const others = everyPath(top).filter((other) => other !== path);
  if (isKept(path)) return { records: recordsAt(path, others) };
  // The name grows from its end, as `title` to `article.title`, while that tells it from other paths.
  let [length, rivals] = [1, others.filter((other) => isAlike(other, path))];
  for (let steps = 2; rivals.length && steps <= MOST_STEPS; steps++) {
    const step = path.line.at(-steps);
    if (!step || !isWritable(step)) break;
    const left = rivals.filter((other) => isAlike(other.line.at(-steps), step));
    if (left.length < rivals.length) [length, rivals] = [steps, left];
  }
  const labels = path.line.slice(-length).map(({ label }) => label.trim().replace(/\s+/g, "_"));
  // A name cannot reach over the keys of a map, but keeping that map's values has the same effect.
  const around = path.line.findLast(isKept);
  const isNeeded = around && rivals.some((other) => !other.line.includes(around));
  return { field: labels.join("."), records: isNeeded ? recordsAt(around, others) : undefined };
}

export function recordsAt(path, others) {
  const isShared = others.some((other) => other !== path && other.records && isAlike(other, path));
  return { under: path.path, label: path.keys || isShared ? "" : path.label };
}

/** The query with `field:` before its selected part, or else before its last item. */
export function withField(query, start, end, field) {
  const selected = query.slice(start, end).trim();
  if (selected) {
    const item = /\s/.test(selected) ? `(${selected})` : selected;
    const named = query.slice(start, end).replace(selected, () => `${field}:${item}`);
    return query.slice(0, start) + named + query.slice(end);
  }
  if (!LAST_ITEM.test(query)) return `${query} ${field}:`;
  return query.replace(LAST_ITEM, (_, minus, item) => `${minus}${field}:${item}`);
}
