"""Queries that could fall off a cliff, on the embedded store."""

import random
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from statistics import median

from benchmarks import anthology, jobs
from benchmarks.bench import Bench
from benchmarks.place import Place
from benchmarks.processes import in_child
from benchmarks.report import BOUNDED_MEMORY, Figure, at_least, at_most, megabytes, number, seconds
from cohesive_indexer.words.analyzer import words

_TITLE_WORDS = 20
_TITLES_PATIENCE = 60
"""Seconds for the whole sample. By then its target is long missed, and the rest is left out."""


def measure(bench: Bench) -> Iterator[Figure]:
    place = bench.indexed("anthology", "embedded").place
    titles = defaultdict(list)
    for dewey, title in anthology.titles(bench.anthology):
        titles[title].append(dewey)
    yield from _pasted_titles(place, titles, bench.size(30, quick=3))

    commonest = [word for word, _ in Counter(words(" ".join(titles))).most_common(64)]
    terms = [f"({' '.join(commonest[start::16])})" for start in range(16)]
    yield from _first_search("Anthology, 64 keywords, flat", place, " ".join(commonest))
    yield from _first_search("Anthology, 64 keywords, terms of 4", place, " ".join(terms))


def _first_search(name: str, place: Place, query: str) -> Iterator[Figure]:
    (elapsed, complete), memory = in_child(jobs.search, place, query)
    yield Figure(name + ("" if complete else " (marked incomplete)"), seconds, elapsed)
    yield Figure(f"{name}: peak memory", megabytes, memory, target=BOUNDED_MEMORY)


def _pasted_titles(place: Place, titles: Mapping[str, list[str]], count: int) -> Iterator[Figure]:
    """`titles` has the Dewey codes of each text."""
    long = [title for title in titles if len(title.split()) >= _TITLE_WORDS]
    answers = {}
    with place.open() as index:
        for title in random.Random(0).sample(long, count):
            answers[title] = index.search(re.sub("[()]", " ", title))
            if sum(results.seconds for results in answers.values()) > _TITLES_PATIENCE:
                break
    times = [results.seconds for results in answers.values()]
    first = sum(bool(results) and results[0].dewey in titles[title] for title, results in answers.items())
    name = f"{len(answers)} pasted titles"
    yield Figure(f"{name}: median", seconds, median(times), target=at_most(1))
    yield Figure(f"{name}: worst", seconds, max(times), target=at_most(1))
    yield Figure(f"{name}: that title comes first", number, first, target=at_least(count))
    yield Figure(f"{name}: top 10 is complete", number, sum(r.complete for r in answers.values()))
