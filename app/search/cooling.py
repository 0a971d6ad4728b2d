"""Cooling schedules. Effort is counted in rough nanoseconds, never read from a clock, so that seeded runs repeat."""

from collections.abc import Iterator

from app.search.types import Stop

_EFFORT_A_CALL = 5e6
_LEAST_STEPS = 12


def cooling(effort: float, effort_a_move: float, heat: float, stop: Stop) -> Iterator[tuple[int, float]]:
    """Batches of moves, each with its heat, which falls to 0."""
    moves = max(1, int(effort / effort_a_move))
    steps = min(moves, max(_LEAST_STEPS, int(effort / _EFFORT_A_CALL)))
    for step in range(1, steps + 1):
        if stop():
            return
        yield moves // steps, heat * (1 - step / steps)


def between(cold: float, hot: float, heat: float) -> float:
    return float(cold * (hot / cold) ** heat)
