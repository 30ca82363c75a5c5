"""References, referrers, facets and downloads show nothing outside the request's scope."""

import pytest

from cohesive_es.web import create_app

STAFF = {
    "ann-1": {"name": "Ann Reed", "team": "north"},
    "bob-2": {"name": "Bob Hidden", "team": "south"},
    "job-1": {"title": "Mend the gate", "team": "north", "owner_id": "ann-1", "reviewer_id": "bob-2"},
    "job-2": {"title": "Hidden errand", "team": "south", "owner_id": "ann-1"},
}
SCOPES = {"ids": lambda request: ["ann-1", "job-1"], "where": {"team": "north"}}


def _fill(index):
    index.add_documents(STAFF.items())


@pytest.mark.parametrize("scope", [None, *SCOPES])
def test_they_keep_to_the_scope(preloaded, run, scope):
    site = run(create_app(preloaded(_fill), **({scope: SCOPES[scope]} if scope else {})))
    links = site.get("/api/references", file="job-1").json["references"]
    titles = {dewey: [each["title"] for each in some] for dewey, some in links.items()}
    assert titles == {"1.3": ["Ann Reed"]} | ({} if scope else {"1.4": ["Bob Hidden"]})
    assert site.get("/api/references", file="ann-1").json == {"title": "Ann Reed", "references": {}}
    referrers = site.get("/api/referrers", file="ann-1", count="true").json
    assert [each["file"] for each in referrers["records"]] == ["job-1", "job-2"][: referrers["total"]]
    assert referrers["total"] == (1 if scope else 2)
    # A facet's choice narrows the answer, but is no scope: its records keep their references.
    for q in ("*", "reed", "owner_id:reed"):
        picked = site.get("/api/find", q=q, where='{"title": "Mend the gate"}', count="true").json
        [record] = picked["records"]
        assert (picked["total"], record["fields"]["owner_id"]) == (1, ["Ann Reed"])
        assert ("Bob Hidden" in str(picked)) == (not scope)
    for nothing in ('{"title": "Nothing"}', '{"title": []}'):
        assert site.get("/api/find", q="*", where=nothing).json["total"] == 0
    for route in ("references", "referrers"):
        assert site.get(f"/api/{route}", file="bob-2").status == (404 if scope else 200)
    for route, parameters in [
        ("find", {"limit": 0, "facets": ["reviewer_id", "auto"]}),
        ("find", {"limit": 0, "facets": "name"}),
        ("download", {"fields": ["title", "reviewer_id"]}),
        ("download", {"format": "jsonl"}),
    ]:
        reply = site.get(f"/api/{route}", q="*", **parameters)
        assert (reply.status, "Hidden" in reply.text) == (200, not scope), parameters
