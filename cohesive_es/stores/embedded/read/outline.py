"""Counts the nodes of each label path."""

import numpy as np

from cohesive_base.arrays import firsts, order_by, places
from cohesive_es.stores.embedded.formats.codec import ROW_BITS, BlockColumn, split_text
from cohesive_es.stores.embedded.formats.label_paths import labels_on, number_paths
from cohesive_es.stores.embedded.read.reader import Reader
from cohesive_es.stores.embedded.read.view import View
from cohesive_es.stores.protocols.nodes import LabelPath

_SAMPLE_TRIES = 8
"""Format 1 does not say which nodes have text, so a sample is sought among a segment's first few."""


def outline(reader: Reader, view: View, narrowed: View) -> list[LabelPath]:
    """Count the nodes of `narrowed`. Their ancestors are in `view`, which has whole files."""
    found: dict[tuple[str, ...], LabelPath] = {}
    for segment, (rows, _) in view.segments.items():
        ids = np.arange(rows) + (segment << ROW_BITS)
        ids = ids[view.sees(ids)]
        nodes = reader.nodes(ids)
        path, numbered = number_paths(np.arange(len(nodes)) - nodes["parent"], nodes["depth"], nodes["label"])
        labels = reader.table(segment, "labels")
        paths = [labels_on(number, numbered, labels) for number in range(numbered.shape[1])]
        is_shown = narrowed.sees(ids)
        is_counted = is_shown & ~nodes["unfinished"]
        counts = np.bincount(path[is_counted], minlength=len(paths)).tolist()
        records = np.bincount(path[is_counted & nodes["is_record"]], minlength=len(paths)).tolist()
        earlier = [found.get(names) or LabelPath(names, 0, 0, "") for names in paths]
        samples = [each.sample for each in earlier]
        lacks_sample = np.array([not text for text in samples], dtype=bool)
        tried = (lacks_sample[path] & is_shown & ~nodes["is_blank"]).nonzero()[0]
        tried = tried[order_by(path[tried])]
        tried = tried[places(firsts(path[tried])) < _SAMPLE_TRIES]
        for number, text in zip(
            path[tried].tolist(), *reader.strings(ids[tried], BlockColumn.TEXT), strict=True
        ):
            samples[number] = samples[number] or split_text(text)[0]
        for each, count, roots, sample in zip(earlier, counts, records, samples, strict=True):
            found[each.names] = LabelPath(each.names, each.nodes + count, each.records + roots, sample)
    return [each for each in found.values() if each.nodes]
