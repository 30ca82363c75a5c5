// The panel that shows a whole record: as a folding tree, or as its source.

import { ask, latestOnly } from "./api.js";
import { versionsOf } from "./asking.js";
import { placeOf } from "./cards.js";
import { button, byId, counted, element, fill, notice } from "./dom.js";
import { failureNotice } from "./failures.js";
import { foldingTree } from "./folding.js";
import { holding, matchedWords } from "./highlighting.js";
import { focusOn } from "./keys.js";
import { keyOf, parentOf } from "./nodes.js";
import { recordAround } from "./paths.js";
import { listedReferrers, referrersOf } from "./referrers.js";
import { closeRecord, current, go, linkTo } from "./state.js";

/** How many milliseconds the copy button says what it did. */
const COPIED_FOR = 2000;
/** The way to so many of the nodes that hold a record's words starts open. */
const MOST_OPENED = 5;
const TOO_LARGE = "This is too large to show as source. Open a part of it.";

const dialog = byId("viewer");
const body = byId("viewer-body");
/** The file, Dewey code and version of the top node. */
let shown;
/** Draws the tree again, expanded or not. */
let drawTree;
let isExpanded = false;
/** The result that was opened, to which the focus returns. */
let opener;

/** The file is not the one that was listed or linked to. `version` is its present one, if it has any. */
class Changed extends Error {
  constructor(version) {
    super();
    this.version = version;
  }
}

/** `results` resolves to the records or hits on the page, which know the title and the matched words. */
export const showViewer = latestOnly(async (signal, state, results) => {
  if (!state.file) return hide();
  if (!dialog.open) {
    [body, byId("viewer-title"), byId("viewer-place")].forEach((part) => fill(part));
    opener = document.activeElement.matches(".reference") ? document.activeElement.dataset.key : keyOf(state);
    dialog.showModal();
  }
  byId("view-tree").ariaPressed = state.view !== "source";
  byId("view-source").ariaPressed = state.view === "source";
  body.ariaBusy = true;
  try {
    await load(state, await results, signal);
  } catch (error) {
    showFailure(error);
  }
  body.ariaBusy = false;
});

async function load({ file, dewey, version, view }, listed, signal) {
  const isOpened = (each) => each.file === file && each.dewey === dewey;
  const result = [...listed, ...listedReferrers].find(
    (each) => isOpened(each) && [each.version, ""].includes(version),
  );
  const top = result?.tree ? await recordAround(result) : dewey;
  signal.throwIfAborted();
  shown = { file, dewey: top, version: version || result?.version };
  const [subtree, source, links] = await unlessChanged(signal, [
    ask("show", { file, dewey: top, limit: view === "source" ? 1 : "" }, signal),
    view === "source" && ask("source", { file, dewey: top }, signal),
    ask("references", { file, dewey: top }, signal).catch(() => ({ references: {} })),
  ]);
  const [node] = subtree.nodes;
  fill(byId("viewer-title"), result?.title || links.title || node?.label || "Document");
  fill(byId("viewer-place"), placeOf({ ...node, file }));
  byId("viewer-up").disabled = !parentOf(top);
  byId("viewer-copy").disabled = false;
  byId("viewer-expand").disabled = Boolean(source) || !node;
  if (source || !node) fill(body, element("pre", {}, source ? source.source : "[]")).scrollTo(0, 0);
  else showTree({ ...subtree, ...links }, result, listed, referrersOf(shown, signal, pointToReferrers));
  if (!dialog.contains(document.activeElement)) body.focus(); // A link in it has been followed.
}

/** The replies to requests about the shown file. Its version is read after them, so no change slips through. */
async function unlessChanged(signal, requests) {
  const { file, version } = shown;
  await Promise.allSettled(requests);
  const now = (await versionsOf([file], signal)).get(file);
  if (!now || (version && version !== now)) throw new Changed(now);
  return Promise.all(requests);
}

/** The list may lie far below, so the heading of the panel leads to it. */
function pointToReferrers(heading) {
  const onclick = () => body.querySelector(".referrers h3").focus();
  byId("viewer-place").querySelector(".link")?.remove();
  byId("viewer-place").append(" ", button("link", { onclick }, heading));
}

