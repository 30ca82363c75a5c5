"""Lists the records that refer to one record."""

from collections.abc import Sequence
from dataclasses import replace

from cohesive_base.formats import FIELDS
from cohesive_es.find.compile.references import Named
from cohesive_es.find.options import Choices
from cohesive_es.find.retrieve.scope import scope_of
from cohesive_es.find.retrieve.store import StoreSource
from cohesive_es.find.retrieve.targets import Targets
from cohesive_es.find.run import find
from cohesive_es.query.question import Question
from cohesive_es.records.links import Target
from cohesive_es.results.records import Records
from cohesive_es.stores.formats import require
from cohesive_es.stores.protocols.nodes import StoredNode
from cohesive_es.stores.protocols.records import RecordQuery
from cohesive_es.stores.protocols.store import Snapshot
from cohesive_indexer.records.references.features import id_feature
from cohesive_indexer.records.references.keys import MAX_ID, bare, local_key
from cohesive_indexer.trees.batch import POINTER_MARK
from cohesive_indexer.trees.labels import unescape

MOST_NODES = 10_000
"""A record's id is sought among so many of the nodes under its root."""

_DEEPEST_ID = 2
_EVERYTHING = "*"
_NO_ID = "Nothing can refer to this node, since it is not a record with an id."


def referrers(file: str, nodes: Sequence[StoredNode], choices: Choices, snapshot: Snapshot) -> Records:
    """`nodes` are the first of the record's subtree."""
    require(FIELDS, snapshot.format, "`referrers`")
    source = StoreSource(Question(_EVERYTHING), choices, scope_of(snapshot, choices.where))
    if not nodes or (target := target_at(file, nodes, source.targets())) is None:
        return Records(_EVERYTHING, (), 0, total_is_exact=True, complete=True, notes=(_NO_ID,))
    source.plan = replace(source.plan, named=Named(required=target, under=source.targets().under))
    answer = find(source, choices)
    if answer.total or not answer.complete:
        return answer
    return replace(answer, notes=(f"No record refers to {target.title or target.id}.",))


def target_at(file: str, nodes: Sequence[StoredNode], targets: Targets) -> Target | None:
    """A store finds a record by its keys, so each short text near the root is tried as its id."""
    root = nodes[0]
    near = (each.text.strip() for each in nodes if len(each.dewey) <= len(root.dewey) + _DEEPEST_ID)
    ids = {bare(each)[0] for each in (file, unescape(root.names[-1]), *near) if 0 < len(each) <= MAX_ID}
    keys = [local_key(file, each) for each in (*ids, root.pointer.replace(POINTER_MARK, ""))]
    found, _ = targets.read(RecordQuery((), [set(map(id_feature, keys))]), MOST_NODES)
    return next((each for each in found if each.place == (file, root.dewey)), None)
