"""What to tell the user when an answer is empty or incomplete."""

from dataclasses import replace

from cohesive_es.planner.filters import label_words
from cohesive_es.planner.keywords import Keywords
from cohesive_es.planner.options import Options
from cohesive_es.planner.plan import Shortfall
from cohesive_es.planner.spelling import suggest
from cohesive_es.results.hits import Results
from cohesive_es.stores.protocol import Snapshot
from cohesive_indexer.words.analyzer import CONTAINER_WORD
from cohesive_indexer.words.versions import analyzer_of

_INCOMPLETE = "Incomplete: further results may exist."
SHORTFALLS: dict[Shortfall, str] = {
    "time": f"{_INCOMPLETE} The time ran out. Add parentheses or a rarer keyword, or raise --timeout.",
    "work": f"{_INCOMPLETE} Their exact sizes take too much work. Add parentheses around the words that "
    "belong together, or give a longer --timeout.",
    "memory": f"{_INCOMPLETE} The keywords are too frequent to connect across a whole file. "
    "Leave out --containers, and add parentheses or a rarer keyword.",
}

_MOST_SUGGESTED = 5


def advise(empty: Results, keywords: Keywords, snapshot: Snapshot, options: Options) -> Results:
    """Say which keywords occur nowhere, how they may be spelt, and whether containers could help."""
    label = label_words(options.label or "", analyzer_of(snapshot.format))
    words = [(word,) for keyword in keywords.distinct for word in keyword.words]
    parts = [*keywords.lookups(keywords.distinct), *words, (CONTAINER_WORD,), label]
    count = dict(zip(parts, snapshot.counts(parts), strict=True))
    missing = [
        keyword
        for keyword in keywords.distinct
        if not all(count[part] for part in keywords.lookups([keyword]))
        or not (keywords.is_plain(keyword) or any(keywords.portion_counts(keyword)))
    ]
    suggestions: dict[str, tuple[str, ...]] = {}
    notes = []
    for keyword in missing:
        unknown = [word for word in keyword.words if not count[word,]]
        near = suggest(unknown[0], snapshot) if unknown and len(suggestions) < _MOST_SUGGESTED else []
        if near:
            suggestions[str(keyword)] = tuple(near)
        notes.append(f"{keyword} occurs nowhere." + (f" Did you mean {' or '.join(near)}?" if near else ""))
    if options.label is not None and not count[label]:
        notes.append(f"No node has the label {options.label}.")
    # Each note so far names a cause that containers would not remove.
    containers_may_help = not notes and not options.containers and count[CONTAINER_WORD,] > 0
    if containers_may_help:
        notes.append(
            "No record connects these keywords. --containers also tries larger parts, up to whole files."
        )
    if options.under is not None and not missing:
        notes.append(f"No result lies under {options.under}. A path begins at the root, as a hit's does.")
    if options.pattern is not None and not missing:
        notes.append(f"No result has the pattern {options.pattern}. Take an id from this query's patterns.")
    return replace(
        empty,
        missing=tuple(map(str, missing)),
        suggestions=suggestions,
        containers_may_help=containers_may_help,
        notes=tuple(notes),
    )
