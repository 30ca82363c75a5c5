// The one place that asks the query and draws what comes of it: an answer or a failure.

import { Failure, latestOnly } from "./api.js";
import { answerTo, isTable, lastPage, openQuoteIn, pageSize } from "./asking.js";
import { hitCard, recordCard } from "./cards.js";
import { byId, element, fill, isolated, notice } from "./dom.js";
import { failureNotice, wordsFor } from "./failures.js";
import { keepingFocus } from "./keys.js";
import { noticesOf, offer, ONLY_COMMON_WORDS } from "./notices.js";
import { current, go, linkTo, notedScroll, questionOf } from "./state.js";
import { showCounts } from "./summary.js";
import { table } from "./table.js";
import { toolbar } from "./toolbar.js";

/** How many characters of the query are shown on each side of an error. */
const AROUND_ERROR = 24;

let asked = null;
let loading;
/** The state and the answer that are on the page; null if no answer is. */
let drawn = null;

/** Resolves to the records or hits on the page. The same question is asked again only `afresh`. */
export async function showAnswer(state, { afresh }) {
  if (afresh || questionOf(state) !== asked) {
    asked = questionOf(state);
    loading = load(state, afresh);
  } else if (drawn && questionOf(drawn.state) === asked) {
    showCounts(state, drawn.answer);
  }
  await loading;
  return drawn?.answer.results ?? [];
}

const load = latestOnly(async (signal, state, afresh) => {
  const scroll = notedScroll();
  byId("results").ariaBusy = true;
  try {
    if (state.mode === "find" || state.q.trim()) {
      const answer = await answerTo(state, signal);
      drawAnswer(state, answer, scroll);
      showCounts({ ...state, facet: current().facet }, answer, { afresh });
    } else {
      drawNoAnswer(notice("Type some words. Search gives every node that connects them all, and draws how."));
    }
  } catch (error) {
    if (signal.aborted || !(error instanceof Failure)) throw error;
    asked = null;
    if (error.position === null) drawFailure(error, state);
    else drawWrongQuery(error, state.q);
  }
  byId("results").ariaBusy = false;
});

function draw({ hint, tools, notices, results, pages }) {
  const sideways = byId("results").firstChild?.scrollLeft;
  drawn = null;
  byId("query").ariaInvalid = false;
  byId("results").classList.remove("outdated");
  keepingFocus(() => {
    fill(byId("query-error"), hint);
    fill(byId("toolbar"), tools);
    fill(byId("notices"), notices);
    fill(byId("results"), results).firstChild?.scrollTo(sideways, 0);
    fill(byId("pages"), pages);
  });
}

function drawNoAnswer(notices) {
  showCounts(current(), null);
  draw({ notices });
  keepingFocus(() => ["summary", "partial", "kinds"].forEach((id) => fill(byId(id))));
}

function drawAnswer(state, answer, scroll) {
  const isSameQuestion = drawn && !drawn.isOutdated && questionOf(drawn.state) === questionOf(state);
  // What is still true stays as it is, so that a selection or a click in progress is not lost.
  if (isSameQuestion && JSON.stringify(drawn.answer) === JSON.stringify(answer)) return;
  const card = (result) => (answer.records ? recordCard(result) : hitCard(result, answer.query));
  const isListed = state.page <= lastPage(state) && answer.results.length > 0;
  draw({
    hint: hintOf(state, answer),
    tools: answer.records && answer.total > 0 && toolbar(state, answer),
    notices: noticesOf(state, answer),
    results:
      isListed && (isTable(state) ? table(state, answer) : element("ol.cards", {}, answer.results.map(card))),
    pages: isListed && pagesOf(state, answer),
  });
  drawn = { state, answer };
  if (!isSameQuestion) scrollTo(0, scroll);
}

/** How a half-typed query was read. */
function hintOf({ q, typing }, { wrong, begun, notes }) {
  if (openQuoteIn(q) >= 0) return [pointingAt(openQuoteIn(q), q), " This quote is still open."];
  if (wrong) return [pointingAt(wrong.position, q), " ", wordsFor(wrong)];
  const begins = [
    `With ${notes.some((note) => ONLY_COMMON_WORDS.test(note)) ? "the commonest " : ""}words that begin with `,
    element("b", {}, isolated(begun ?? "")),
    ". Enter takes it whole.",
  ];
  return typing && begun && element("span.hint", {}, begins);
}

function pagesOf(state, { results, total, total_is_exact: isExact }) {
  const [{ page }, size] = [state, pageSize(state)];
  const hasNext = results.length === size && (page * size < total || !isExact);
  return [
    page > 1 && element("a.button", { rel: "prev", ...linkTo({ page: page - 1 }) }, "← Previous"),
    hasNext && element("a.button", { rel: "next", ...linkTo({ page: page + 1 }) }, "Next →"),
  ];
}

function drawFailure(failure, { mode, sort, column, where }) {
  const search = [" ", offer({ mode: "search" }, "Use Search"), ", which works as it is."];
  const plain = [" ", offer({ sort: "", column: [] }, "Drop the order and the columns"), "."];
  const retry = () => go({}, { afresh: true });
  const isArranged = [400, 409].includes(failure.status) && (sort || column.length > 0);
  const way = isArranged ? plain : failure.status === 409 && !where && search;
  drawNoAnswer(failureNotice(failure, retry, mode === "find" && way));
}

/** A query that is being typed is often wrong for a moment, so the last results stay, marked as such. */
function drawWrongQuery(failure, query) {
  if (drawn?.answer.results.length) {
    drawn.isOutdated = true;
    showCounts(current(), null);
    byId("results").classList.add("outdated");
    keepingFocus(() => {
      fill(byId("summary"), "These are the earlier results, for ", element("b", {}, isolated(drawn.state.q)));
      ["partial", "notices", "pages"].forEach((id) => fill(byId(id)));
    });
  } else {
    drawNoAnswer();
  }
  fill(byId("query-error"), pointingAt(failure.position, query), " ", wordsFor(failure));
  byId("query").ariaInvalid = true;
}

function pointingAt(position, query) {
  const characters = [...query];
  const start = Math.max(position - AROUND_ERROR, 0);
  const before = (start ? "…" : "") + characters.slice(start, position).join("");
  const after = characters.slice(position + 1, position + AROUND_ERROR).join("");
  const culprit = element("mark", { title: `Character ${position + 1}` }, characters[position] ?? " ");
  return element("code", { dir: "auto" }, before, culprit, after);
}
