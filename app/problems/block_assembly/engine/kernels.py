"""The arithmetic of loads that every engine uses.

A `field` holds, for each cell, the sum over its team's earlier days of hours × (load − capacity). With it, what a
placement does to the sum of squares takes two look-ups a block, however long the block lasts.
"""

import math

from app.problems.block_assembly.engine.arrays import Yard
from app.search.jit import inline, kernel
from app.search.types import Floats, Ints


@inline
def pressure(yard: Yard, field: Floats, placement: int) -> float:
    """The sum, over the cells that a placement loads, of its load times the gap there."""
    first: float = yard.rate[placement, 0] * (field[yard.end[placement, 0]] - field[yard.begin[placement, 0]])
    second: float = yard.rate[placement, 1] * (field[yard.end[placement, 1]] - field[yard.begin[placement, 1]])
    return first + second


@inline
def overlap(yard: Yard, one: int, other: int) -> float:
    """The sum, over cells, of the product of two placements' loads."""
    total = 0.0
    for a in range(2):
        for b in range(2):
            begin, end = max(yard.begin[one, a], yard.begin[other, b]), min(yard.end[one, a], yard.end[other, b])
            if begin < end:
                total += yard.rate[one, a] * yard.rate[other, b] * (yard.squared_hours[end] - yard.squared_hours[begin])
    return total


@inline
def press(yard: Yard, field: Floats, placement: int, share: float) -> None:
    """Adds a share of a placement to the field. -1 takes it out."""
    for half in range(2):
        rate = share * yard.rate[placement, half]
        if rate != 0.0:
            begin = yard.begin[placement, half]
            low, high = yard.squared_hours[begin], yard.squared_hours[yard.end[placement, half]]
            for cell in range(begin, yard.stop[placement, half]):
                field[cell] += rate * (min(yard.squared_hours[cell], high) - low)


@inline
def add_load(yard: Yard, gap: Floats, placement: int, share: float) -> None:
    for half in range(2):
        rate = share * yard.rate[placement, half]
        for cell in range(yard.begin[placement, half], yard.end[placement, half]):
            gap[cell] += rate * yard.hours[cell]


@kernel
def centre(yard: Yard, gap: Floats, field: Floats) -> float:
    """Takes the mean out of the gaps, builds their field, and returns their spread."""
    for _ in range(2):  # the second pass removes what rounding left of a large mean
        mean = 0.0
        for cell in range(len(gap)):
            mean += gap[cell]
        mean /= yard.team_days
        for cell in range(len(gap)):
            gap[cell] -= mean if yard.hours[cell] else 0.0
    squares = running = 0.0
    for cell in range(len(gap)):
        field[cell] = running
        running = running + yard.hours[cell] * gap[cell] if yard.hours[cell] else 0.0
        squares += gap[cell] * gap[cell]
    return math.sqrt(squares / yard.team_days)


@kernel
def tally(yard: Yard, plan: Ints, gap: Floats, field: Floats, welded: Ints) -> tuple[float, float, int]:
    """A plan's spread, fees and excess panels, from scratch. Fills the three arrays."""
    fees, excess = 0.0, 0
    for cell in range(len(gap)):
        gap[cell] = -yard.capacity[cell]
    for slot in range(len(welded)):
        welded[slot] = 0
    for placement in plan:
        add_load(yard, gap, placement, 1.0)
        fees += yard.fee[placement]
        for half in range(2):
            welded[yard.slot[placement, half]] += yard.panels[placement, half]
    for slot in range(len(welded)):
        excess += max(0, welded[slot] - yard.room[slot])
    return centre(yard, gap, field), fees, excess
