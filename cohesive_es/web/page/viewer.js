// The panel that shows a whole record: as a folding tree, or as its source.

import { ask, Failure, latestOnly } from "./api.js";
import { placeOf } from "./cards.js";
import { byId, counted, element, fill, notice, sentence } from "./dom.js";
import { foldingTree } from "./folding.js";
import { parentOf } from "./nodes.js";
import { recordAround } from "./outline.js";
import { go } from "./state.js";

/** How many milliseconds the copy button says what it did. */
const COPIED_FOR = 2000;

const dialog = byId("viewer");
const body = byId("viewer-body");
/** The file and Dewey code of the top node. */
let shown;

/** `results` resolves to the records or hits on the page, which know the title and the matched words. */
export const showViewer = latestOnly(async (signal, { file, dewey, view }, results) => {
  if (!file) return dialog.close();
  if (!dialog.open) {
    [body, byId("viewer-title"), byId("viewer-place")].forEach((part) => fill(part));
    dialog.showModal();
  }
  byId("view-tree").ariaPressed = view !== "source";
  byId("view-source").ariaPressed = view === "source";
  body.ariaBusy = true;
  const listed = await results;
  const result = listed.find((each) => each.file === file && each.dewey === dewey);
  const place = { file, dewey: result?.tree ? await recordAround(result) : dewey };
  signal.throwIfAborted();
  shown = place;
  byId("viewer-up").disabled = !parentOf(place.dewey);
  try {
    const subtree = await ask("show", { ...place, limit: view === "source" ? 1 : "" }, signal);
    const [top] = subtree.nodes;
    fill(byId("viewer-title"), result?.title || top.label || "Document");
    fill(byId("viewer-place"), placeOf({ ...top, file }));
    if (view === "source") {
      fill(body, element("pre", {}, (await ask("source", place, signal)).source));
    } else {
      const cut =
        !subtree.complete && notice(`Only the first ${counted(subtree.nodes.length, "node")} are shown.`);
      fill(body, cut, foldingTree(subtree.nodes, listed.flatMap(matchedWords), result?.matches ?? []));
    }
  } catch (error) {
    showFailure(error);
  }
  body.ariaBusy = false;
  body.scrollTo(0, 0);
  if (result?.matches) body.querySelector(".matched")?.scrollIntoView({ block: "nearest" });
});

/** The stretches of text that a record or hit has highlighted. */
function matchedWords(result) {
  const texts = result.tree?.map((node) => [node.text, node.highlights]) ?? [
    [result.title, result.title_highlights],
    ...Object.entries(result.highlights).flatMap(([name, all]) =>
      all.map((each, at) => [result.fields[name][at], each]),
    ),
  ];
  return texts.flatMap(([text, highlights]) => highlights.map((span) => [...text].slice(...span).join("")));
}

function showFailure(error) {
  if (!(error instanceof Failure)) throw error;
  const upgrade = ["The source needs a newer index: run ", element("code", {}, "cohesive-es upgrade"), "."];
  fill(body, notice(error.status === 409 ? upgrade : sentence(error.message)));
}

async function copySource() {
  const button = byId("viewer-copy");
  try {
    const { source } = await ask("source", shown);
    if (await toClipboard(source)) {
      fill(button, "Copied");
    } else {
      await showViewer({ ...shown, view: "source" }, []);
      getSelection().selectAllChildren(body);
      fill(button, "Selected: now copy");
    }
    setTimeout(() => fill(button, "Copy source"), COPIED_FOR);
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

const close = () => go({ file: "", dewey: "", view: "tree" });

byId("viewer-close").onclick = close;
byId("viewer-copy").onclick = copySource;
byId("viewer-up").onclick = () => {
  go({ dewey: parentOf(shown.dewey) });
  body.focus();
};
byId("view-tree").onclick = () => go({ view: "tree" }, { replace: true });
byId("view-source").onclick = () => go({ view: "source" }, { replace: true });
dialog.oncancel = close;
dialog.onmousedown = (event) => {
  if (event.target !== dialog) return; // Only the backdrop counts as the dialog itself.
  event.preventDefault();
  close();
};
