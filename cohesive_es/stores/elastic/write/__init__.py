"""Writers of an index on a cluster, side by side or alone, and its upgrade."""
