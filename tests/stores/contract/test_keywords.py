"""Prefixes, phrases and label constraints, and text that only looks like them."""

import re
from math import prod
from random import Random

import pytest

from cohesive_es import QueryError
from tests.conftest import SMALL_CONTAINER
from tests.stores.contract.corpus import DOCUMENTS, ROOTS, embedding, files, places, ranked
from tests.support import oracle, samples

# With these spellings, `c*` stands for three words.
RESPELT = {
    name: re.sub(r"\be\b", "cb", re.sub(r"\bd\b", "ca", xml))
    for name, xml in list(DOCUMENTS.items())[:12]
    if len(ROOTS[name]) == 1
}
BARE = ["c*", "ca*", '"a b"', '"c c"', '"b c*"', "c*", "a", "b", "ca"]


TREES = {name: oracle.parse(xml, BARE) for name, xml in RESPELT.items()}


def constrained(random, shape, above=frozenset()):
    """A query of this shape: as the oracle has it, as typed, and the labels of each occurrence."""
    label = random.choice(["p", "q", "s", "a", *[None] * 12])
    labels, prefix = (above | {label}, f"{label}:") if label else (above, "")
    if isinstance(shape, str):
        keyword = random.choice(BARE)
        return keyword, prefix + keyword, [labels]
    items, texts, needed = zip(*(constrained(random, item, labels) for item in shape), strict=True)
    return items, f"{prefix}({' '.join(texts)})", [each for some in needed for each in some]


def cases(count):
    random = Random(3)
    while count:
        query, text, needed = constrained(random, samples.query(random, 4))
        words = oracle.occurrences(query)
        if all(prod(sum(w in held for held in t.values()) for w in words) < 2000 for t in TREES.values()):
            count -= 1
            yield (
                query,
                text,
                {name: oracle.constrained(RESPELT[name], query, needed, TREES[name]) for name in TREES},
            )


def fill_respelt(index):
    index.add_documents(RESPELT.items())


@pytest.mark.thorough
def test_prefixes_phrases_and_labels_in_any_term_agree_with_brute_force(preloaded, small_chunks):
    index, answered = preloaded(fill_respelt), 0
    for number, (query, text, allowed) in enumerate(cases(24)):
        containers, limit = number % 2 == 0, None if number % 3 else 3
        answers = {}
        for name, tree in TREES.items():
            hidden = () if containers else oracle.containers(tree, SMALL_CONTAINER)
            answers[name] = [row for row in oracle.answer(tree, query, allowed[name]) if row[0] not in hidden]
        results = index.search(text, containers=containers, limit=limit)
        assert places(results) == ranked(answers)[:limit], text
        for hit in results:
            assert oracle.is_embedding(TREES[hit.file], query, embedding(hit), allowed[hit.file]), text
        answered += bool(results)
    assert answered >= 12


def test_explain_counts_the_instances_of_every_kind_of_keyword(preloaded, small_chunks):
    def count(keyword, *labels):
        allowed = {n: oracle.constrained(RESPELT[n], (keyword,), [labels], TREES[n]) for n in TREES}
        return sum(keyword in TREES[n][node] and allowed[n](0, node) > 0 for n in TREES for node in TREES[n])

    explanation = preloaded(fill_respelt).explain('c* "a b" p:a a:a q:s:c*')
    expected = {
        "c*": count("c*"),
        '"a b"': count('"a b"'),
        "p:a": count("a", "p"),
        "a:a": count("a", "a"),
        "q:s:c*": count("c*", "q", "s"),
    }
    assert explanation.postings == expected


