"""Cohesive keyword search over XML and JSON trees.

The names of `public` are imported when one is first used, so the command can prepare its process first.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cohesive_es.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        public = import_module("cohesive_es.public")
        if name == "__all__" or name in public.__all__:
            return getattr(public, name)
        if name in globals():  # A submodule that came with those.
            return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
