"""One `Index`, shared by threads and tasks."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from cohesive_es import Index, QueryError
from tests.stores.contract.corpus import places, queries
from tests.support import oracle

PATIENCE = 60


def test_threads_get_the_answers_that_one_would(corpus):
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(corpus.search, queries(8)))
    assert list(map(places, answers)) == list(map(corpus.expected, queries(8)))


def test_a_search_during_writes_sees_whole_versions_and_never_an_older_one(index, small_chunks):
    def write(name, version):
        index.add_documents([(name, f"<r>{f'<p><x>a</x><x>b {version}</x></p>' * 6}</r>")])

    def rewrite(name):
        for version in range(1, 4):
            write(name, version)

    def versions_seen():
        results, versions = index.search("a b", limit=None), []
        for name in names:
            snippets = [hit.snippet for hit in results if hit.file == name]
            assert snippets == snippets[:1] * 6 != []
            versions.append(int(snippets[0][-1]))
        return versions

    def watch():
        seen = [versions_seen()]
        while not all(writer.done() for writer in writers):
            seen.append(versions_seen())
        return [*seen, versions_seen()]

    names = ("one", "two")
    for name in names:
        write(name, 0)
    with ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(rewrite, name) for name in names]
        watchers = [pool.submit(watch) for _ in range(2)]
    for writer in writers:
        writer.result()
    for watcher in watchers:
        for versions in zip(*watcher.result(), strict=True):
            assert (list(versions), versions[-1]) == (sorted(versions), 3)


def test_tasks_get_the_answers_and_errors_that_search_gives(whole):
    async def main():
        with pytest.raises(QueryError):
            await whole.index.search_async("(a")
        return await asyncio.gather(*(whole.index.search_async(oracle.write_query(q)) for q in queries(4)))

    assert list(map(places, asyncio.run(main()))) == [whole.expected(query)[:10] for query in queries(4)]


def test_the_loop_goes_on_during_a_search(whole, monkeypatch):
    began, loop_ran, search = threading.Event(), threading.Event(), Index._search

    def held_back(*arguments):
        began.set()
        assert loop_ran.wait(PATIENCE)
        return search(*arguments)

    async def main():
        task = asyncio.create_task(whole.index.search_async("a b"))
        await asyncio.to_thread(began.wait, PATIENCE)
        loop_ran.set()
        return await task

    monkeypatch.setattr(Index, "_search", held_back)
    assert places(asyncio.run(main())) == whole.expected(("a", "b"))[:10]
