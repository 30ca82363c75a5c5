// Finds, in a whole record, the words that were highlighted on the cards.

/** A letter or digit of a script that puts spaces between its words. */
const SPACED = String.raw`[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Arabic}\p{sc=Hebrew}\p{N}]`;

/** The stretches of text that a record or hit has highlighted. */
export function matchedWords(result) {
  const texts = result.tree?.map((node) => [node.text, node.highlights]) ?? [
    [result.title, result.title_highlights],
    ...Object.entries(result.highlights).flatMap(([name, all]) =>
      all.map((each, at) => [result.fields[name][at], each]),
    ),
  ];
  return texts.flatMap(([text, highlights]) => highlights.map((span) => [...text].slice(...span).join("")));
}

/** Makes a function from a text to the (start, end) of each of the words in it, in code points. */
export function highlighter(words) {
  const distinct = [...new Set(words)].filter(Boolean).sort((one, other) => other.length - one.length);
  if (!distinct.length) return () => [];
  const isSpaced = new RegExp(SPACED, "u");
  const patterns = distinct.map((word) => {
    const literal = word.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
    return isSpaced.test(word) ? `(?<!${SPACED})${literal}(?!${SPACED})` : literal;
  });
  const anyWord = new RegExp(`(${patterns.join("|")})`, "iu");
  return (text) => {
    let end = 0;
    // `split` gives what is between the words at even places, and the words at odd ones.
    const spans = text.split(anyWord).map((piece) => [end, (end += [...piece].length)]);
    return spans.filter((_, at) => at % 2);
  };
}

/** The Dewey codes of the nodes that hold any of the words. Those with the most come first. */
export function holding(nodes, words) {
  const highlights = highlighter(words);
  const held = nodes.flatMap(({ dewey, text }) => {
    const spans = highlights(text);
    const characters = spans.length ? [...text] : [];
    const found = spans.map((span) => characters.slice(...span).join(""));
    return spans.length ? [{ dewey, count: new Set(found.map((word) => word.toLowerCase())).size }] : [];
  });
  return held.sort((one, other) => other.count - one.count).map(({ dewey }) => dewey);
}
