// The one place that asks the query and draws what comes of it: an answer, a failure or the welcome.

import { Failure, latestOnly } from "./api.js";
import { answerTo, LAST_PAGE, PAGE_SIZE } from "./asking.js";
import { hitCard, recordCard } from "./cards.js";
import { byId, counted, element, fill, isolated } from "./dom.js";
import { failureNotice, wordsFor } from "./failures.js";
import { keepingFocus } from "./keys.js";
import { noticesOf, offer } from "./notices.js";
import { go, linkTo, notedScroll, questionOf } from "./state.js";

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
    loading = load(state);
  }
  await loading;
  return drawn?.answer.results ?? [];
}

const load = latestOnly(async (signal, state) => {
  const scroll = notedScroll();
  byId("results").ariaBusy = true;
  try {
    if (state.q.trim()) drawAnswer(state, await answerTo(state, signal), scroll);
    else draw({ welcome: true });
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    asked = null;
    if (error.position === null) drawFailure(error, state);
    else drawWrongQuery(error, state.q);
  }
  byId("results").ariaBusy = false;
});

function draw({ welcome = false, summary, notices, cards, pages }) {
  drawn = null;
  byId("welcome").hidden = !welcome;
  byId("query").ariaInvalid = false;
  byId("results").classList.remove("outdated");
  keepingFocus(() => {
    fill(byId("query-error"));
    fill(byId("summary"), summary);
    fill(byId("notices"), notices);
    fill(byId("results"), cards);
    fill(byId("pages"), pages);
  });
}

function drawAnswer(state, answer, scroll) {
  const isSameQuestion = drawn && !drawn.isOutdated && questionOf(drawn.state) === questionOf(state);
  // What is still true stays as it is, so that a selection or a click in progress is not lost.
  if (isSameQuestion && JSON.stringify(drawn.answer) === JSON.stringify(answer)) return;
  const card = (result) => (answer.records ? recordCard(result) : hitCard(result, answer.query));
  const isListed = state.page <= LAST_PAGE;
  draw({
    summary: summaryOf(state, answer),
    notices: noticesOf(state, answer),
    cards: isListed && answer.results.map(card),
    pages: isListed && answer.results.length > 0 && pagesOf(state, answer),
  });
  drawn = { state, answer };
  if (!isSameQuestion) scrollTo(0, scroll);
}

function summaryOf({ mode, page }, { total, total_is_exact: isExact }) {
  const noun = mode === "find" ? "record" : "result";
  const count = total
    ? `${isExact ? "" : "At least "}${counted(total, noun)}`
    : `No ${noun}s${isExact ? "" : " so far"}`;
  return [element("b", {}, count), page > 1 && ` · page ${page.toLocaleString("en")}`];
}

function pagesOf({ page }, { results, total, total_is_exact: isExact }) {
  const hasNext = results.length === PAGE_SIZE && (page * PAGE_SIZE < total || !isExact);
  return [
    page > 1 && element("a.button", { rel: "prev", ...linkTo({ page: page - 1 }) }, "← Previous"),
    hasNext && element("a.button", { rel: "next", ...linkTo({ page: page + 1 }) }, "Next →"),
  ];
}

function drawFailure(failure, { mode }) {
  const search = [" ", offer({ mode: "search" }, "Use Search"), ", which works as it is."];
  const retry = () => go({}, { afresh: true });
  draw({ notices: failureNotice(failure, retry, failure.status === 409 && mode === "find" && search) });
}

/** A query that is being typed is often wrong for a moment, so the last results stay, marked as such. */
function drawWrongQuery(failure, query) {
  if (drawn?.answer.results.length) {
    drawn.isOutdated = true;
    byId("results").classList.add("outdated");
    keepingFocus(() => {
      fill(byId("summary"), "These are the earlier results, for ", element("b", {}, isolated(drawn.state.q)));
      ["notices", "pages"].forEach((id) => fill(byId(id)));
    });
  } else {
    draw({});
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
