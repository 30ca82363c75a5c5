// The list, under an open record, of the records that refer to it.

import { ask } from "./api.js";
import { withVersions } from "./asking.js";
import { recordCard } from "./cards.js";
import { button, counted, element, fill } from "./dom.js";
import { failureNotice } from "./failures.js";

const AT_ONCE = 20;

/** The records that have been listed here, which know their titles when one of them is opened. */
export let listedReferrers = [];

/** A section that fills itself, and stays empty if nothing refers to the node. `onCount` gets its heading. */
export function referrersOf({ file, dewey }, signal, onCount) {
  const [section, list, end] = [element("section.referrers"), element("ol.cards"), element("div")];
  const load = async (offset) => {
    try {
      const answer = await ask("referrers", { file, dewey, offset, limit: AT_ONCE, count: true }, signal);
      const records = await withVersions(answer.records, signal);
      if (!answer.total) return;
      const heading = `Referred to by ${answer.total_is_exact ? "" : "at least "}${counted(answer.total, "record")}`;
      const cards = records.map(recordCard);
      listedReferrers = [...(offset ? listedReferrers : []), ...records];
      if (!offset) fill(section, element("h3", { tabIndex: -1 }, heading), list, end);
      list.append(...cards);
      if (offset) cards[0]?.querySelector("a.open").focus();
      const more = button("button", { onclick: () => fill(end) && load(offset + AT_ONCE) }, "More");
      fill(end, records.length === AT_ONCE && offset + AT_ONCE < answer.total && more);
      onCount(heading);
    } catch (error) {
      // An older index knows no references, and the rest of the record does not need them.
      if (signal.aborted || (!offset && [400, 404, 409].includes(error.status))) return;
      fill(
        end,
        failureNotice(error, () => load(offset)),
      );
      section.append(end);
    }
  };
  load(0);
  return section;
}
