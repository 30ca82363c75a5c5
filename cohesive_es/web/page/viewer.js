// The panel that shows a whole record: as a folding tree, or as its source.

import { ask, Failure, latestOnly } from "./api.js";
import { placeOf } from "./cards.js";
import { byId, counted, element, fill, notice, sentence } from "./dom.js";
import { foldingTree } from "./folding.js";
import { parentOf } from "./nodes.js";
import { current, go } from "./state.js";

/** How many milliseconds the copy button says what it did. */
const COPIED_FOR = 2000;

const dialog = byId("viewer");
const body = byId("viewer-body");

/** `results` resolves to the records or hits on the page, which know the title and the matched words. */
export const showViewer = latestOnly(async (signal, { file, dewey, view }, results) => {
  if (!file) return dialog.close();
  if (!dialog.open) {
    [body, byId("viewer-title"), byId("viewer-place")].forEach((part) => fill(part));
    dialog.showModal();
  }
  byId("view-tree").ariaPressed = view !== "source";
  byId("view-source").ariaPressed = view === "source";
  byId("viewer-up").disabled = !parentOf(dewey);
  try {
    const [subtree, listed] = await Promise.all([
      ask("show", { file, dewey, limit: view === "source" ? 1 : "" }, signal),
      results,
    ]);
    signal.throwIfAborted();
    const [top] = subtree.nodes;
    const result = listed.find((each) => each.file === file && each.dewey === top.dewey);
    fill(byId("viewer-title"), result?.title || top.label || "Document");
    fill(byId("viewer-place"), placeOf({ ...top, file }));
    if (view === "source") {
      fill(body, element("pre", {}, (await ask("source", { file, dewey }, signal)).source));
    } else {
      const cut = !subtree.complete && notice(`Only the first ${counted(subtree.nodes.length, "node")} are shown.`);
      fill(body, cut, foldingTree(subtree.nodes, listed.flatMap(matchedWords)));
    }
  } catch (error) {
    showFailure(error);
  }
  body.scrollTo(0, 0);
});

/** The stretches of text that a record or hit has highlighted. */
function matchedWords(result) {
  const texts = result.tree?.map((node) => [node.text, node.highlights]) ?? [
    [result.title, result.title_highlights],
    ...Object.entries(result.highlights).flatMap(([name, all]) => all.map((each, at) => [result.fields[name][at], each])),
  ];
  return texts.flatMap(([text, highlights]) => highlights.map((span) => [...text].slice(...span).join("")));
}

function showFailure(error) {
  if (!(error instanceof Failure)) throw error;
  const upgrade = ["The source needs a newer index: run ", element("code", {}, "cohesive-es upgrade"), "."];
  fill(body, notice(error.status === 409 ? upgrade : sentence(error.message)));
}

async function copySource() {
  const { file, dewey } = current();
  const button = byId("viewer-copy");
  try {
    const { source } = await ask("source", { file, dewey });
    if (await navigator.clipboard?.writeText(source).then(() => true, () => false)) {
      fill(button, "Copied");
    } else {
      // A browser gives the clipboard only to a page on loopback or HTTPS.
      await showViewer({ file, dewey, view: "source" }, []);
      getSelection().selectAllChildren(body);
      fill(button, "Selected: now copy");
    }
    setTimeout(() => fill(button, "Copy source"), COPIED_FOR);
  } catch (error) {
    showFailure(error);
  }
}

const close = () => go({ file: "", dewey: "", view: "tree" });

byId("viewer-close").onclick = close;
byId("viewer-copy").onclick = copySource;
byId("viewer-up").onclick = () => {
  go({ dewey: parentOf(current().dewey) });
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
