"""A whole `find` on an application's index. It starts again where the mapping or the cluster has changed."""

import time
from contextlib import closing
from dataclasses import replace

from cohesive_es.engine.budget import Budget, OutOfTime
from cohesive_es.errors import OptionError, StoreError
from cohesive_es.find.options import Choices
from cohesive_es.find.run import find, out_of_time
from cohesive_es.layer.catalog import MappedFields
from cohesive_es.layer.cluster import Cluster
from cohesive_es.layer.response import LayerRecords, Page
from cohesive_es.layer.scope import LayerScope
from cohesive_es.layer.source import LayerSource
from cohesive_es.layer.translation import Translation
from cohesive_es.options import DEFAULT_TIMEOUT
from cohesive_es.query.question import Question
from cohesive_es.results.records import Records
from cohesive_es.stores.protocols.store import SnapshotLost

_MOST_TRIES = 4


def find_in_cluster(
    question: Question, choices: Choices, scope: LayerScope, cluster: Cluster
) -> LayerRecords:
    began = time.monotonic()
    deadline = began + (choices.timeout or DEFAULT_TIMEOUT)
    try:
        answer = _with_tries(question, choices, scope, cluster, began, deadline)
    except OutOfTime:
        answer = out_of_time(question, choices)
    return replace(LayerRecords(**vars(answer)), seconds=time.monotonic() - began)


def _with_tries(
    question: Question, choices: Choices, scope: LayerScope, cluster: Cluster, began: float, deadline: float
) -> Records:
    """An unknown name, a refusal, a correction or an empty answer may come of an outdated mapping."""
    for tries_left in reversed(range(_MOST_TRIES)):
        catalog, may_scan = cluster.catalog(deadline), cluster.may_scan
        try:
            answer = _answer(question, choices, scope, cluster, catalog, Budget(deadline))
        except (OptionError, StoreError) as error:
            cluster.may_scan &= "allow_expensive_queries" not in str(error)
            is_worth_it = isinstance(error, SnapshotLost) or may_scan != cluster.may_scan
            is_refused = isinstance(error, OptionError) or "refused a request" in str(error)
            if not tries_left or not (
                is_worth_it or (is_refused and cluster.has_changed(catalog, began, deadline))
            ):
                raise
        else:
            are_known = all(map(catalog.labels.is_known, question.names))
            is_doubtful = answer.corrections or not (answer.total and are_known)
            if not (
                tries_left
                and answer.complete
                and is_doubtful
                and cluster.has_changed(catalog, began, deadline)
            ):
                break
    return answer


def _answer(
    question: Question,
    choices: Choices,
    scope: LayerScope,
    cluster: Cluster,
    catalog: MappedFields,
    budget: Budget,
) -> Records:
    translation = Translation(question, choices, cluster, catalog, scope.filters(catalog), budget.deadline)
    with closing(LayerSource(translation, choices, cluster.searcher(question.text), budget)) as source:
        answer = find(source, choices, Page().record_of)
        return replace(answer, facets=source.completed(answer.facets)) if answer.facets else answer
