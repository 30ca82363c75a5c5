"""The command line is stopped in the middle of a large file."""

import os
import resource
import signal
import subprocess
import sys
from contextlib import suppress
from itertools import count

import psutil
import pytest

from tests.support.remote import found, wait_until

# Smaller batches, so that a file is large sooner.
COMMAND = """
from functools import partial
from cohesive_es.cli.main import main
from cohesive_es.stores.elastic import store, tuning
from cohesive_es.stores.embedded import store as embedded
from cohesive_es.stores.embedded.write import writer
writer.encoded = partial(writer.encoded, worth_a_process=10_000)
embedded.EmbeddedTuning = partial(embedded.EmbeddedTuning, batch_weight=20_000)
store.ElasticStore = partial(store.ElasticStore, tuning=tuning.ElasticTuning(batch_weight=1_000))
main()
"""

embedded_only = pytest.mark.parametrize("open_index", ["embedded"], indirect=True)


class Run:
    """`cohesive-es index`, reading from a pipe that the test fills."""

    def __init__(self, *arguments, **options):
        self.process = subprocess.Popen(
            [sys.executable, "-c", COMMAND, "index", *arguments],
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            **options,
        )
        self.workers = []

    def feed_until(self, condition):
        self.process.stdin.write(b"<r>")
        for turn in count():
            assert turn < 1_000
            words = (os.urandom(16).hex() for _ in range(1_000))
            self.process.stdin.write("".join(f"<p>fresh {word}</p>" for word in words).encode())
            self.process.stdin.flush()
            self.workers = psutil.Process(self.process.pid).children() or self.workers
            if condition():
                return

    def finish(self, rest=b""):
        """The exit status and the messages, once no worker is left."""
        messages = self.process.communicate(rest, timeout=120)[1].decode()
        wait_until(lambda: not any(map(is_running, self.workers)))
        assert "Traceback" not in messages
        return self.process.returncode, messages


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


class OnDisk:
    def __init__(self, home):
        self.home, self.flags = home, []

    def is_midway(self):
        return self._size() > 500_000

    def is_tidy(self, index):
        index.close()
        return self._size() < 200_000 and len(list(self.home.iterdir())) == 1

    def _size(self):
        return sum(path.stat().st_size for path in self.home.iterdir())


class OnServer:
    def __init__(self, raw):
        self.raw, self.flags = raw, ["--url", raw.url]

    def is_midway(self):
        return self.raw.count() > 500

    def is_tidy(self, index):
        """A killed writer's last requests may land after the next write, and be left to a later one."""
        for _ in range(50):
            if not self.raw.garbage(index):
                return True
            index.add()
        return False


@pytest.fixture
def storage(request, index, home):
    """What lies beneath `index`, which holds an earlier version of the file that the runs read."""
    index.add_documents([("stdin", b"<r><p>old</p></r>"), ("other", b"<r>old</r>")])
    is_embedded = request.node.callspec.params["open_index"] == "embedded"
    return OnDisk(home) if is_embedded else OnServer(request.getfixturevalue("raw"))


@pytest.fixture
def start(storage, index_name):
    runs = []

    def start(*paths, **options):
        runs.append(Run(*paths, "--index", index_name, *storage.flags, **options))
        return runs[-1]

    yield start
    for run in runs:
        run.process.kill()
        run.process.wait()


def assert_untouched(index):
    assert found(index, "old") == ["stdin", "other"]
    assert found(index, "fresh") == []
    assert [(file.name, file.nodes) for file in index.list()] == [("other", 1), ("stdin", 2)]


def assert_recovers(index, storage):
    assert_untouched(index)
    index.add_documents([("next", b"<r>next</r>")])
    assert found(index, "next") == ["next"]
    assert found(index, "fresh") == []
    assert storage.is_tidy(index)


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [(os.kill, signal.SIGKILL, -9), (os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGTERM, 143)],
    ids=["kill -9", "Ctrl-C", "SIGTERM"],
)
@pytest.mark.slow
def test_a_signal_leaves_the_earlier_contents(index, storage, start, send, number, status):
    run = start("-", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    run.feed_until(storage.is_midway)
    assert_untouched(index)
    send(run.process.pid, number)
    assert run.finish()[0] == status
    assert_recovers(index, storage)


@pytest.mark.slow
def test_a_malformed_tail_leaves_the_earlier_version(index, storage, start):
    run = start("-")
    run.feed_until(storage.is_midway)
    status, messages = run.finish(b"<p></q></r>")
    assert status == 1
    assert "Error: stdin" in messages
    assert_recovers(index, storage)


@pytest.mark.slow
def test_a_job_over_many_files_resumes(index, storage, start, tmp_path):
    first, second, _ = paths = [tmp_path / f"{name}.xml" for name in "abc"]
    for path in paths:
        path.write_text("<r>small</r>")
    run = start(first, second, "-")
    run.feed_until(storage.is_midway)
    run.process.kill()
    run.finish()
    assert found(index, "small") == [str(first), str(second)]
    report = index.add(paths)
    assert (report.unchanged, report.indexed) == (2, 1)
    assert storage.is_tidy(index)


@embedded_only
def test_a_full_disk_is_named(index, storage, start):
    run = start("-", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)))
    with pytest.raises(BrokenPipeError):
        run.feed_until(lambda: False)
    status, messages = run.finish()
    assert status == 1
    assert "the disk may be full" in messages
    assert_recovers(index, storage)


@embedded_only
@pytest.mark.skipif(os.cpu_count() == 1, reason="one core gets no worker")
def test_a_killed_worker_loses_nothing(index, storage, start):
    run = start("-")
    run.feed_until(storage.is_midway)
    [worker] = run.workers
    worker.kill()
    status, _ = run.finish(b"<p>last</p></r>")
    assert status == 0
    assert found(index, "last") == ["stdin"]
