"""The name comes first: a record whose title is the query stands before those that only contain its words."""

from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.matcher import IN_LABEL, Matches


def is_named(matches: Matches, plan: Plan) -> bool:
    """Whether its title is the query's telling words, but for some at either end that are its labels."""
    tree = matches.tree
    if not (
        tree.title and plan.names and any(each.node in tree.title for some in matches.found for each in some)
    ):
        return False
    return any(
        all(
            at in plan.names[key]
            or weight < 1
            or any(each.start == IN_LABEL for each in matches.found[plan.number[word]])
            for at, (word, weight) in enumerate(zip(plan.scored, plan.weights, strict=True))
        )
        for key in tree.name_keys
        if key in plan.names
    )
