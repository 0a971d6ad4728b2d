"""Reads each file format into grids."""
