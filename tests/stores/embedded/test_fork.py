"""A process that has used an embedded index forks, as web servers and `multiprocessing` do."""

import subprocess
import sys
import textwrap

import pytest

from cohesive_es import Index
from tests.support.remote import found

# Each scene is a program of its own, since a fork of the test runner would copy its threads' locks.
PRELUDE = '''
import faulthandler, os, signal, sys, threading
from cohesive_es import Index, StoreError
from cohesive_es.stores.embedded.file import pool
from cohesive_es.stores.embedded.store import EmbeddedStore, default_home
from cohesive_es.stores.embedded.tuning import EmbeddedTuning

def open_tuned(**settings):
    return Index(EmbeddedStore("cohesive", default_home(), EmbeddedTuning(**settings)))

def add(index, name):
    index.add_documents([(name, {"a": "word"})])

def names(index):
    return sorted(hit.file for hit in index.search("word", limit=None))

def use(index):
    index.add_documents([("j", {"a": ["<b>word</b> &amp; more", "else"]}), ("x", b"<r><a>word</a></r>")])
    # A scene may stop either call for hundreds of forks, which can outlast the default timeout.
    assert len(index.search("a:word", timeout=300)) == len(index.find("words", timeout=300)) == 2
    assert index.source("x").startswith("<r>")
    index.upgrade()

def in_child(work):
    """The child ends as a program does, with its finalizers. Returns what waits for that."""
    if not (child := os.fork()):
        faulthandler.register(signal.SIGALRM, chain=True)  # One that hangs says where, and ends.
        signal.alarm(40)
        work()
        sys.exit()
    def wait():
        assert os.waitpid(child, 0)[1] == 0
    return wait

class Signal:
    def __init__(self):
        self.out, self.into = os.pipe()
    def set(self):
        os.write(self.into, b".")
    def wait(self):
        os.read(self.out, 1)
'''


def play(scene, seconds=60, first=""):
    run = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", first + PRELUDE + textwrap.dedent(scene)],
        capture_output=True,
        text=True,
        timeout=seconds,
        check=False,
    )
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("own", ["Index.open()", "parent"])
def test_a_child_writes_on_after_its_parent_has_closed(own):
    play(f"""
        parent, written, closed = Index.open(), Signal(), Signal()
        add(parent, "a")
        names(parent)

        def work():
            index = {own}
            add(index, "b")
            written.set()
            closed.wait()
            add(index, "c")
            os._exit(0)

        wait = in_child(work)
        written.wait()
        assert names(parent) == ["a", "b"]
        parent.close()
        closed.set()
        wait()
    """)
    with Index.open() as index:
        assert found(index, "word") == ["a", "b", "c"]


def test_children_of_a_parent_whose_threads_search_and_write():
    play("""
        index, done = Index.open(), threading.Event()
        add(index, "a")

        def repeat(work):
            while not done.wait(0.001):
                work()

        def work(name):
            add(index, name)
            assert name in names(index)
            os._exit(0)

        names(index)
        threads = [
            threading.Thread(target=repeat, args=[work])
            for work in (lambda: names(index), lambda: add(index, "a"))
        ]
        for thread in threads:
            thread.start()
        waits = [in_child(lambda: work(name)) for name in "bcdef"]
        done.set()
        for thread in threads:
            thread.join()
        index.close()
        for wait in waits:
            wait()
    """)
    with Index.open() as index:
        assert found(index, "word") == list("abcdef")


def test_the_documents_of_a_write_may_come_from_children_that_search():
    play("""
        from multiprocessing import get_context

        def count(_):
            return len(names(Index.open()))

        def documents():
            with get_context("fork").Pool(2) as children:
                yield from ((f"b{n}", {"a": "word"}) for n in children.map(count, "xy"))

        index = Index.open()
        add(index, "a")
        index.add_documents(documents())
        assert names(index) == ["a", "b1"]
    """)


