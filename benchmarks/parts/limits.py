"""Extreme files on the embedded store: linear cost below the limits, and quick refusal past them.

Each is indexed by a new process, timed without its start. The base is a file of a tenth the size, so a linear
cost gives a ratio of 10 or less.
"""

from collections.abc import Callable, Iterator

from benchmarks import jobs
from benchmarks.bench import Bench
from benchmarks.measure import BenchmarkError
from benchmarks.processes import in_child
from benchmarks.report import BOUNDED_MEMORY, Figure, at_most, megabytes, seconds
from cohesive_indexer.reading.limits import MAX_DEPTH, MAX_TEXT


def _long_text(characters: int) -> str:
    stretch = " ".join(f"w{number:04}" for number in range(2_000)) + " "
    return f"<r>{(stretch * (characters // len(stretch) + 1))[:characters]}</r>"


def _deep_tree(levels: int, text: str = "word ") -> str:
    """A hundred chains, since one is over too soon to be timed."""
    return f"<r>{(f'<n>{text}' * levels + '</n>' * levels) * 100}</r>"


def _deep_word(levels: int) -> str:
    """Each level holds a word that runs through all the levels below it."""
    return _deep_tree(levels, "word")


def _many_children(children: int) -> str:
    return f"<r>{'<n>word</n>' * children}</r>"


def _many_references(references: int) -> str:
    paragraph = f"<p>{'M&uuml;ller ' * 100}</p>"
    return f'<!DOCTYPE r [<!ENTITY uuml "&#252;">]><r>{paragraph * (references // 100)}</r>'


def _expansion(levels: int) -> str:
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(levels))
    return f'<!DOCTYPE r [<!ENTITY e0 "word ">{entities}]><r>&e{levels};</r>'


_Shape = tuple[str, Callable[[int], str], int]

_ACCEPTED: tuple[_Shape, ...] = (
    ("A text of {:,} characters", _long_text, 12_000_000),
    ("Depth {:,}", _deep_tree, 900),
    ("Depth {:,}, one word through all levels", _deep_word, 900),
    ("{:,} children", _many_children, 2_000_000),
    ("{:,} entity references", _many_references, 2_000_000),
)
_REFUSED: tuple[_Shape, ...] = (
    ("a text of {:,} characters", _long_text, MAX_TEXT + 1_000_000),
    ("depth {:,}", _deep_tree, 10 * MAX_DEPTH),
    ("entities that expand to 10^{} words", _expansion, 10),
)


def measure(bench: Bench) -> Iterator[Figure]:
    yield Figure("One node: peak memory", megabytes, _index(bench, "<r/>")[1])
    for pattern, write, full in _ACCEPTED:
        size = bench.size(full, quick=full // 50)
        name = pattern.format(size)
        (slow, much), (quick, little) = _index(bench, write(size)), _index(bench, write(size // 10))
        yield Figure(name, seconds, slow, quick, at_most(15))
        yield Figure(f"{name}: peak memory", megabytes, much, little, at_most(10))
    for pattern, write, size in _REFUSED:
        name = f"Refusing {pattern.format(size)}"
        elapsed, memory = _index(bench, write(size), refused=True)
        yield Figure(name, seconds, elapsed, target=at_most(5))
        yield Figure(f"{name}: peak memory", megabytes, memory, target=BOUNDED_MEMORY)


def _index(bench: Bench, xml: str, *, refused: bool = False) -> tuple[float, int]:
    """The seconds and the peak memory."""
    path = bench.folder() / "extreme.xml"
    path.write_text(xml, "utf-8")
    (elapsed, was_refused), memory = in_child(jobs.add_file, bench.place(), path)
    if was_refused != refused:
        raise BenchmarkError(f"{xml[:60]}... was {'refused' if was_refused else 'accepted'}")
    return elapsed, memory
