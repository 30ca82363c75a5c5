"""Write the sample indexes of the current format: `python -m tests.stores.formats.make`.

Once a format is released its samples stay as they are, and the next format gets a folder of its own.
"""

import json
import shutil
import tempfile
import uuid
from pathlib import Path

from elasticsearch import Elasticsearch

from cohesive_base.formats import FORMAT_VERSION
from cohesive_es import Index
from tests.support.remote import RawIndex
from tests.support.servers import find_server

EMBEDDED, ELASTICSEARCH = "sample.cohesive", "elasticsearch.json"

DOCUMENTS = {
    "paper": '<paper year="1931"><author>Kurt Gödel</author><title><i>Un</i>decidable 搜索</title></paper>',
    "shirt": {"name": "shirt", "variants": [{"colour": "red", "size": "large"}, {"colour": "red red"}]},
    "scarf": {"name": "scarf", "colour": "blue"},
}

STYLES = {"dates": {"day": "dmy"}, "decimal": {"price": "comma"}}
"""The settings of the samples whose format has any."""

_SET_BY_THE_SERVER = {"creation_date", "provided_name", "routing", "uuid", "version"}


def fill(index: Index) -> None:
    """The index ends up with `DOCUMENTS`, and with the traces of a replacement and a removal."""
    index.add_documents([*DOCUMENTS.items(), ("scarf", {"name": "replaced"}), ("sock", {"name": "removed"})])
    index.add_documents([("scarf", DOCUMENTS["scarf"])])
    index.remove("sock")
    index.configure(**STYLES)


def make_embedded(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as home:
        with Index.open(Path(EMBEDDED).stem, home=home) as index:
            fill(index)
        shutil.copyfile(Path(home, EMBEDDED), folder / EMBEDDED)


def make_elasticsearch(folder: Path, url: str) -> None:
    raw = RawIndex(url, f"test-{uuid.uuid4().hex[:12]}")
    try:
        with Elasticsearch(url) as client:
            fill(Index.open(raw.name, client=client))
        raw.request("POST", "/_refresh")
        definition = raw.request("GET")[raw.name]
        hits = raw.request("GET", "/_search?size=1000")["hits"]["hits"]
    finally:
        raw.request("DELETE")
    assert "_source" not in definition["mappings"], "these documents would come back incomplete"
    settings = definition["settings"]["index"]
    sample = {
        "settings": {name: value for name, value in settings.items() if name not in _SET_BY_THE_SERVER},
        "mappings": definition["mappings"],
        "documents": dict(sorted((hit["_id"], hit["_source"]) for hit in hits)),
    }
    (folder / ELASTICSEARCH).write_text(json.dumps(sample, indent=1) + "\n")


if __name__ == "__main__":
    target = Path(__file__).with_name(f"format-{FORMAT_VERSION}")
    target.mkdir(exist_ok=True)
    make_embedded(target)
    with find_server() as server_url:
        make_elasticsearch(target, server_url)
