"""The sizes and waiting times of the cluster store. They are not public: only tests give other values."""

from dataclasses import dataclass

from cohesive_es.stores.tuning import CommonTuning


@dataclass
class ElasticTuning(CommonTuning):
    """A store reads these whenever it needs one, so a change takes effect at once. Times are in seconds."""

    # Requests
    patience: float = 30.0
    """A request is tried again for this long while the server is overloaded or away."""
    grace: float = 5.0
    """Once a call's time is up, a request gets this long: enough to fetch the proven hits, or to tidy up."""
    page: int = 10_000
    """A response has at most this many hits. The default is that of the server's `max_result_window`."""

    # Reading
    plain_requests: int = 7
    """A snapshot makes this many round trips before it opens a point in time, which takes three more."""
    busy_seconds: float = 1.0
    """After a commit has made a search start again, further commits are expected for this long."""
    few_regions: int = 200
    """The first round trip of a search asks for this many regions, which for most queries is all of them."""
    postings_per_region: int = 500
    """Finding the paths of this many postings takes about as long as searching one region."""
    tally_bytes: int = 200_000_000
    """The tallies of one query stop, and are marked inexact, when their keys take about this much memory."""
    keys_for_proof: int = 50_000
    """Where the commonest keys of each shard and column leave a tally open, up to this many are all read."""
    mapping_seconds: float = 5.0
    """A `Layer` reads the application's mapping again when it is this old."""

    # Writing
    lease_seconds: float = 20.0
    """A writer that another waits for is taken for dead if it does not renew its lease for this long."""
    renewal_seconds: float = 2.5
    """A writer renews its lease this often."""
    give_way_seconds: float = 2.0
    """A commit waits this long at most for an urgent one to go first."""
    staged_seconds: float = 1.0
    """This long after a write without a refresh, a background thread commits it."""
