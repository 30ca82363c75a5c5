"""The bounds that keep time and memory linear in the input. docs/limits.md states them for users."""

MAX_DEPTH = 1000
"""A tree may have this many levels."""

MAX_TEXT = 64_000_000
"""The text of one node may have this many characters."""

MAX_TOKEN = 2 * MAX_TEXT
"""What is held whole may have this many bytes: a tag with its text, a comment, CDATA, a DOCTYPE or a JSON
string.
"""

MAX_INCLUDED = 32_000_000
"""One DTD or external entity may have this many bytes."""

MAX_EXPANSION = 16_000_000
EXPANSION_FACTOR = 20
"""In any stretch of a file, entities may give MAX_EXPANSION bytes, plus this factor times its length."""

MAX_ENTITY_DEPTH = 40
"""Entities may lie this many levels deep inside other entities."""

CHUNK = 256 * 1024
"""A reader takes this many bytes between two chances for the caller to flush."""
