"""An index is read through an alias, which may move at any time. It is written only by its own name."""

from itertools import count

import pytest

from cohesive_es import Index, NotFoundError, StoreError
from tests.support.proxy import before
from tests.support.remote import RawIndex, each_request, found, request

QUERY = "(red large) shirt"


class Rebuilt:
    """Numbered builds of an index, with the same serial numbers and commits, and an alias for one of them."""

    def __init__(self, url, client, alias):
        self.url, self.client, self.alias, self.names = url, client, alias, []

    def build(self):
        self.names.append(name := f"{self.alias}-{len(self.names)}")
        documents = [(f"{name} {file}", {"shirt": name, "variant": ["red large"]}) for file in "ab"]
        Index.open(name, client=self.client).add_documents(documents)
        return name

    def point_to(self, *names, **options):
        actions = [{"remove": {"index": name, "alias": self.alias}} for name in self.current()]
        actions += [{"add": {"index": name, "alias": self.alias, **options}} for name in names]
        request(self.url, "POST", "/_aliases", {"actions": actions})

    def current(self):
        return [name for name in request(self.url, "GET", f"/_alias/{self.alias}") if name in self.names]


@pytest.fixture
def rebuilt(server_url, client, raw):
    yield (rebuilt := Rebuilt(server_url, client, raw.name))
    for name in rebuilt.names:
        RawIndex(server_url, name).request("DELETE")


def files_of(name):
    return [f"{name} a", f"{name} b"]


def test_every_read_answers_as_the_index_itself_does(rebuilt, direct, client):
    rebuilt.point_to(name := rebuilt.build())
    for read in (
        lambda index: index.search(QUERY),
        lambda index: [record.to_dict() for record in index.find("red shirt")],
        lambda index: index.show(f"{name} a"),
        Index.list,
        Index.outline,
        Index.stats,
    ):
        assert read(direct) == read(Index.open(name, client=client))


def test_an_open_index_follows_the_alias(rebuilt, direct):
    first, second = rebuilt.build(), rebuilt.build()
    for name in (first, second, first):
        rebuilt.point_to(name)
        assert found(direct, QUERY) == files_of(name)
    rebuilt.point_to()
    with pytest.raises(NotFoundError, match=f"no index '{rebuilt.alias}'"):
        direct.search(QUERY)
    direct.add_documents([("own", {"a": "word"})])
    assert found(direct, "word") == ["own"]


def test_an_alias_that_moves_before_every_request_mixes_nothing(rebuilt, proxied, proxy):
    names, turns = [rebuilt.build(), rebuilt.build()], count()
    struck = proxy.inject(before(lambda: rebuilt.point_to(names[next(turns) % 2])), times=None)
    for _ in range(3):
        hits = proxied.search(QUERY)
        name = hits[0].file.split()[0]
        assert [(hit.file, name in hit.snippet) for hit in hits] == [(file, True) for file in files_of(name)]
        next(turns)
    assert len(struck) > 6


@pytest.mark.parametrize("plain_requests", [4, 0], ids=["plain", "point in time"])
@pytest.mark.slow
def test_a_search_outlasts_the_end_of_a_rebuild_before_any_request(
    rebuilt, proxied, proxy, tuning, plain_requests
):
    def switch():
        old = rebuilt.names[-1]
        rebuilt.point_to(rebuilt.build())
        RawIndex(rebuilt.url, old).request("DELETE")

    tuning.plain_requests = plain_requests
    rebuilt.point_to(rebuilt.build())
    for _ in each_request(proxy, before(switch)):
        proxied.close()
        assert found(proxied, QUERY) in map(files_of, rebuilt.names[-2:])


@pytest.mark.parametrize("is_a_copy", [False, True])
def test_an_open_index_follows_when_its_name_becomes_an_alias(rebuilt, direct, client, raw, is_a_copy):
    direct.add_documents([("old", {"a": "word"})])
    assert found(direct, "word") == ["old"]
    if is_a_copy:
        rebuilt.names.append(name := f"{raw.name}-copy")
        raw.request("PUT", "/_block/write")
        raw.request("POST", f"/_clone/{name}", {"settings": {"index.blocks.write": None}})
    else:
        name = rebuilt.build()
    Index.open(name, client=client).add_documents([("new", {"a": "fresh"})])
    actions = [{"remove_index": {"index": raw.name}}, {"add": {"index": name, "alias": raw.name}}]
    request(raw.url, "POST", "/_aliases", {"actions": actions})
    with pytest.raises(StoreError, match=f"name the index itself: '{name}'"):
        direct.add()
    assert found(direct, "fresh") == ["new"]
    rebuilt.point_to(name, filter={"match_none": {}})
    with pytest.raises(StoreError, match="has a filter"):
        direct.search("fresh")


def test_writes_and_drops_are_refused_and_name_the_index(rebuilt, proxied, proxy):
    rebuilt.point_to(name := rebuilt.build())
    assert found(proxied, QUERY) == files_of(name)
    proxy.requests.clear()
    for call in (
        lambda: proxied.add_documents([("a", {})]),
        lambda: proxied.remove(f"{name} a"),
        proxied.upgrade,
        proxied.drop,
    ):
        with pytest.raises(StoreError, match=f"is an alias.*name the index itself: '{name}'"):
            call()
    assert {request.method for request in proxy.requests if "/_msearch" not in request.path} == {"GET"}


@pytest.mark.parametrize("was_read", [False, True])
@pytest.mark.parametrize(
    ("targets", "options", "message"),
    [
        ("ours other", {}, r"alias of several indexes \(.*-0, .*-1\).*just one"),
        ("ours foreign", {}, "alias of several indexes"),
        ("foreign", {}, "did not create"),
        ("ours", {"filter": {"term": {"depth": 0}}}, "has a filter or routing"),
        ("ours", {"routing": "1"}, "has a filter or routing"),
    ],
)
@pytest.mark.slow
def test_an_alias_that_cannot_be_read_says_why(rebuilt, direct, was_read, targets, options, message):
    names = {"ours": rebuilt.build(), "foreign": f"{rebuilt.alias}-foreign"}
    if "other" in targets:
        names["other"] = rebuilt.build()
    if "foreign" in targets:
        rebuilt.names.append(names["foreign"])
        RawIndex(rebuilt.url, names["foreign"]).put({"a": {"shirt": "red large"}})
    if was_read:
        rebuilt.point_to(names["ours"])
        assert found(direct, QUERY)
    rebuilt.point_to(*map(names.get, targets.split()), **options)
    with pytest.raises(StoreError, match=message):
        direct.search(QUERY)
