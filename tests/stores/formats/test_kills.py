"""A rebuild that is killed leaves the index wholly as it was, or wholly as it should be."""

import json
import subprocess
import sys
from itertools import count

import pytest

from cohesive_base.formats import FORMAT_VERSION
from tests.stores.formats.samples import answers, format_of

# For each line on standard input, forks a call that is killed at that statement or request.
KILLER = """
import json, os, signal, sys
from itertools import count
from cohesive_es import Index
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.writing import job

name, call, options, *url = sys.argv[1:]
if url:
    from elasticsearch import Elasticsearch
    from elastic_transport import Transport
owner, method = (Transport, "perform_request") if url else (Database, "execute")
original, steps = getattr(owner, method), count(1)

def step(*arguments, **options):
    result = original(*arguments, **options)
    if next(steps) == int(line):
        os.kill(os.getpid(), signal.SIGKILL)
    return result

setattr(owner, method, step)
for line in sys.stdin:
    if not (child := os.fork()):
        getattr(Index.open(name, client=Elasticsearch(url) if url else None), call)(**json.loads(options))
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


def state_of(index):
    """The format, the choice of records, and how many variants are records."""
    settings = index._read(lambda snapshot: (snapshot.entries(["any"]), snapshot.settings)[1])
    variants = sum(path.records for path in index.outline() if path.label == "variants")
    return format_of(index), settings.record, variants


@pytest.mark.parametrize(
    "open_index", ["embedded", pytest.param("elasticsearch", marks=pytest.mark.slow)], indirect=True
)
@pytest.mark.parametrize(
    ("format", "call"),
    [
        pytest.param(1, "upgrade", marks=pytest.mark.slow),
        pytest.param(2, "upgrade", marks=pytest.mark.slow),
        pytest.param(FORMAT_VERSION, "configure", marks=pytest.mark.slow),
    ],
)
def test_a_kill_at_any_step_leaves_the_old_index_or_the_new(request, sample, index_name, format, call):
    is_embedded = request.node.callspec.params["open_index"] == "embedded"
    command = [sys.executable, "-c", KILLER, index_name, call, json.dumps({"record": "variants"})]
    command += [] if is_embedded else [request.getfixturevalue("server_url")]
    old, new = (format, (), 0), (FORMAT_VERSION, ("variants",) if call == "configure" else (), 2)
    before, states = answers(sample), []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as killer:
        for step in count(1):
            print(step, file=killer.stdin, flush=True)
            status = int(killer.stdout.readline())
            assert answers(sample) == before, step
            states.append(state_of(sample))
            if status != -9:
                break
    assert status == 0
    switch = states.index(new)
    assert switch > 5
    assert states == [old] * switch + [new] * (len(states) - switch)
