"""Records that sort alike keep the order that they have without the sort."""

from random import Random

from cohesive_es import Index


def test_on_every_page_whether_ties_are_few_or_many():
    random = Random(0)
    words = ["red", "barn", *["old"] * 6]
    texts = [" ".join(random.sample(words, len(words))) for _ in range(60)]
    keys = [{"few": random.randrange(50), "many": random.randrange(4)} for _ in texts]
    with Index.temporary() as index:
        index.add_documents((str(at), {"note": text, **keys[at]}) for at, text in enumerate(texts))
        unsorted = [int(each.file) for each in index.find("red barn", limit=None)]
        assert unsorted != sorted(unsorted)  # The store, which sees no nearness, gives them in that order.
        for field in ("few", "many"):
            due = sorted(unsorted, key=lambda at: keys[at][field])
            for offset in range(0, len(texts), 4):
                page = index.find("red barn", sort=field, offset=offset, limit=4)
                assert [int(each.file) for each in page] == due[offset : offset + 4]
