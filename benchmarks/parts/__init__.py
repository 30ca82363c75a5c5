"""A module for each part of the benchmark. Its `measure` yields the figures and plots."""

# The order of a whole run. Parts that need no server come first, so that none is running beside them.
PARTS = (
    "embedded",
    "libraries",
    "effectiveness",
    "cliffs",
    "engine",
    "limits",
    "scale",
    "relevance",
    "elasticsearch",
    "replay",
    "products",
    "writers",
    "order",
    "million",
)