def test_a_child_forked_inside_a_transaction_is_refused_and_harms_nothing():
    play("""
        index, waits = open_tuned(batch_weight=1_000, progress_seconds=-1), []
        add(index, "a")

        def work():
            try:
                add(Index.open(), "lost")
            except StoreError as error:
                assert "forked in the middle of a write" in str(error)
            else:
                os._exit(1)
            add(Index.open("other"), "b")

        def progress(report):
            if report.nodes and not report.indexed and not waits:
                waits.append(in_child(work))
                waits[0]()

        index.add_documents([("long", b"<r>" + b"<p>long text</p>" * 40_000 + b"</r>")], progress=progress)
        assert waits
    """)
    with Index.open() as index, Index.open("other") as other:
        assert [(file.name, file.nodes) for file in index.list()] == [("a", 2), ("long", 40_001)]
        assert len(index.show("long", "1.40000")) == 1
        assert found(other, "word") == ["b"]


@pytest.mark.parametrize("work", ["index.close", "lambda: None"])
def test_a_temporary_index_outlives_a_child(work):
    play(f"""
        index = Index.temporary()
        add(index, "a")
        in_child({work})()
        assert names(index) == ["a"]
    """)


# Begins the first `find` in a thread, and holds that up two imports deep.
HELD_UP_IMPORT = """
def begin_an_import(hold_up):
    importing = threading.Event()

    def on_import(event, arguments):
        if event == "import" and threading.current_thread() is thread and not importing.is_set():
            importer = sys._getframe(1).f_globals
            if importer["__name__"].startswith("cohesive_") and importer["__spec__"]._initializing:
                half_done.append(sys.modules[importer["__name__"]])
                importing.set()
                hold_up()

    thread = threading.Thread(target=index.find, args=["word"])
    sys.addaudithook(on_import)
    thread.start()
    assert importing.wait(10)

index, half_done = Index.open(), []
add(index, "a")
"""


def test_a_fork_waits_for_another_threads_import():
    play(
        HELD_UP_IMPORT
        + textwrap.dedent("""
            import time

            def work():
                use(Index.open("other"))
                assert sys.modules[half_done[0].__name__] is half_done[0]

            begin_an_import(lambda: time.sleep(0.5))
            in_child(work)()
        """)
    )


def test_an_import_that_begins_after_that_wait_is_done_again_in_the_child():
    play(
        HELD_UP_IMPORT
        + textwrap.dedent("""
            def work():
                use(Index.open("other"))
                assert sys.modules[half_done[0].__name__] is not half_done[0]

            forked = threading.Event()
            wait = in_child(work)
            forked.set()
            wait()
        """),
        first="import os; os.register_at_fork(before=lambda: begin_an_import(forked.wait))",
    )


def test_the_applications_own_import_is_neither_waited_for_nor_undone(tmp_path):
    (tmp_path / "application.py").write_text("from __main__ import began, forked\nbegan.set()\nforked.wait()")
    play(f"""
        import time
        began, forked = threading.Event(), threading.Event()
        sys.path.append({str(tmp_path)!r})
        threading.Thread(target=__import__, args=["application"], daemon=True).start()
        began.wait()
        sleeps = []
        time.sleep = sleeps.append
        in_child(lambda: sys.modules["application"])()
        forked.set()
        assert not sleeps
    """)


@pytest.mark.parametrize("before", ["pass", "add(Index.open(), 'a')"])
def test_a_fork_imports_nothing(before):
    play(f"""
        {before}
        modules = set(sys.modules)
        in_child(lambda: os._exit(set(sys.modules) != modules))()
        assert set(sys.modules) == modules
    """)


@pytest.mark.slow
def test_a_child_forked_at_any_step_of_another_thread():
    play(
        """
        with Index.temporary() as other:
            use(other)  # A fork would wait for each import that it interrupts.
        seen = set()

        def work():
            use(Index.open(f"child-{len(seen)}"))
            os._exit(0)

        def fork_here(frame, event, _):
            code = frame.f_code
            is_ours = frame.f_globals["__name__"].startswith("cohesive_")
            if event == "call" and is_ours and code not in seen and not pool._process.lock._is_owned():
                seen.add(code)
                waits = []
                forker = threading.Thread(target=lambda: waits.append(in_child(work)))
                forker.start()
                forker.join()
                waits[0]()

        index = open_tuned(fork_patience=0)
        sys.setprofile(fork_here)
        use(index)
        sys.setprofile(None)
        assert len(seen) > 300
    """,
        seconds=300,
    )
