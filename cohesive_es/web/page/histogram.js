// The facet of numbers or dates: bars from which to pick a range, boxes to type one, and the extremes.

import { button, element, fill } from "./dom.js";
import { choose } from "./filters.js";
import { sortedBy } from "./toolbar.js";
import { epochUnit, isoOf, rounded, speltBound, speltRange } from "./values.js";

/** `offered` is the facet without its own range, and `inAnswer` the one with it. */
export function histogram(field, offered, inAnswer, range) {
  const unit = offered.type === "number" && epochUnit(field, [offered.min, offered.max]);
  const isDate = Boolean(unit) || offered.type === "date";
  const shown = (value) => (unit ? isoOf(value * unit) : value);
  const bins = offered.histogram.map(({ start, end, count }) => ({
    gte: shown(start),
    lt: shown(end),
    count,
  }));
  const extreme = (word, value, direction) =>
    element(
      "a",
      { key: `${direction} ${field}`, title: `Show the ${word} first`, ...sortedBy(field, direction) },
      `${word} `,
      element("b", {}, rounded(shown(value))),
    );
  const figure = (word, value) =>
    element("span", { title: value }, `${word} `, element("b", {}, rounded(value)));
  const figures = inAnswer.min !== null && [
    extreme(isDate ? "earliest" : "least", inAnswer.min, "asc"),
    extreme(isDate ? "latest" : "most", inAnswer.max, "desc"),
    !isDate && figure("mean", inAnswer.mean),
    !isDate && !/year/i.test(field) && figure("sum", inAnswer.sum),
  ];
  return [
    bars(field, bins, (bin) => Boolean(range) && overlaps(bin, range, isDate)),
    boxes(field, range ?? {}, bins, isDate),
    element("p.figures", {}, figures),
  ];
}

function overlaps(bin, { gte, gt, lte, lt }, isDate) {
  // A browser would read a time without a zone as local.
  const inUtc = (text) =>
    Date.parse(/:\d\d(\.\d+)?$/.test(text) && !/[+-]\d\d:\d\d$/.test(text) ? `${text}Z` : text);
  const at = (value) => (isDate ? inUtc(String(value)) : Number(value));
  return !(at(bin.lt) <= at(gte ?? gt) || at(bin.gte) >= at(lt) || at(bin.gte) > at(lte));
}

/** A click picks a bar. A drag picks several, and so does Shift with a click or Enter. */
function bars(field, bins, isChosen) {
  const readout = element("p.readout");
  const most = Math.max(...bins.map(({ count }) => count));
  const chosen = [...bins.keys()].filter((at) => isChosen(bins[at]));
  const between = (...places) => bins.slice(Math.min(...places), Math.max(...places) + 1);
  const rangeOf = (some) => ({ gte: some[0].gte, lt: some.at(-1).lt });
  const countOf = (some) => some.reduce((sum, bin) => sum + bin.count, 0);
  const told = (some) => `${countOf(some).toLocaleString("en")} in ${speltRange(rangeOf(some))}`;
  const pick = (...places) => choose(field, [rangeOf(between(...places))]);
  let pressed = null;

  const point = (at) => {
    const some = between(pressed ?? at, at);
    fill(readout, told(some));
    all.forEach((bar, place) => bar.classList.toggle("pointed", some.includes(bins[place])));
  };
  const rest = () => {
    pressed = null;
    fill(
      readout,
      [bins[0].gte, bins.at(-1).lt].map((end) => element("span", {}, speltBound(end))),
    );
    all.forEach((bar) => bar.classList.remove("pointed"));
  };
  const all = bins.map((bin, at) => {
    const bar = button("bar", {
      key: `bar ${at} ${field}`,
      tabIndex: at === (chosen[0] ?? 0) ? 0 : -1,
      ariaLabel: told([bin]),
      ariaPressed: isChosen(bin),
      onclick: ({ shiftKey }) =>
        String(chosen) === String(at) ? choose(field, []) : pick(at, ...(shiftKey ? chosen : [])),
      onkeydown: ({ key }) => all[at + { ArrowLeft: -1, ArrowRight: 1 }[key]]?.focus(),
      onpointerdown: () => (pressed = at),
      onpointerenter: () => point(at),
      onpointerup: () => {
        if (pressed !== null && pressed !== at) pick(pressed, at);
        pressed = null;
      },
      onfocus: () => point(at),
      onblur: () => pressed === null && rest(),
    });
    bar.style.setProperty("--share", bin.count && Math.max(bin.count / most, 0.04));
    return bar;
  });
  rest();
  return [
    element("div.bars", { role: "group", ariaLabel: `Ranges of ${field}`, onpointerleave: rest }, all),
    readout,
  ];
}

function boxes(field, range, bins, isDate) {
  const ends = [range.gt === undefined ? "gte" : "gt", range.lt === undefined ? "lte" : "lt"];
  const inputs = ends.map((end, at) =>
    element("input", {
      type: "text",
      key: `end ${at} ${field}`,
      ariaLabel: `${field} ${["from", "to"][at]}`,
      placeholder: ["from", "to"][at],
      defaultValue: range[end] === undefined ? "" : isDate ? speltBound(range[end]) : range[end],
      pattern: isDate
        ? String.raw`\s*\d{4}(-\d\d(-\d\d([ T].+)?)?)?\s*`
        : String.raw`\s*-?\d*\.?\d+([eE][\-+]?\d+)?\s*`,
      title: isDate
        ? `A date, such as ${String(bins[0].gte).slice(0, 10)}`
        : `A number, such as ${bins[0].gte}`,
    }),
  );
  const read = (text) => (isDate ? text.replace(" ", "T").replace(" ", "") : text);
  const onsubmit = (event) => {
    event.preventDefault();
    const given = inputs.flatMap(({ value, defaultValue }, at) =>
      value.trim() ? [[ends[at], value === defaultValue ? range[ends[at]] : read(value.trim())]] : [],
    );
    choose(field, given.length ? [Object.fromEntries(given)] : []);
  };
  const dash = element("span", {}, ends[1] === "lt" ? "to <" : "–");
  const set = element("button.button", { key: `set ${field}` }, "Set");
  return element("form.range", { onsubmit }, inputs[0], dash, inputs[1], set);
}
