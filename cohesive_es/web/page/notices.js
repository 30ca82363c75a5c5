// What must be said about an answer, each with a link that acts on it.

import { lastPage, openQuoteIn, pageSize } from "./asking.js";
import { ALL_RECORDS, chosenRecords } from "./chips.js";
import { counted, element, isolated, notice, separated } from "./dom.js";
import { withoutCommands } from "./failures.js";
import { corrected } from "./spelling.js";
import { fromTheStart, linkTo } from "./state.js";

/** The library's notes that the page has words of its own for. */
const SAID_OTHERWISE = /occurs nowhere|^Incomplete|^A quote is open|^None of these records has the field/;

/** While the reader types, the line under the box says this, so that the records do not jump. */
export const ONLY_COMMON_WORDS = /was taken for the \d+ commonest/;

const word = (text) => element("b", {}, isolated(text));

/** A link to another question, from its first page. */
export const offer = (changes, ...text) => element("a", linkTo(fromTheStart(changes)), text);

export function noticesOf(state, answer) {
  const isEmpty = answer.complete && !answer.total;
  const wholeFiles = offer({ containers: "true" }, "Try whole files");
  const everything = offer(ALL_RECORDS, "Show everything");
  const find = offer({ mode: "find", containers: "" }, "Try Find");
  const chosen = chosenRecords(state);
  const notes = answer.notes
    .filter(
      (note) =>
        !(
          state.typing &&
          answer.begun &&
          openQuoteIn(state.q) < 0 &&
          !answer.wrong &&
          ONLY_COMMON_WORDS.test(note)
        ),
    )
    .filter((note) => !SAID_OTHERWISE.test(note))
    .map(withoutCommands)
    .filter(Boolean);
  return [
    !answer.complete &&
      notice(word("This answer is incomplete."), " It took too long; add a rarer word, or parentheses."),
    pastTheEnd(state, answer),
    answer.isPartial && notice(word("No record holds every word."), " These are the nearest."),
    answer.begun && !state.typing && notice("Showing words that begin with ", word(answer.begun), "."),
    Object.entries(answer.corrections ?? {}).map(([typed, used]) =>
      notice("Showing ", spelling(state, typed, used), " for ", word(typed), ", which occurs nowhere."),
    ),
    answer.missing.map((missing) =>
      notice(word(missing), " occurs nowhere.", suggestions(state, answer, missing)),
    ),
    notes.map((note) => notice(note)),
    answer.containers_may_help && notice("No small part connects all of these words. ", wholeFiles, "."),
    isEmpty && chosen && notice("Only ", word(chosen), " is shown. ", everything, "."),
    isEmpty && state.where && notice("Filters are on. ", offer({ where: "" }, "Remove them"), "."),
    isEmpty && state.mode === "search" && notice("Search needs every word, exactly as typed. ", find, "."),
  ];
}

function pastTheEnd(state, { results, total, complete }) {
  const [{ page }, most] = [state, lastPage(state)];
  if (page === 1 || !total || (page <= most && (results.length || !complete))) return null;
  const pages = Math.ceil(total / pageSize(state));
  const cause =
    page > most && results.length
      ? `Only the first ${counted(most, "page")} can be shown; add a word to narrow the answer. `
      : `There is no page ${page.toLocaleString("en")}: the answer ends before it. `;
  const last = Math.min(pages, page - 1, most);
  return notice(cause, offer({ page: last }, `Go to page ${last.toLocaleString("en")}`), ".");
}

const spelling = (state, keyword, near, all = [near]) =>
  offer({ q: corrected(state.q, keyword, near, all) }, isolated(near));

function suggestions(state, answer, missing) {
  const all = new Map(Object.entries(answer.suggestions ?? {})).get(missing) ?? [];
  const offers = all.map((near) => spelling(state, missing, near, all));
  return all.length > 0 && [" Did you mean ", separated(offers, () => " or "), "?"];
}
