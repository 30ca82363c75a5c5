"""What an `Index` on a cluster spares the server when a query comes again. No answer changes by it."""

import pytest

from tests.support.remote import direct, proxied, proxied_client, proxy  # noqa: F401

NOTES = [(f"n {n}", {"title": "heron wren", "text": "reed " * n}) for n in range(60)]


def sent(proxy, ask):  # noqa: F811
    before = len(proxy.seen())
    answer = ask()
    return answer.records, [request.body.decode() for request in proxy.seen()[before:]]


@pytest.mark.parametrize("offset", [0, 30])
def test_a_query_that_comes_again_fetches_no_content_and_seeks_no_absent_word(direct, proxied, proxy, offset):  # noqa: F811
    direct.add_documents(NOTES)
    proxied.find("warm")
    (first, asked), (second, again) = (
        sent(proxy, lambda: proxied.find("heron wren", offset=offset)) for _ in range(2)
    )
    assert first == second
    assert [("members" in body, "^heronwren" in body) for body in asked] == [(True, True), (True, False)]
    assert [("members" in body, "^heronwren" in body) for body in again] == [(False, False)]


def test_a_word_that_was_absent_counts_after_a_write(direct, proxied):  # noqa: F811
    direct.add_documents(NOTES)
    assert proxied.find("heron wren")[0].file == "n 0"
    direct.add_documents([("one word", {"title": "heronwren"})])
    assert "one word" in [record.file for record in proxied.find("heron wren", limit=100)]