TEXTS = {
    "retrieval": "<t>Retrieval</t>",
    "retrieving": "<t>retrieving and retrieved</t>",
    "in order": "<t>Neural machine-translation</t>",
    "out of order": "<t>translation by machine</t>",
    "by wang": "<paper><author><last>Wang</last></author><note lang='zh'/></paper>",
    "on wang": "<paper><title>Wang tiles</title></paper>",
    "hindi label": "<लेखक>प्रेमचंद</लेखक>",
    "accented label": "<r><Année>1999</Année></r>",
    "url": "<ee>https://doi.org/10.1000/x_y?id=3#top</ee>",
    "colon": "<title>BERT: Pre-training of Transformers</title>",
    "label and colon": "<t>Title: A Study</t>",
    "quote": '<t>The 5" floppy</t>',
    "star": "<t>A* search</t>",
    "not star": "<t>any search</t>",
    "call": "<t>main() returns 1,000</t>",
    "smile": "<title>smile :) please</title>",
    "nested": {"host": {"name": "alpha", "os": {"name": "beta"}}},
    "dotted": {"host.name": "alpha", "host.os": [{"name": "beta"}]},
    "upside down": {"name": {"host": "alpha"}},
    "prefixed": "<r xmlns:dc='u'><dc:creator>Quill</dc:creator></r>",
    "prefixed key": {"dc:creator": "Quill", "og:type": "book"},
    "urn": "<r><title>Quill</title><id>urn:title:42</id></r>",
    "plus": "<t>c++ c#</t>",
}


def fill_texts(index):
    index.add_documents(TEXTS.items())


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("retriev*", ["retrieval", "retrieving"]),
        ("RÉTRIEV* retriev*", ["retrieving"]),
        ("retrieval*", ["retrieval"]),
        ("retriev", []),
        ("c++*", ["plus"]),
        ("machine translation", ["in order", "out of order"]),
        ('"machine translation"', ["in order"]),
        ("“machine translation”", ["in order"]),
        ('"machine transl*"', ["in order"]),
        ('"machine translation" "machine translation"', []),
        ("author:wang", ["by wang"]),
        ("AUTHOR：wang", ["by wang"]),
        ("paper:wang", ["by wang", "on wang"]),
        ("paper:title:(wang til*)", ["on wang"]),
        ("lang:zh", ["by wang"]),
        ("@lang:zh", ["by wang"]),
        ("last:tiles", []),
        ("host.name:alpha", ["nested", "dotted"]),
        ("host.name:beta", []),
        ("Host.OS.name:(beta)", ["nested", "dotted"]),
        ("dc:creator:quill", ["prefixed", "prefixed key"]),
        ("og:type:book", ["prefixed key"]),
        ("urn:title:42", ["urn"]),
        ("लेखक:प्रेमचंद", ["hindi label"]),
        ("लेखक:(प्रेमचंद) लेखक:1999", []),
        ("annee:1999", ["accented label"]),
        ('title:"smile :) please"', ["smile"]),
        ("https://doi.org/10.1000/x_y?id=3#top", ["url"]),
        ("BERT: Pre-training of Transformers", ["colon"]),
        ("BERT:Pre-training", ["colon"]),
        ("Title: A Study", ["label and colon"]),
        ('The 5" floppy', ["quote"]),
        ('"floppy the', ["quote"]),
        ("A* search", ["star"]),
        ("main() returns 1,000", ["call"]),
        ("（wang，tiles）、paper", ["on wang"]),
    ],
)
def test_what_a_keyword_finds(preloaded, query, expected):
    assert files(preloaded(fill_texts).search(query)) == expected


def test_a_label_with_combining_marks_is_a_constraint(preloaded):
    assert preloaded(fill_texts).explain("लेखक:(प्रेमचंद x)").terms == ("(लेखक:प्रेमचंद लेखक:x)",)


def test_too_large_an_expansion_is_refused_and_never_cut(index):
    words = [f"w{number:04}" for number in range(5_001)]
    index.add_documents([("most", f"<r>{' '.join(words[:-1])}</r>"), ("last", f"<r>{words[-1]}</r>")])
    with pytest.raises(QueryError, match=r"w\* matches more than 5,000 words; give more letters"):
        index.search("w*")
    assert files(index.search("w*", ids=["most"])) == ["most"]
    assert files(index.search("w5*")) == ["last"]
