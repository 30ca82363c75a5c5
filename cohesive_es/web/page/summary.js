// Shows how many results there are: first as the answer knows it, and then as its counts come in.

import { Failure, latestOnly } from "./api.js";
import { showChips } from "./chips.js";
import { countsOf } from "./counting.js";
import { byId, counted, element, fill } from "./dom.js";
import { showFacets } from "./facets.js";
import { keepingFocus } from "./keys.js";
import { showKinds } from "./kinds.js";
import { offer } from "./notices.js";
import { current } from "./state.js";

/** What was last counted, and the counts once they are in. They serve every page and order of the answer. */
let last = {};
/** The state and the answer that are on the page. */
let shown;

/** With no answer, this only stops the counting. */
export function showCounts(state, answer, { afresh } = {}) {
  shown = { state, answer };
  const selection = JSON.stringify([answer?.selection, answer?.isPartial]);
  const key = JSON.stringify([selection, state.facet, answer?.kinds]);
  if (afresh || key !== last.key) {
    last = { key, selection, counts: selection === last.selection ? last.counts : null };
    count(state, answer);
  }
  if (answer) draw();
}

const count = latestOnly(async (signal, state, answer) => {
  byId("facets").ariaBusy = Boolean(answer?.selection);
  if (!answer?.selection) return showFacets({ offered: new Map(), fields: [] });
  try {
    for await (const counts of countsOf(state, answer, signal)) {
      last.counts = counts;
      showFacets({ ...counts, fields: answer.fields, shown: Object.keys(answer.results[0]?.fields ?? {}) });
      showChips(current()); // The facets know the titles for their ids.
      byId("facets").ariaBusy = false;
      draw();
    }
  } catch (failure) {
    if (signal.aborted || !(failure instanceof Failure)) throw failure;
    showFacets({ offered: new Map(), failure });
    byId("facets").ariaBusy = false;
  }
});

let drawnKinds;

function draw() {
  const [{ state, answer }, { whole, partial, totals } = {}] = [shown, last.counts ?? undefined];
  const isCounted = whole && !answer.isPartial && !answer.total_is_exact && whole.total >= answer.total;
  const summary = element("span", {}, summaryOf(state, answer, isCounted ? whole : answer));
  const more =
    partial?.total > 0 &&
    offer(
      { match: "any" },
      `${partial.total.toLocaleString("en")}${partial.total_is_exact ? "" : "+"} more with only some of the words`,
    );
  keepingFocus(() => {
    if (summary.textContent !== byId("summary").textContent) fill(byId("summary"), summary);
    if ((more.textContent ?? "") !== byId("partial").textContent) fill(byId("partial"), more);
  });
  const kinds = JSON.stringify([location.search, answer.kinds, [...(totals ?? [])]]);
  if (answer.kinds && kinds !== drawnKinds) showKinds(state, answer.kinds, totals);
  drawnKinds = kinds;
}

function summaryOf({ mode, page }, { isPartial }, { total, total_is_exact: isExact }) {
  const noun = mode === "search" ? "result" : isPartial ? "partial result" : "record";
  const count = total
    ? `${isExact ? "" : "At least "}${counted(total, noun)}`
    : `No ${noun}s${isExact ? "" : " so far"}`;
  return [element("b", {}, count), page > 1 && ` · page ${page.toLocaleString("en")}`];
}
