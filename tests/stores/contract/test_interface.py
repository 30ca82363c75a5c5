"""What the library promises to the application around it."""

import dataclasses
import inspect
import logging
import pickle

import pytest

import cohesive_es
from cohesive_es import (
    CohesiveError,
    FindOptions,
    Index,
    InputError,
    NotFoundError,
    PartialFailure,
    QueryError,
    Report,
    SearchOptions,
    StoreError,
    UsageError,
)

METHODS = {
    "open": "(name='cohesive', *, client=None, home=None, shards=None)",
    "temporary": "()",
    "names": "(*, client=None, home=None)",
    "close": "(self)",
    "add": "(self, *paths, dtd=None, encoding=None, recover=False, allow_local_entities=False, force=False, "
    "progress=None, record=None, language=None, title=None, exclude=None)",
    "add_documents": "(self, pairs, *, progress=None, record=None, language=None, title=None, "
    "exclude=None, refresh=True)",
    "import_from": "(self, source, *, only=None, delete=True, progress=None, record=None, language=None, "
    "title=None, exclude=None)",
    "configure": "(self, *, record=None, title=None, language=None, dates=None, decimal=None, reset=None, "
    "progress=None)",
    "referrers": "(self, file, dewey='1', **options)",
    "remove": "(self, *names, refresh=True)",
    "drop": "(self)",
    "upgrade": "(self, *, progress=None, record=None, language=None)",
    "find": "(self, query, **options)",
    "find_async": "(self, query, **options)",
    "search": "(self, query, **options)",
    "search_async": "(self, query, **options)",
    "patterns": "(self, query, **options)",
    "explain": "(self, query, **options)",
    "show": "(self, file, dewey='1', *, limit=None, ids=None, where=None)",
    "source": "(self, file, node='1', *, limit=None, ids=None, where=None, indent=True)",
    "outline": "(self, *, ids=None, files=None, where=None, fold=True)",
    "list": "(self, *, limit=None)",
    "stats": "(self)",
}
OPTIONS = (
    "limit offset containers top_sizes semantics rank label under pattern files ids where timeout engine"
)
FIND_OPTIONS = (
    "limit offset fields label where sort facets count match boost synonyms typing explain files ids timeout"
)
OF_A_LAYER = {
    "find": "(self, query, *, filter=None, **options)",
    "find_async": "(self, query, *, filter=None, **options)",
    "document": "(self, id, *, filter=None, where=None, ids=None)",
    "outline": "(self, *, filter=None, where=None, ids=None)",
}
FIELDS = {
    "Configuration": "record title language dates decimal files records titles guesses notes rebuilt",
    "Facet": "field type values has_more missing is_exact min max sum mean histogram",
    "Part": "name dewey pointer source",
    "Reference": "file dewey id title",
    "Explanation": "query terms postings records instances passes requests seconds results",
    "File": "name nodes",
    "Hit": "file document dewey path label pointer size term_sizes layer title snippet highlights "
    "matches tree line xpath",
    "Match": "keyword dewey",
    "Node": "dewey path label text pointer highlights label_matches line xpath",
    "Outline": "paths total",
    "OutlinePath": "path label depth is_attribute nodes records sample keys example_keys field type "
    "other_fields",
    "Pattern": "id shape size count example",
    "Patterns": "query patterns total complete notes",
    "Record": "file document dewey path label pointer line xpath title title_highlights score within fields "
    "highlights more missing explanation parts "
    "sorted_by source index references",
    "Records": "query records total total_is_exact complete notes missing corrections seconds facets",
    "Report": "indexed unchanged removed nodes failures repairs bytes_read bytes_total seconds nodes_total "
    "skipped records warnings",
    "Results": "query hits total total_is_exact complete notes missing suggestions containers_may_help "
    "seconds cut_from_tie",
    "Stats": "files nodes max_depth keywords labels label_paths",
}
ERRORS = [
    CohesiveError("cause"),
    InputError("cause", "a.xml", 2, 3),
    NotFoundError("cause"),
    PartialFailure(Report(indexed=1, failures=(InputError("one", "a.xml", 2, 3), InputError("two")))),
    QueryError("cause", "(a", 2),
    StoreError("cause"),
    UsageError("cause"),
]


def without_types(function):
    signature = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(parameters))


