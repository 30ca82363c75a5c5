"""A segment of many blocks and pages reads back as it was encoded."""

from contextlib import closing
from random import Random

import numpy as np
import pytest

from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.formats import format2
from cohesive_es.stores.embedded.formats.codec import ROW_BITS, PackedLists
from cohesive_es.stores.embedded.formats.layout import Segment
from cohesive_es.stores.embedded.read.cache import Cache
from cohesive_es.stores.embedded.read.reader import Reader

NUMBER = 7
random = Random(0)
TERMS = sorted({"".join(random.choices("abé語𠀀", k=random.randint(1, 7))) for _ in range(4_000)})
LISTS = {
    term: b"\1" + random.randbytes(random.choice([0, 3, 3, 3, 3, 399, 400, 9_000])) for term in TERMS[1::2]
}
TEXTS = {row: random.randbytes(random.randrange(1, 9_000)) for row in range(0, 300, 10)}


def joined(lists):
    return list(lists), PackedLists(b"".join(lists.values()), np.cumsum([0, *map(len, lists.values())]))


@pytest.fixture(scope="module")
def segments(tmp_path_factory):
    with closing(Database(tmp_path_factory.mktemp("format2") / "index", "create", patience=0)) as database:
        schema.create(database)
        database.begin(write=True)
        segments = Reader(database, Cache()).segments
        lists = {"words": joined(LISTS), "features": joined({})}
        segments.insert(NUMBER, format2.pack(Segment({}, {}, TEXTS, lists)))
        yield segments


def test_every_term_is_found_and_no_other(segments):
    found = segments.find("words", [NUMBER], TERMS)
    assert dict(zip((each.term for each in found), segments.lists(found), strict=True)) == LISTS
    assert all(each.size == len(LISTS[each.term]) for each in found)
    assert segments.find("features", [NUMBER], TERMS) == []


@pytest.mark.parametrize("prefix", ["", "0", "a", "bé", "c", "語𠀀", "𠀀", "𠀁"])
def test_the_words_that_begin_so(segments, prefix):
    assert segments.words(NUMBER, prefix) == [term for term in LISTS if term.startswith(prefix)]


def test_each_row_finds_its_block(segments):
    starts = segments.text_starts((NUMBER << ROW_BITS) + row for row in range(300))
    assert segments.texts(starts) == [TEXTS[row - row % 10] for row in range(300)]
