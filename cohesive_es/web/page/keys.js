// The keys that move between the box and the results, and the focus that they start from.

import { byId } from "./dom.js";

const box = byId("query");
const links = () => [...document.querySelectorAll("#results a.open")];

export function onKey(event) {
  if (byId("viewer").open || event.isComposing || event.ctrlKey || event.metaKey || event.altKey) return;
  const stop = stopAfter({ ArrowDown: 1, ArrowUp: -1 }[event.key]);
  if (stop) {
    stop.focus();
    stop.closest(".card, tr")?.scrollIntoView({ block: "nearest" });
  } else if (event.key === "/" && !document.activeElement.matches("#query, [type=text]")) {
    box.select();
    box.focus();
  } else {
    return;
  }
  event.preventDefault();
}

/** From a control between the box and the results, the arrows lead to those. Elsewhere they scroll. */
function stopAfter(step) {
  if (!step || document.activeElement.closest("select, .menu")) return null;
  const stops = [box, ...links()];
  const at = stops.indexOf(document.activeElement);
  if (at >= 0) return stops[at + step];
  if (document.activeElement.closest("#pages")) return step < 0 && stops.at(-1);
  return (
    document.activeElement.closest("#form, #kinds, .status, #chips, #notices, thead") &&
    stops[step < 0 ? 0 : 1]
  );
}

/** If `redraw` removes what has the focus, that goes to the same control, or else a result, or the box. */
export function keepingFocus(redraw) {
  const focused = document.activeElement;
  redraw();
  if (!focused.isConnected) focusOn(focused.dataset.key);
}

/** `key` is that of a control, or of a result's link. */
export function focusOn(key) {
  const same = [...document.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
  (same ?? links()[0] ?? box).focus({ preventScroll: true });
}
