"""Machining routes with overtime and subcontracting, after Lee, Moon and Kim."""
