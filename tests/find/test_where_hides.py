"""Nothing outside `where` appears anywhere in an answer of `find`, or changes it."""

import json
from random import Random

import pytest

from cohesive_es import UsageError
from tests.find.shop_oracle import Question, product

OURS = {"tenant": "acme"}


def secret(random):
    """Every word of it that our products lack has `secre` in it."""
    hidden = {
        "brand": "Secret Brand",
        "name": "secret shirt",
        "secret_note": "secrecy",
        "born": "03/04/2021 secret",
    }
    return (
        product(random)
        | hidden
        | {"tenant": random.choice(["ACME", "acme ", "acme-eu"]), "sold": "12/11/1917"}
    )


def as_seen(ask):
    try:
        return ask().to_dict() | {"seconds": 0}
    except UsageError as error:
        return str(error)


@pytest.fixture
def indexes(open_index):
    """One with our products among others, and one with ours alone."""
    random = Random(3)
    ours = [(f"p{n}", product(random) | OURS | {"sold": "01/02/2020"}) for n in range(40)]
    mixed = [
        each
        for pair in zip(ours, [(f"s{n}", secret(random)) for n in range(40)], strict=True)
        for each in pair
    ]
    shared, alone = open_index(), open_index("-alone")
    shared.add_documents(mixed)
    alone.add_documents(ours)
    return shared, alone


def test_an_answer_is_that_of_an_index_without_the_others(indexes):
    shared, alone = indexes
    random = Random(4)
    calls = [
        *(
            (each.text, {"sort": each.sort, "facets": each.facets})
            for each in (Question.drawn(random) for _ in range(12))
        ),
        ("secrex shirt", {}),
        ("secr*", {}),
        ("shirt sec", {"typing": True}),
        ("note:secrecy", {}),
        ("*", {"facets": "auto"}),
        ("sold:>1900-01-01", {"count": True}),
        ("*", {"sort": "secret_nose"}),
        ("shirt", {"explain": True, "fields": "brand,note"}),
    ]
    for query, options in calls:
        seen = as_seen(lambda: shared.find(query, where=OURS, limit=None, **options))  # noqa: B023
        expected = as_seen(lambda: alone.find(query, where=OURS, limit=None, **options))  # noqa: B023
        for answer in (seen, expected):
            if isinstance(answer, dict):  # A cluster's rough scores may order them differently.
                answer["records"] = sorted((each["file"], each["fields"]) for each in answer["records"])
        assert seen == expected, (query, options)
        asked = query + json.dumps(options)
        assert "1917" not in json.dumps(seen)
        assert "secre" in asked or "secre" not in json.dumps(seen).lower()


def test_an_error_in_a_later_condition_names_no_hidden_field(indexes):
    with pytest.raises(UsageError, match="brand") as raised:
        indexes[0].find("*", where=[OURS, {"nose": 1}])
    assert "secret" not in str(raised.value)
