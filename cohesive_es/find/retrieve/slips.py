"""Notices a slip that is a word too, as in `jim carey`, where a near spelling completes the query."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, pairwise

from cohesive_es.find.compile.plan import LONG_QUERY, Plan
from cohesive_es.find.match.matcher import Found, Matches
from cohesive_es.query.terms import Keyword
from cohesive_indexer.words.analyzer import words

_LONGEST_GAP = 5
"""Two words are side by side with fewer characters between them, such as an initial."""


def completing_spellings(
    plan: Plan,
    best: Callable[[], Sequence[Matches]],
    near: Callable[[str], Sequence[str]],
    best_for: Callable[[Plan, Sequence[Keyword]], Sequence[Matches]],
) -> dict[Keyword, str]:
    """The near spellings that give a record every word, each beside a neighbour, if the best lack some.

    `best_for` gives the records that hold all of some words, at least one by a spelling that a plan adds.
    """
    telling = list(
        dict.fromkeys(each for each, weight in zip(plan.scored, plan.weights, strict=True) if weight == 1)
    )
    if not (
        1 < len(telling) < LONG_QUERY and all(each in plan.wanted and each in plan.forms for each in telling)
    ):
        return {}
    numbers = [plan.number[each] for each in telling]
    if not ((records := best()) and _lacks_something(records, numbers)):
        return {}
    typed = (each for each in telling if not (plan.forms[each].is_strict or plan.forms[each].corrected))
    if not (spellings := {each: some for each in typed if (some := near(each.words[0]))}):
        return {}
    wider = plan.with_forms({each: plan.forms[each].with_spellings(some) for each, some in spellings.items()})
    for matches in best_for(wider, telling):
        used = {each: word for each, some in spellings.items() if (word := _used(each, some, matches, plan))}
        slips = {plan.number[each] for each in used}
        placed = {n for pair in pairwise(numbers) if _are_side_by_side(matches, pair) for n in pair}
        if slips and slips <= placed and _has_every_word(matches, numbers):
            return used
    return {}


def _used(keyword: Keyword, near: Sequence[str], matches: Matches, plan: Plan) -> str | None:
    """The near spelling by which a record holds a word, unless it has the word itself."""
    texts = (
        matches.tree.texts[node][start:end] for node, start, end, *_ in matches.found[plan.number[keyword]]
    )
    held = set(words(" ".join(texts)))
    return None if keyword.words[0] in held else next(filter(held.__contains__, near), None)


def _lacks_something(records: Iterable[Matches], numbers: Sequence[int]) -> bool:
    """Whether no record has every word, or two words are only pieced together, as from two actors."""
    complete = (each for each in records if _has_every_word(each, numbers))
    if (first := next(complete, None)) is None:
        return True
    labels = [{first.tree.names[each.node] for each in first.found[number]} for number in numbers]
    is_pieced = len(numbers) == 2 and not labels[0].isdisjoint(labels[1])
    return is_pieced and not any(_are_side_by_side(each, numbers) for each in chain([first], complete))


def _has_every_word(matches: Matches, numbers: Sequence[int]) -> bool:
    return all(matches.found[number] or number in matches.outside for number in numbers)


def _are_side_by_side(matches: Matches, pair: Sequence[int]) -> bool:
    ones, others = (matches.found[number] for number in pair)
    return _follows(ones, others) or _follows(others, ones)


def _follows(ones: Sequence[Found], others: Sequence[Found]) -> bool:
    after = {(each.node, each.end + gap) for each in others for gap in range(_LONGEST_GAP)}
    return any((each.node, each.start) in after for each in ones)
