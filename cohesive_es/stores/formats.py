"""The errors for an index whose format is too early for a call, or too late for this release."""

from cohesive_base.formats import ANALYZER_OF_FORMAT, FORMAT_VERSION, Capability
from cohesive_es.errors import StoreError


class Unreadable(StoreError):
    """The index is ours, but damaged or of a later release."""


class NeedsUpgrade(StoreError):
    """The call needs what the index's format does not keep."""


def require(capability: Capability, format: int, purpose: str) -> None:
    if not capability.is_in(format):
        raise NeedsUpgrade(
            f"{purpose} needs an index of format {capability.since}, and this has format {format}; "
            "run `cohesive-es upgrade`, or `Index.upgrade()` in Python"
        )


def check_versions(where: str, format_version: object, analyzer_version: object) -> None:
    """Refuse an index that a later release wrote."""
    if (format_version, analyzer_version) in ANALYZER_OF_FORMAT.items():
        return
    is_known = any(format_version == known for known in ANALYZER_OF_FORMAT)
    kind, found = ("analyzer", analyzer_version) if is_known else ("format", format_version)
    raise Unreadable(
        f"{where} has {kind} version {found}, and this release knows only up to version {FORMAT_VERSION}; "
        "install a later cohesive-es, or index your files under another name"
    )
