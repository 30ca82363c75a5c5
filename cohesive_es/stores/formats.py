"""What an index of an earlier format cannot do."""

from cohesive_es.errors import StoreError
from cohesive_es.stores.protocol import FORMAT_VERSION, Snapshot


class NeedsUpgrade(StoreError):
    """The call needs what the index's format does not keep."""


def check_upgraded(snapshot: Snapshot, feature: str) -> None:
    if snapshot.format < FORMAT_VERSION:
        raise NeedsUpgrade(
            f"{feature} needs an index of format {FORMAT_VERSION}, and this has format {snapshot.format}; "
            "run `cohesive-es upgrade`, or `Index.upgrade()` in Python"
        )
