// Asks the query, and shows the answer with all that must be said about it.

import { ask, Failure, latestOnly } from "./api.js";
import { hitCard, recordCard } from "./cards.js";
import { byId, counted, element, fill, isolated, notice, sentence, separated } from "./dom.js";
import { linkTo } from "./state.js";

const PAGE_SIZE = 10;
/** How many characters of the query are shown on each side of an error. */
const AROUND_ERROR = 24;
const LAST_WORD = /(?<=^|[\s:])[\p{L}\p{M}]{2,}$/u;
/** The library's notes that the page has words of its own for, or that speak of the command line. */
const SAID_OTHERWISE = /occurs nowhere|^Incomplete|--[a-z]|`cohesive-es/;

let asked = null;
let loading;
let results = [];

/** Resolves to the records or hits on the page. A change that leaves the question as it was asks nothing. */
export async function showAnswer(state) {
  const question = JSON.stringify([state.q, state.mode, state.label, state.containers, state.page]);
  if (question !== asked) {
    asked = question;
    loading = load(state);
  }
  await loading;
  return results;
}

const load = latestOnly(async (signal, state) => {
  const isBlank = !state.q.trim();
  byId("results").ariaBusy = true;
  try {
    if (isBlank) draw({ welcome: true });
    else drawAnswer(state, await answerTo(state, signal));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    asked = null; // So that Enter tries again.
    if (error.position === null) draw({ notices: failureNotice(error) });
    else pointAt(error, state.q);
  }
  byId("results").ariaBusy = false;
});

/** A last word that occurs nowhere is most likely half typed, so it is tried as the beginning of a word. */
async function answerTo({ q, mode, label, containers, page }, signal) {
  const options = {
    label,
    limit: PAGE_SIZE,
    offset: (page - 1) * PAGE_SIZE,
    ...(mode === "search" && { containers }),
  };
  const answer = await ask(mode, { q, ...options }, signal);
  const [begun] = q.match(LAST_WORD) ?? [];
  if (!begun || !lacks(answer, begun)) return answer;
  const wider = await ask(mode, { q: `${q}*`, ...options }, signal).catch(() => null);
  signal.throwIfAborted();
  return wider?.total && !lacks(wider, `${begun}*`) ? { ...wider, begun } : answer;
}

function lacks(answer, word) {
  const unknown = [...answer.missing, ...Object.keys(answer.corrections ?? {})];
  return unknown.some((each) => each.split(":").at(-1).toLowerCase() === word.toLowerCase());
}

function draw({ welcome = false, summary, notices, cards, pages }) {
  results = [];
  byId("welcome").hidden = !welcome;
  byId("query").ariaInvalid = false;
  fill(byId("query-error"));
  fill(byId("summary"), summary);
  fill(byId("notices"), notices);
  fill(byId("results"), cards);
  fill(byId("pages"), pages);
}

function drawAnswer(state, answer) {
  const found = answer.records ?? answer.hits;
  const wasPaging = byId("pages").contains(document.activeElement);
  draw({
    summary: summaryOf(state, answer),
    notices: noticesOf(state, answer),
    cards: found.map((each) => (answer.records ? recordCard(each) : hitCard(each, answer.query))),
    pages: pagesOf(state, answer, found.length),
  });
  results = found;
  scrollTo(0, 0);
  if (wasPaging) document.querySelector("#results a.open")?.focus();
}

function summaryOf({ mode, page }, { total, total_is_exact: isExact }) {
  const noun = mode === "find" ? "record" : "result";
  const count = total
    ? `${isExact ? "" : "At least "}${counted(total, noun)}`
    : `No ${noun}s${isExact ? "" : " so far"}`;
  return [element("b", {}, count), page > 1 && ` · page ${page}`];
}

function pagesOf({ page }, answer, shown) {
  const hasNext = shown === PAGE_SIZE && (page * PAGE_SIZE < answer.total || !answer.total_is_exact);
  return [
    page > 1 && element("a.button", { rel: "prev", ...linkTo({ page: page - 1 }) }, "← Previous"),
    hasNext && element("a.button", { rel: "next", ...linkTo({ page: page + 1 }) }, "Next →"),
  ];
}

const word = (text) => element("b", {}, isolated(text));
const offer = (changes, ...text) => element("a", linkTo({ ...changes, page: 1 }), text);

function noticesOf(state, answer) {
  const isEmpty = answer.complete && !answer.total;
  const wholeFiles = offer({ containers: "true" }, "Try whole files");
  const everything = offer({ label: "" }, "Show everything");
  const find = offer({ mode: "find", containers: "" }, "Try Find");
  return [
    !answer.complete &&
      notice(word("This answer is incomplete."), " It took too long; add a rarer word, or parentheses."),
    answer.begun && notice("Showing words that begin with ", word(answer.begun), "."),
    Object.entries(answer.corrections ?? {}).map(([typed, used]) =>
      notice("Showing ", word(used), " for ", word(typed), ", which occurs nowhere."),
    ),
    answer.missing.map((missing) =>
      notice(word(missing), " occurs nowhere.", spellings(state, answer, missing)),
    ),
    answer.notes.filter((note) => !SAID_OTHERWISE.test(note)).map((note) => notice(note)),
    answer.containers_may_help && notice("No small part connects all of these words. ", wholeFiles, "."),
    isEmpty && state.label && notice("Only ", word(state.label), " is shown. ", everything, "."),
    isEmpty && state.mode === "search" && notice("Search needs every word, exactly as typed. ", find, "."),
  ];
}

function spellings(state, answer, missing) {
  const near = new Map(Object.entries(answer.suggestions ?? {})).get(missing) ?? [];
  const typed = missing.split(":").at(-1);
  const offers = near.map((each) => offer({ q: state.q.replace(typed, () => each) }, isolated(each)));
  return near.length > 0 && [" Did you mean ", separated(offers, () => " or "), "?"];
}

function failureNotice(failure) {
  if (failure.status !== 409) return notice(sentence(failure.message));
  const command = element("code", {}, "cohesive-es upgrade");
  const search = offer({ mode: "search" }, "Use Search");
  return notice("Find needs a newer index: run ", command, ". ", search, ", which works as it is.");
}

/** A query that is being typed is often wrong for a moment, so the last results stay where they are. */
function pointAt({ message, position }, query) {
  const characters = [...query];
  const start = Math.max(position - AROUND_ERROR, 0);
  const before = (start ? "…" : "") + characters.slice(start, position).join("");
  const after = characters.slice(position + 1, position + AROUND_ERROR).join("");
  const culprit = element("mark", { title: `Character ${position + 1}` }, characters[position] ?? " ");
  fill(byId("query-error"), element("code", { dir: "auto" }, before, culprit, after), " ", sentence(message));
  byId("query").ariaInvalid = true;
}
