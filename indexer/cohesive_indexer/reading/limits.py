"""The bounds that keep time and memory linear in the input. docs/limits.md states them for users."""

MAX_DEPTH = 1000
"""Levels of nesting."""

MAX_TEXT = 64_000_000
"""Characters in the text of one node."""

MAX_TOKEN = 2 * MAX_TEXT
"""Bytes in what is held whole: a tag with the text after it, a comment, CDATA, a DOCTYPE, a JSON string."""

MAX_INCLUDED = 32_000_000
"""Bytes in one DTD or external entity."""

MAX_EXPANSION = 16_000_000
EXPANSION_FACTOR = 20
"""In any stretch of a file, entities may give MAX_EXPANSION bytes, plus this factor times its length."""

MAX_ENTITY_DEPTH = 40
"""Levels of entities inside entities."""

CHUNK = 256 * 1024
"""Bytes read between two chances for the caller to flush."""
