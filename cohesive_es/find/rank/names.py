"""The name comes first: a record whose title is the query stands before those that only contain its words."""

from cohesive_es.find.compile.plan import Plan
from cohesive_es.find.match.matcher import IN_LABEL, Matches
from cohesive_indexer.records.context import KEY_IS_TITLE
from cohesive_indexer.records.names import title_keys
from cohesive_indexer.records.titles import MAX_TITLE_NODES
from cohesive_indexer.trees.labels import unescape


def is_named(matches: Matches, plan: Plan) -> bool:
    """Whether its title is the query's telling words, but for some at either end that are its labels."""
    tree = matches.tree
    if not (
        tree.title and plan.names and any(each.node in tree.title for some in matches.found for each in some)
    ):
        return False
    nodes = [(tree.names[node], tree.nodes.texts[node]) for node in tree.title[: 1 + MAX_TITLE_NODES]]
    keys = title_keys([("", unescape(tree.names[0]))] if tree.context.title == KEY_IS_TITLE else nodes)
    return any(
        all(
            at in plan.names[key]
            or weight < 1
            or any(each.start == IN_LABEL for each in matches.found[plan.number[word]])
            for at, (word, weight) in enumerate(zip(plan.scored, plan.weights, strict=True))
        )
        for key in keys.intersection(plan.names)
    )