def test_the_public_surface():
    errors = [type(error).__name__ for error in ERRORS]
    others = ["FindOptions", "Index", "Layer", "Query", "SearchOptions", "SourceIndex"]
    assert cohesive_es.__all__ == sorted([*others, *FIELDS, *errors])
    of_a_query = {"match": "(self, document)"}
    for made, methods in [(Index, METHODS), (cohesive_es.Layer, OF_A_LAYER), (cohesive_es.Query, of_a_query)]:
        assert {name: without_types(getattr(made, name)) for name in vars(made) if name[0] != "_"} == methods
    assert list(SearchOptions.__annotations__) == OPTIONS.split()
    assert list(FindOptions.__annotations__) == FIND_OPTIONS.split()
    for name, fields in FIELDS.items():
        assert [field.name for field in dataclasses.fields(getattr(cohesive_es, name))] == fields.split()


@pytest.mark.parametrize("error", ERRORS, ids=lambda error: type(error).__name__)
def test_errors_share_a_base_and_cross_processes(error):
    copy = pickle.loads(pickle.dumps(error))
    assert isinstance(copy, CohesiveError)
    assert (type(copy), str(copy), repr(vars(copy))) == (type(error), str(error), repr(vars(error)))


@pytest.mark.parametrize(
    "options",
    [
        {"limit": -1},
        {"limit": "5"},
        {"limit": True},
        {"offset": None},
        {"top_sizes": 0},
        {"containers": "no"},
        {"semantics": "SLCA"},
        {"rank": ["size"]},
        {"label": 5},
        {"timeout": 0},
        {"timeout": float("nan")},
        {"rank": "skyline", "engine": "lattice"},
    ],
    ids=str,
)
def test_a_wrong_option_is_named_before_the_index_is_read(options):
    with pytest.raises(UsageError, match=list(options)[-1]):
        Index.open().search("a", **options)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda index: index.search("a", limt=5), TypeError, "unknown option 'limt'"),
        (lambda index: index.search("title:(a"), QueryError, r"expected '\)'"),
        (lambda index: index.search(None), QueryError, "a query is a string"),
        (lambda index: index.show("a", "1.x"), UsageError, "not a Dewey code"),
        (lambda index: index.show("a", limit=0), UsageError, "limit"),
        (lambda index: index.source("a", 1), UsageError, "not a Dewey code"),
        (lambda index: index.find("a", limt=5), TypeError, "unknown option 'limt'"),
        (lambda index: index.find("(a"), QueryError, r"expected '\)'"),
        (lambda index: index.list(limit=-1), UsageError, "limit"),
        (lambda index: index.add(b"<r/>"), UsageError, "add_documents"),
        (lambda index: index.add_documents({"id": {}}), UsageError, r"items\(\)"),
        (lambda index: index.add_documents(None), UsageError, "pairs"),
        (lambda index: Index.open(shards=3), UsageError, "shards"),
        (lambda index: Index.open(client=object(), home="."), UsageError, "not both"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(call, error, message, home):
    with pytest.raises(error, match=message):
        call(Index.open())
    assert not list(home.iterdir())


@pytest.mark.filterwarnings("error")
def test_the_library_neither_prints_nor_configures_logging(index, tmp_path, capfd):
    logging_before = (logging.root.level, list(logging.root.handlers))
    (tmp_path / "mended.xml").write_text("<r>a & b</r>")
    assert index.add(tmp_path, recover=True).repairs
    with pytest.raises(PartialFailure):
        index.add_documents([("bad", "<r>")])
    assert index.search("a b")
    assert index.search("nowhere").notes
    assert index.remove(tmp_path)
    assert capfd.readouterr() == ("", "")
    assert (logging.root.level, logging.root.handlers) == logging_before


def test_closing_leaves_the_client_open(client, index_name, monkeypatch):
    closed = []
    for closable in (client, client.transport):
        monkeypatch.setattr(closable, "close", lambda: closed.append(True))
    with Index.open(index_name, client=client) as index:
        index.add()
        index.drop()
    assert not closed


def test_a_temporary_index_leaves_nothing_behind(tmp_path, home, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with Index.temporary() as index:
        index.add_documents([("a", "<r/>")])
        assert index.search("r")
    assert not [*tmp_path.iterdir(), *home.iterdir()]
