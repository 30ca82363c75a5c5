"""What an index of an earlier format cannot do."""

from cohesive_es.errors import StoreError
from cohesive_es.stores.protocol import FORMAT_VERSION, Snapshot, Writer


class NeedsUpgrade(StoreError):
    """The call needs what the index's format does not keep."""


def check_upgraded(index: Snapshot | Writer, feature: str) -> None:
    if index.format < FORMAT_VERSION:
        raise NeedsUpgrade(
            f"{feature} needs an index of format {FORMAT_VERSION}, and this has format {index.format}; "
            "run `cohesive-es upgrade`, or `Index.upgrade()` in Python"
        )
