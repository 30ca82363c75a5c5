// Builds elements. Text is only ever appended as text: nothing on this page is parsed as HTML.

export const byId = (id) => document.getElementById(id);

/**
 * `element("p.notice", {title: "..."}, "text", child)`. Children that are false, null or "" are left out.
 * The property `key` names a control, so that the focus can return to it after it is drawn again.
 */
export function element(selector, properties, ...children) {
  const [tag, ...classes] = selector.split(".");
  const { key, ...others } = properties ?? {};
  const made = Object.assign(document.createElement(tag), others);
  if (key) made.dataset.key = key;
  made.classList.add(...classes);
  return fill(made, ...children);
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return parent;
}

/** Text from the index or the query. It has its own direction, and cannot reorder what is around it. */
export function isolated(text, highlights = []) {
  return element("bdi", {}, marked(text, highlights));
}

/** Highlights count code points, where JavaScript's strings count UTF-16 units. */
export function marked(text, highlights = []) {
  const characters = [...text];
  const between = (start, end) => characters.slice(start, end).join("");
  const pieces = [];
  let done = 0;
  for (const [start, end] of highlights) {
    if (done && between(done, start) === " ")
      pieces.at(-1).append(between(done, end)); // Neighbours share a mark.
    else pieces.push(between(done, start), element("mark", {}, between(start, end)));
    done = end;
  }
  return [...pieces, between(done)];
}

export const separated = (items, separator) =>
  items.flatMap((item, at) => (at ? [separator(), item] : [item]));

export const button = (kind, properties, ...children) =>
  element(`button.${kind}`, { type: "button", ...properties }, children);

export const notice = (...children) => element("p.notice", {}, children);

export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** The library's messages begin in lower case and have no full stop. */
export const sentence = (message) => message[0].toUpperCase() + message.slice(1).replace(/\.?$/, ".");

/** List items for the first `size` of `items`, and a button for more, so that a huge tree stays quick. */
export function inPortions(items, draw, size) {
  const shown = items.slice(0, size).map(draw);
  if (items.length <= size) return shown;
  const more = element(
    "li",
    {},
    element("button.more", { type: "button" }, `${counted(items.length - size, "more item")}…`),
  );
  more.firstChild.onclick = () => {
    const next = inPortions(items.slice(size), draw, size * 2);
    more.replaceWith(...next);
    next[0].querySelector("button, summary")?.focus();
  };
  return [...shown, more];
}
