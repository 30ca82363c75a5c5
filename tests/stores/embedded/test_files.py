"""The chain of files, against a dict."""

from contextlib import closing
from random import Random

from cohesive_es.stores.embedded.file import schema
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.file.files import ChainedFiles
from cohesive_es.stores.embedded.formats.layout import StoredFile

NAMES = [first + second for first in ("a", "b", "é", "\uffff", "🌳") for second in ("", "a", "/", '"', "🌳")]


def test_any_changes_leave_a_whole_chain(tmp_path):
    random, due = Random(0), {}
    with closing(Database(tmp_path / "index", "create", patience=0)) as database:
        schema.create(database)
        database.begin(write=True)
        files = ChainedFiles(database)
        for turn in range(200):
            names = random.sample(NAMES, random.choice([0, 1, 3, 20]))
            changes = {
                name: random.choice([None, StoredFile(name, "", "xy"[turn % 2], turn, 0, 0)])
                for name in names
            }
            assert files.change(changes) == [due[name] for name in due if name in changes]
            due = {name: file for name, file in sorted((due | changes).items()) if file}
            prefix = random.choice(["", *NAMES])
            assert files.named(["", *NAMES]) == list(due.values())
            assert list(files.listing(prefix)) == [due[name] for name in due if name.startswith(prefix)]
            assert list(files.listing(origin="x")) == [file for file in due.values() if file.origin == "x"]
