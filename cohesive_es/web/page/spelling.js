// Puts a suggested spelling into a query, and leaves all else as it was typed.

/** A word ends where a script without spaces begins. */
const WORD = /(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}])[\p{L}\p{M}\p{N}])+/gu;
/** What follows a word that is a label, or part of one, or the beginning of longer words. */
const AFTER_NO_KEYWORD = /^(?:[^\s():：",;]*[:：]|\*)/;

const folded = (word) => word.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** `keyword` is the word or phrase that occurs nowhere, and `near` is one of `all` its suggestions. */
export function corrected(query, keyword, near, all) {
  const misspelt = misspeltIn(keyword, all.map(folded));
  const places = [...query.matchAll(WORD)].filter(([word]) => folded(word) === misspelt);
  const endOf = (place) => place.index + place[0].length;
  const keywords = places.filter((place) => !AFTER_NO_KEYWORD.test(query.slice(endOf(place))));
  return (keywords.length ? keywords : places).reduceRight(
    (text, place) => text.slice(0, place.index) + near + text.slice(endOf(place)),
    query,
  );
}

/** The word that the suggestions are nearest to, without being one of them. Labels come first, and lose ties. */
function misspeltIn(keyword, suggestions) {
  const words = (keyword.match(WORD) ?? []).map(folded).filter((word) => !suggestions.includes(word));
  const distances = words.map((word) => suggestions.reduce((sum, each) => sum + edits(word, each), 0));
  return words[distances.lastIndexOf(Math.min(...distances))];
}

/** How many letters must be added, dropped, changed or swapped with a neighbour to get from one to the other. */
function edits(one, other) {
  const rows = [Array.from({ length: other.length + 1 }, (_, at) => at)];
  for (let i = 1; i <= one.length; i++) {
    const [row, above] = [(rows[i] = [i]), rows[i - 1]];
    for (let j = 1; j <= other.length; j++) {
      row[j] = Math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (one[i - 1] !== other[j - 1]));
      const isSwap = i > 1 && j > 1 && one[i - 1] === other[j - 2] && one[i - 2] === other[j - 1];
      if (isSwap) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[one.length][other.length];
}