function showTree(subtree, result, listed, referrers) {
  const { nodes, complete, references } = subtree;
  const words = listed.flatMap(matchedWords);
  const matches =
    result?.matches?.map((match) => match.dewey) ??
    holding(nodes, result ? matchedWords(result) : []).slice(0, MOST_OPENED);
  const cut = !complete && notice(`Only the first ${counted(nodes.length, "node")} are shown.`);
  drawTree = (expand) => {
    isExpanded = expand;
    fill(byId("viewer-expand"), expand ? "Fold again" : "Expand all");
    fill(body, cut, foldingTree(subtree, { words, matches, references, isExpanded }), referrers).scrollTo(
      0,
      0,
    );
    const first = body.querySelector(".first");
    const match = first?.querySelector("mark") ?? first;
    if (match?.getBoundingClientRect().bottom > innerHeight) match.scrollIntoView({ block: "center" });
  };
  drawTree(false);
}

function showFailure(error) {
  if (error instanceof Changed) {
    fill(byId("viewer-title"), error.version ? "The file has changed" : "The file is not in the index");
    fill(byId("viewer-place"), placeOf({ file: shown.file }));
    fill(body, changeNotice(error.version));
  } else {
    const isTooLarge = error.status === 400 && /nodes, which is the limit/.test(error.message);
    fill(body, isTooLarge ? notice(TOO_LARGE) : failureNotice(error, () => go({})));
    if (!byId("viewer-title").textContent) fill(byId("viewer-title"), "This cannot be shown");
  }
  for (const id of ["viewer-expand", "viewer-up", "viewer-copy"]) byId(id).disabled = true;
  body.focus();
  if (error instanceof Changed) dialog.dispatchEvent(new Event("outdated"));
}

function changeNotice(version) {
  if (!version) return notice("It may have been removed since this record was listed or linked to.");
  const present = element("a", linkTo({ version }, { replace: true }), "Show what is there now");
  const cause = "It was indexed again after this record was listed or linked to, ";
  return notice(cause, "so another record may stand in its place. ", present, ".");
}

async function copySource() {
  const copy = byId("viewer-copy");
  try {
    const { file, dewey } = shown;
    const [{ source }] = await unlessChanged(undefined, [ask("source", { file, dewey })]);
    if (await toClipboard(source)) {
      fill(copy, "Copied");
    } else {
      await showViewer({ ...current(), dewey, view: "source" }, []);
      getSelection().selectAllChildren(body);
      fill(copy, "Selected: now copy");
    }
    setTimeout(() => fill(copy, "Copy source"), COPIED_FOR);
  } catch (error) {
    showFailure(error);
  }
}

/** Whether it worked. A browser gives the clipboard only to a page on loopback or HTTPS. */
async function toClipboard(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}

function hide() {
  if (!dialog.open) return;
  dialog.close();
  focusOn(opener);
}

function close(event) {
  event.preventDefault();
  hide();
  closeRecord();
}

/** The first click of a double click on a card opens the panel. The second must not act on what it finds. */
let wasPressedInside = false;
function ignoreSecondClick(event) {
  if (event.type === "mousedown" && event.detail < 2) wasPressedInside = dialog.contains(event.target);
  if (event.detail < 2 || wasPressedInside || !dialog.open) return;
  event.preventDefault();
  event.stopPropagation();
}

for (const type of ["mousedown", "click"]) addEventListener(type, ignoreSecondClick, { capture: true });
byId("viewer-close").onclick = close;
byId("viewer-copy").onclick = copySource;
byId("viewer-expand").onclick = () => drawTree?.(!isExpanded);
byId("viewer-up").onclick = () => {
  go({ dewey: parentOf(shown.dewey) });
  body.focus();
};
byId("view-tree").onclick = () => go({ view: "tree" }, { replace: true });
byId("view-source").onclick = () => go({ view: "source" }, { replace: true });
dialog.oncancel = close;
dialog.onmousedown = (event) => {
  if (event.target === dialog) close(event); // Only the backdrop counts as the dialog itself.
};
