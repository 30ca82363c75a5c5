"""What a person should know about an answer: what was corrected, and why it is empty or unsure."""

from collections.abc import Iterator

from cohesive_es.engine.budget import OutOfTime
from cohesive_es.find.collect.page import Collected
from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.options import AUTO, Choices
from cohesive_es.find.retrieve.source import Remarks
from cohesive_es.query.conditions import Braces, Condition
from cohesive_es.results.records import Records
from cohesive_indexer.words.analyzer import words

_MATCH_ANY = "With --match any, a word is not required."


def corrections(remarks: Remarks, plan: Plan, collected: Collected) -> dict[str, str]:
    """For each word that was corrected: the near spelling that the best record has, or else the likeliest."""
    used = {}
    for keyword, near in remarks.spellings.items():
        held: set[str] = set()
        if best := collected.best:
            texts, found = best.matches.tree.texts, best.matches.found[plan.number[keyword]]
            held = {word for each in found for word in words(texts[each.node][each.start : each.end])}
        used[keyword.text] = next((word for word in near if word in held), near[0])
    return used


def notes(answer: Records, plan: Plan, remarks: Remarks, choices: Choices) -> list[str]:
    unknown = [*plan.request.unknown_labels, *(name for name in plan.boost if not plan.labels.is_known(name))]
    found = [f"No node has the label {name}." for name in unknown]
    found += dict.fromkeys(each.text for each in remarks.caveats)
    found += [
        f"{typed} occurs nowhere, so {used} was taken for it." for typed, used in answer.corrections.items()
    ]
    guesses = {str(keyword): f" Did you mean {word}?" for keyword, word in remarks.suggestions.items()}
    found += [f"{word} occurs nowhere.{guesses.get(word, '')}" for word in answer.missing]
    if answer.records and choices.fields:
        shown = {name for record in answer for name, texts in record.fields.items() if texts}
        found += [
            f"None of these records has the field {name}."
            for name in choices.fields or ()
            if name not in shown
        ]
    if answer.total_is_exact:
        unsure = [name for name, facet in answer.facets.items() if not facet.is_exact]
        found += [
            f"{name} has too many values to count exactly, so its counts may be low." for name in unsure
        ]
    if AUTO in choices.facets and answer.total and answer.complete and not answer.facets:
        found.append("No field divides these records usefully. `cohesive-es outline` shows the fields.")
    if answer.total or not answer.complete:
        return found
    if answer.missing and plan.needs_every_word and len(plan.request.items) > len(answer.missing):
        found += [_MATCH_ANY] * bool(set(answer.missing) - set(map(str, plan.request.required)))
    if not remarks.has_label:
        return [
            *found,
            f"No record has the label {choices.label}. `cohesive-es outline` shows those that do.",
        ]
    return found or list(_why_empty(plan, choices))


def _why_empty(plan: Plan, choices: Choices) -> Iterator[str]:
    request = plan.request
    required = request.items if plan.needs_every_word else request.required
    demands = [f"has {item}" for item in required] + [f"lacks {item}" for item in request.excluded]
    demands += [] if choices.label is None else [f"has the label {choices.label}"]
    if plan.wanted and not required:
        demands.append("has one of the words")
    if not demands or not (required or len(demands) > 1):
        return
    hint = ""
    if len(required) > len(request.required) and len(required) > 1:
        hint = f" {_MATCH_ANY}"
    elif any(not isinstance(each, Condition | Braces) for each in request.required):
        hint = " Without parentheses, quotes or a label, a word is not required."
    yield f"No record {'within the filter ' if choices.where else ''}{' and '.join(demands)}.{hint}"


def about_shortfall(collected: Collected, choices: Choices) -> str:
    if not collected.is_page_whole:
        what = "further records may exist" + (
            ", and may sort before these" if choices.sort and collected.page else ""
        )
    else:
        what = "the total and the counts are of the records that were read"
    if isinstance(collected.shortfall, OutOfTime):
        return f"Incomplete: {what}. The time ran out. Add a rarer word, or raise --timeout."
    return f"Incomplete: {what}. A term takes too much work. Put fewer words in its parentheses."
