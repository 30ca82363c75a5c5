"""Keywords and terms: the paper's Definition 1."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from cohesive_base.caching import cached_property


@dataclass(frozen=True)
class Keyword:
    """What one node must hold. Two occurrences in a query are the same keyword when they compare equal."""

    words: tuple[str, ...]
    """The analyzed parts. They must stand side by side, in this order."""
    prefix: str = ""
    """One more part, of which only the beginning is given."""
    phrase: bool = False
    """Whether it has several parts, in quotes. For `find`, one part is enough."""
    labels: frozenset[str] = frozenset()
    """The instance must lie at or under a node of each of these labels, or fields such as `host.name`."""
    text: str = field(default="", compare=False)
    """As the user typed it, without labels."""
    negative: frozenset[int] = frozenset()
    """The parts, counted from 0, that are numbers with a minus sign."""
    glued: frozenset[int] = frozenset()
    """The parts that make one word with the part before, in a script where each character is a part."""
    inside: tuple[str, ...] = ()
    """For `find`: the names before the braces that it stands in, the outermost first."""

    @cached_property
    def parts(self) -> tuple[str, ...]:
        return (*self.words, self.prefix) if self.prefix else self.words

    @cached_property
    def bare(self) -> Keyword:
        """Without labels. `author:wang` and `wang` draw on the same occurrences in a node."""
        return replace(self, labels=frozenset()) if self.labels else self

    def __hash__(self) -> int:
        return hash(self.words)  # Plans look keywords up all the time, and few differ in anything else.

    def __str__(self) -> str:
        return "".join(f"{label}:" for label in sorted(self.labels)) + self.text


@dataclass(frozen=True)
class Term:
    """Two or more items that belong together. Only a whole query may have a single item, a keyword."""

    items: tuple[Keyword | Term, ...]

    @cached_property
    def occurrences(self) -> tuple[Keyword, ...]:
        """Every keyword occurrence, at any depth, in query order."""
        return tuple(
            keyword
            for item in self.items
            for keyword in (item.occurrences if isinstance(item, Term) else (item,))
        )

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """This term and those nested in it, in the order of their opening parentheses."""
        return (self, *(term for item in self.items if isinstance(item, Term) for term in item.terms))

    def without(self, keyword: Keyword) -> Term | None:
        """The query without the last occurrence of a keyword. None if nothing is left."""
        items = list(self.items)
        for place, item in reversed(list(enumerate(items))):
            if item == keyword:
                del items[place]
                break
            if isinstance(item, Term) and keyword in item.occurrences and (rest := item.without(keyword)):
                items[place] = rest if len(rest.items) > 1 else rest.items[0]
                break
        if len(items) == 1 and isinstance(items[0], Term):
            return items[0]
        return Term(tuple(items)) if items else None

    def __str__(self) -> str:
        return f"({' '.join(map(str, self.items))})"
