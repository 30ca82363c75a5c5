"""Indexes as released versions wrote them, which every later version must open."""
