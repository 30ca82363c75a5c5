"""The whole texts of the fields that the option `fields` names."""

from collections.abc import Sequence

from cohesive_es.find.compile.labels import Labels
from cohesive_es.find.compile.schema import Fit, fit_of
from cohesive_es.find.present.choice import Shown
from cohesive_es.find.present.snippets import Snippet, Snippets
from cohesive_es.find.present.summaries import summary
from cohesive_es.records.tree import RecordTree
from cohesive_indexer.records.naming import label_key


def named(snippets: Snippets, names: Sequence[str]) -> Shown:
    """For each name, the nodes that are spelt most like it, and of those the highest."""
    tree = snippets.tree
    paths = list(map(tree.paths, range(len(tree))))
    labels = Labels.among(path[-1] for some in paths for path in some)
    shown: Shown = {}
    for name in names:
        nodes = [node for node, some in enumerate(paths) if labels.ends(name, some)]
        nodes = [node for node in nodes if f".{name}".endswith(f".{snippets.labels[node]}")] or nodes
        highest = min((tree.depth[node] for node in nodes), default=0)
        found = [summary(snippets, node, None) for node in nodes if tree.depth[node] == highest]
        if label_key(name) == label_key("title") and tree.title and highest != tree.depth[0] + 1:
            found = [snippets.title(None)]
        shown[name] = [value for value in found or _without_a_node(name, tree) if value.text]
    return shown


def _without_a_node(name: str, tree: RecordTree) -> list[Snippet]:
    """The values whose field is not named as any node is: chiefly those of the records around this one."""
    fits = {value.field: fit_of(name, value.field) for value in tree.values}
    if (best := min(fits.values(), default=Fit.NONE)) < Fit.NONE:
        field = next(each for each, fit in fits.items() if fit == best)
        values = (value for value in tree.values if value.field == field)
        return [Snippet(" ".join(value.text.split())) for value in values]
    outer_name, outer_date = tree.context.date or ("", "")
    return [Snippet(outer_date)] if f".{outer_name}".lower().endswith(f".{name.lower()}") else []
