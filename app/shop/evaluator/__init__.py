"""Judges plans of both shop kinds, in plain Python that shares nothing with the search."""
