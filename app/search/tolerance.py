"""When two numbers count as the same."""

import math

LIMIT_SLACK = 1e-6
"""A capacity, deadline or other limit may be passed by this much."""

TIE = 1e-9
"""Objectives this close, relatively or absolutely, are tied."""


def tied(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=TIE, abs_tol=TIE)


def below(a: float, b: float) -> bool:
    """Less, and not by rounding alone."""
    return a < b and not tied(a, b)


def margin(objective: float) -> float:
    """How far another objective may lie from this one and be tied with it."""
    return TIE * max(1.0, abs(objective)) if math.isfinite(objective) else 0.0
