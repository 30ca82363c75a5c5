"""A load into Elasticsearch, against the server's time for the same requests when they are ready-made."""

from collections.abc import Iterator

from benchmarks import cluster
from benchmarks.bench import Bench
from benchmarks.report import Figure, at_most, seconds


def measure(bench: Bench) -> Iterator[Figure]:
    """The replay is measured second, so that it has the warmer server."""
    ours = bench.indexed("anthology", "Elasticsearch")
    place, recording = bench.place("Elasticsearch"), bench.folder() / "bulk"
    cluster.record_load(place, bench.anthology, recording)
    replay = cluster.replay_load(place, recording, ours.nodes)
    recording.unlink()
    place.drop()
    yield Figure(f"Load, {ours.nodes:,} nodes", seconds, ours.usage.seconds, replay, at_most(1.4))
