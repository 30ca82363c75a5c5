"""Measures every figure in docs/performance.md."""
