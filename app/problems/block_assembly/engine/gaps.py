"""The arithmetic of gaps, load − capacity, that every engine uses.

A `running_gap` holds, for each cell, the sum over its team's earlier days of hours × gap. With it, what a placement
does to the sum of squares takes two look-ups a block, however long the block lasts.
"""

import math

from app.problems.block_assembly.engine.arrays import Yard
from app.search.jit import inline, kernel
from app.search.types import Floats, Ints


@inline
def load_times_gap(yard: Yard, running_gap: Floats, placement: int) -> float:
    """The sum, over the cells that a placement loads, of its load times the gap there."""
    load = yard.load
    first: float = load.rate[placement, 0] * _between(running_gap, load.begin[placement, 0], load.end[placement, 0])
    second: float = load.rate[placement, 1] * _between(running_gap, load.begin[placement, 1], load.end[placement, 1])
    return first + second


@inline
def _between(running: Floats, begin: int, end: int) -> float:
    return float(running[end] - running[begin])


@inline
def overlap(yard: Yard, one: int, other: int) -> float:
    """The sum, over cells, of the product of two placements' loads."""
    load, total = yard.load, 0.0
    for a in range(2):
        for b in range(2):
            begin, end = max(load.begin[one, a], load.begin[other, b]), min(load.end[one, a], load.end[other, b])
            if begin < end:
                total += load.rate[one, a] * load.rate[other, b] * _between(yard.cells.squared_hours, begin, end)
    return total


@inline
def add_to_running_gap(yard: Yard, running_gap: Floats, placement: int, share: float) -> None:
    """Adds a share of a placement to the running gap. -1 takes it out."""
    for half in range(2):
        rate = share * yard.load.rate[placement, half]
        if rate != 0.0:
            begin = yard.load.begin[placement, half]
            low, high = yard.cells.squared_hours[begin], yard.cells.squared_hours[yard.load.end[placement, half]]
            for cell in range(begin, yard.load.stop[placement, half]):
                running_gap[cell] += rate * (min(yard.cells.squared_hours[cell], high) - low)


@inline
def add_load(yard: Yard, gap: Floats, placement: int, share: float) -> None:
    for half in range(2):
        rate = share * yard.load.rate[placement, half]
        for cell in range(yard.load.begin[placement, half], yard.load.end[placement, half]):
            gap[cell] += rate * yard.cells.hours[cell]


@kernel
def centre(yard: Yard, gap: Floats, running_gap: Floats) -> float:
    """Takes the mean out of the gaps, builds their running sums, and returns their spread."""
    for _ in range(2):  # the second pass removes what rounding left of a large mean
        mean = 0.0
        for cell in range(len(gap)):
            mean += gap[cell]
        mean /= yard.team_days
        for cell in range(len(gap)):
            gap[cell] -= mean if yard.cells.hours[cell] else 0.0
    squares = running = 0.0
    for cell in range(len(gap)):
        running_gap[cell] = running
        running = running + yard.cells.hours[cell] * gap[cell] if yard.cells.hours[cell] else 0.0
        squares += gap[cell] * gap[cell]
    return math.sqrt(squares / yard.team_days)


@kernel
def tally(yard: Yard, plan: Ints, gap: Floats, running_gap: Floats, welded: Ints) -> tuple[float, float, int]:
    """A plan's spread, cost of changes and excess panels, from scratch. Fills the three arrays."""
    change_costs, excess = 0.0, 0
    for cell in range(len(gap)):
        gap[cell] = -yard.cells.capacity[cell]
    for slot in range(len(welded)):
        welded[slot] = 0
    for placement in plan:
        add_load(yard, gap, placement, 1.0)
        change_costs += yard.change_cost[placement]
        for half in range(2):
            welded[yard.panels.slot[placement, half]] += yard.panels.needed[placement, half]
    for slot in range(len(welded)):
        excess += max(0, welded[slot] - yard.panels.room[slot])
    return centre(yard, gap, running_gap), change_costs, excess
