"""A module for each part of the benchmark. Its `measure` yields the figures and plots."""

# The order of a whole run. Parts that need no Elasticsearch come first, so that none is running beside them.
PARTS = (
    "embedded",
    "libraries",
    "meilisearch",
    "effectiveness",
    "cliffs",
    "engine",
    "limits",
    "scale",
    "relevance",
    "elasticsearch",
    "replay",
    "products",
    "fields",
    "layer",
    "writers",
    "distinct",
    "order",
    "million",
)
