"""A shop seen as a line of stages, which each order passes in the same direction."""

from typing import NamedTuple

import numpy as np

from app.search.types import Floats, Ints
from app.shop.engine.beams.chains import Chains
from app.shop.engine.method import has_setups
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE

_MOST_MACHINES = 255
_MOST_SETUPS = 50_000
"""Machines times families."""
_LEAST_VISITED = 0.5
"""Of all pairs of an order and a stage."""


class Stages(NamedTuple):
    """N orders, S stages. Machines are numbered as in the shop, and a stage is a range of them."""

    first_machine: Ints
    """[S + 1]"""
    operation: Ints
    """[N, S]: `NONE` where the order skips the stage."""
    ready: Floats
    """[N, S]"""
    tail: Floats
    """[N, S]: the least time from the end of that stage to the order's."""
    order: Ints
    """[N]: its number in the shop."""
    families: int
    """1 in a line without setups."""
    clock: int
    """The timeline of most machines. Times are compared by its open hours, so that a night is no long wait."""


def stages_of(problem: Problem, chains: Chains) -> Stages | None:
    shop, operations = problem.arrays, problem.arrays.operations[chains.operations]
    machine, firsts, count = shop.options["machine"], operations["first_option"], len(shop.machines)
    families = 1 + max(operations["family"].max(), shop.machines["family"].max()) if has_setups(problem) else 1
    if count > _MOST_MACHINES or count * families > _MOST_SETUPS or not shop.options["queues"].all():
        return None
    lowest, highest = np.minimum.reduceat(machine, firsts), np.maximum.reduceat(machine, firsts)
    joins_next = np.cumsum(np.bincount(lowest, minlength=count) - np.bincount(highest, minlength=count)) > 0
    # A machine without work goes with the stage of its neighbour.
    ends = np.flatnonzero(~joins_next & (np.bincount(machine, minlength=count) > 0))[:-1] + 1
    stage, shape = np.searchsorted(ends, lowest, "right"), (len(chains.order), len(ends) + 1)
    if (np.diff(stage)[np.diff(chains.owner) == 0] <= 0).any() or len(stage) < _LEAST_VISITED * np.prod(shape):
        return None
    operation, ready, work, wait = np.full(shape, NONE), np.zeros(shape), np.zeros(shape), np.zeros(shape)
    cells = chains.owner, stage
    operation[cells], ready[cells] = chains.operations, chains.ready
    work[cells], wait[cells] = operations["least_time"], operations["wait"]
    return Stages(
        first_machine=np.concatenate([[0], ends, [count]]),
        operation=operation,
        ready=ready,
        tail=np.cumsum((work + wait)[:, ::-1], axis=1)[:, ::-1] - work,
        order=chains.order,
        families=int(families),
        clock=int(np.bincount(shop.machines["timeline"]).argmax()),
    )
