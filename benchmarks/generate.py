"""A generated bibliography in DBLP's shape: `python -m benchmarks.generate NODES PATH`.

Its words are made up, apart from the most frequent. The same size and seed give the same bytes.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path

import numpy as np
from numpy.random import Generator

PAPER_NODES = 34_141_216

RARE_KEYWORD = "quokka"
RARE_INSTANCES = 10

_CHUNK_RECORDS = 5_000
_NODES_BESIDE_AUTHORS = 10
_MOST_AUTHORS = 12

# No made-up word has a q, so none is the rare keyword.
_SYLLABLES = [consonant + vowel for consonant in "bdfghklmnprstvz" for vowel in "aeiou"]
_STEMS = ["".join(pair) for pair in product(_SYLLABLES, repeat=2)]
_ENDINGS = np.array(["", *_SYLLABLES, *_STEMS], dtype=object)


class Vocabulary:
    """`size` words, the `commonest` first, each drawn in proportion to 1 / (rank + flatness)."""

    def __init__(self, commonest: str, size: int, flatness: float, *, capital: bool = False) -> None:
        stems = [*commonest.split(), *_STEMS]
        self._stems = np.array([stem.title() if capital else stem for stem in stems], dtype=object)
        self._size, self._flatness = size, flatness

    def draw(self, random: Generator, count: int) -> list[str]:
        growth = 1 + self._size / self._flatness
        ranks = (self._flatness * (growth ** random.random(count) - 1)).astype(np.int64)
        ending, stem = np.divmod(ranks, len(self._stems))
        return list(self._stems[stem] + _ENDINGS[ending])


_TITLE_WORDS = Vocabulary(
    "of for and the a in on with based using to systems networks data analysis model learning algorithm "
    "approach control design information distributed optimization parallel performance efficient query",
    size=4_000_000,
    flatness=1.5,
)
_GIVEN_NAMES = Vocabulary("wei michael david john yang thomas jun maria", 100_000, 6, capital=True)
_SURNAMES = Vocabulary("wang zhang li chen liu lee kim smith", 1_500_000, 4, capital=True)
_VENUES = Vocabulary("vldb sigmod icde tods", 8_000, 30)


@dataclass(frozen=True)
class Record:
    xml: str
    nodes: int


_PLANTED = Record(
    f"<article><author>Wei Wang</author><title>The {RARE_KEYWORD} approach to data analysis.</title>"
    "<year>2020</year></article>\n",
    nodes=4,
)


def generate(nodes: int, path: Path, seed: int = 0) -> int:
    """Write `nodes` nodes, or up to a record more, and return how many.

    The rare keyword is in the same few records at every size, evenly spread.
    """
    records = _records(np.random.default_rng(seed))
    written = 1 + RARE_INSTANCES * _PLANTED.nodes
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<dblp>\n')
        for share in range(1, RARE_INSTANCES + 1):
            file.write(_PLANTED.xml)
            while written < nodes * share / RARE_INSTANCES:
                record = next(records)
                file.write(record.xml)
                written += record.nodes
        file.write("</dblp>\n")
    return written


def _records(random: Generator) -> Iterator[Record]:
    """Endless records. All that is random is drawn a chunk at a time."""
    count = _CHUNK_RECORDS
    while True:
        team_sizes = np.minimum(1 + random.poisson(2, count), _MOST_AUTHORS).tolist()
        title_lengths = (3 + random.poisson(9.5, count)).tolist()
        given_names = iter(_GIVEN_NAMES.draw(random, sum(team_sizes)))
        surnames = iter(_SURNAMES.draw(random, sum(team_sizes)))
        words = iter(_TITLE_WORDS.draw(random, sum(title_lengths)))
        years = np.maximum(2025 - random.geometric(0.09, count), 1950).tolist()
        numbers = random.integers(1, [3, 13, 29, 60, 900, 10**7], (count, 6)).tolist()
        drawn = zip(team_sizes, title_lengths, _VENUES.draw(random, count), years, numbers, strict=True)
        for team_size, title_length, venue, year, (kind, month, day, volume, page, serial) in drawn:
            team = [(next(given_names), next(surnames)) for _ in range(team_size)]
            authors = "".join([f"<author>{given} {surname}</author>\n" for given, surname in team])
            title = " ".join(islice(words, title_length)).capitalize()
            cite = f"{team[0][1]}{year % 100:02}"
            if kind == 1:
                label, folder = "article", f"journals/{venue}"
                source = f"<volume>{volume}</volume>\n<journal>{venue.upper()} J.</journal>"
            else:
                label, folder = "inproceedings", f"conf/{venue}"
                source = f"<crossref>{folder}/{year}</crossref>\n<booktitle>{venue.upper()}</booktitle>"
            yield Record(
                f'<{label} mdate="{max(year, 2011)}-{month:02}-{day:02}" key="{folder}/{cite}">\n'
                f"{authors}<title>{title}.</title>\n<pages>{page}-{page + day}</pages>\n"
                f"<year>{year}</year>\n{source}\n<ee>https://doi.org/10.{1000 + volume}/{serial}</ee>\n"
                f"<url>db/{folder}/{venue}{year}.html#{cite}</url>\n</{label}>\n",
                nodes=_NODES_BESIDE_AUTHORS + team_size,
            )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.generate", description=__doc__)
    parser.add_argument("nodes", type=int, help=f"the paper's DBLP has {PAPER_NODES}")
    parser.add_argument("path", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    nodes = generate(arguments.nodes, arguments.path, arguments.seed)
    print(f"{arguments.path}: {nodes:,} nodes, {arguments.path.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
