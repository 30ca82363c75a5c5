"""Every call keeps to a `max_result_window` that was lowered after the index was made."""

import pytest

from cohesive_es import Index

DOCUMENTS = [
    (f"d{number:02}", {"name": "shirt", "colours": ["red"] * (1 + number % 3)}) for number in range(50)
]


def answers(index):
    ids = [name for name, _ in DOCUMENTS[::2]]
    finds = [{}, {"limit": 50}, {"offset": 35}, {"offset": 12, "ids": ids}, {"offset": 500}]
    return (
        [[record.file for record in index.find("red shirt", **options)] for options in finds],
        [hit.to_dict() for hit in index.search("red shirt", limit=None)],
        [hit.to_dict() for hit in index.search("red", offset=60)],
        index.list(),
        index.stats(),
        index.outline(),
        index.show("d02"),
    )


@pytest.mark.parametrize("window", [3, 20])
@pytest.mark.slow
def test_answers_are_the_same_and_writes_go_on(client, raw, window):
    index = Index.open(raw.name, client=client, shards=2)
    index.add_documents(DOCUMENTS)
    before = answers(index)
    assert [len(files) for files in before[0]] == [10, 50, 10, 10, 0]
    raw.request("PUT", "/_settings", {"max_result_window": window})
    assert answers(index) == before
    assert index.remove(*(name for name, _ in DOCUMENTS[10:])) == 40
    assert raw.garbage(index) == 0
