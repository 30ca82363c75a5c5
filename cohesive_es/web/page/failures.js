// Says what went wrong in the page's own words. Its reader may have no terminal, and no say over the index.

import { Failure } from "./api.js";
import { element, notice, sentence } from "./dom.js";

/** What marks a message of the library as meant for a terminal or a program. */
const FOR_A_TERMINAL = /(^|\s)--[a-z]|`cohesive-es|`Index\./;

const UNREACHABLE = "The server cannot be reached.";
const WORDS = {
  0: UNREACHABLE,
  409: "This needs an upgrade of the index, which whoever runs this server can make.",
  500: "The server failed. Whoever runs it will find the cause in its log.",
  502: UNREACHABLE,
  503: "The server is busy, or cannot read the index just now.",
  504: "The index did not answer in time.",
};
/** The statuses for which asking again changes nothing. */
const LASTING = [400, 404, 409];

/** Throws any error that is not the server's. `retry` asks again, and `more` is said after the cause. */
export function failureNotice(error, retry, ...more) {
  if (!(error instanceof Failure)) throw error;
  const again = element("button.link", { type: "button", onclick: () => retry() }, "Try again");
  return notice(wordsFor(error), !LASTING.includes(error.status) && [" ", again], more);
}

/** A note of the library, less its sentences and clauses that are meant for a terminal. */
export function withoutCommands(note) {
  const parts = note.split(/(?<=[.;]) /).filter((part) => !FOR_A_TERMINAL.test(part));
  return parts.join(" ").replace(/;$/, ".");
}

export function wordsFor({ status, message }) {
  // The library puts its advice after a semicolon.
  const told = message.split("; ").filter((part) => !FOR_A_TERMINAL.test(part));
  if (WORDS[status]) return WORDS[status];
  if (told[0]) return sentence(told.join("; "));
  return status < 404
    ? "You may have to log in again: reload this page."
    : `The server gave an answer that this page cannot read (${status}).`;
}
