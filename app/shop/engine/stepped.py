"""The open work of a shop that is planned for makespan alone, in whole steps of time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.search.integers import Grid, grid_for
from app.search.types import SmallInts
from app.shop.engine.arrays import CompiledShop

Links = NDArray[np.uint32]
"""Numbers that index other arrays. Without a sign they do so faster."""

_MOST_STEPS = 2**29
"""No plan is longer, so that kernels may add two lengths in 32 bits."""


@dataclass(frozen=True)
class Work:
    """Lists have an item for each open operation, and each operation stands after all that it waits for."""

    operations: SmallInts
    """Their numbers in the shop."""
    after: Sequence[Sequence[int]]
    """Places in these lists."""
    times: Sequence[dict[int, int]]
    release: Sequence[int]
    wait: Sequence[int]
    free_from: Sequence[int]
    """For each machine."""
    grid: Grid
    """If it is not exact, times are rounded up, and only the scheduler knows a plan's true makespan."""


def open_work(compiled: CompiledShop) -> Work:
    """Every open operation must have a machine that can do it."""
    arrays, begun = compiled.arrays, compiled.floor.begun
    operations, links = arrays.operations[compiled.open], arrays.links.tolist()
    place = {number: index for index, number in enumerate(compiled.open.tolist())}
    before = [links[first:end] for first, end in operations[["first_before", "end_before"]].tolist()]
    release = operations["release"].copy()
    for index, numbers in enumerate(before if begun else ()):
        for other in filter(begun.__contains__, numbers):
            release[index] = max(release[index], begun[other].end + arrays.operations["wait"][other])

    time, free_from = arrays.options["time"], arrays.machines["free_from"]
    longest = np.maximum.reduceat(time, np.sort(operations["first_option"]))
    horizon = max(release.max(), free_from.max()) + operations["wait"].sum() + longest.sum()
    values = np.concatenate([release, operations["wait"], free_from, time])
    grid = grid_for(values, _MOST_STEPS * values.max() / horizon if horizon else math.inf)
    options = list(zip(arrays.options["machine"].tolist(), grid.up(time).tolist(), strict=True))
    return Work(
        operations=compiled.open,
        after=[[place[other] for other in dict.fromkeys(numbers) if other in place] for numbers in before],
        times=[dict(options[first:end]) for first, end in operations[["first_option", "end_option"]].tolist()],
        release=grid.up(release).tolist(),
        wait=grid.up(operations["wait"]).tolist(),
        free_from=grid.up(free_from).tolist(),
        grid=grid,
    )
