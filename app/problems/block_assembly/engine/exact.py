"""The `exact` engine: depth-first branch and bound, one unit a level, with the relaxation's bound at each node."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from app.problems.block_assembly.engine.arrays import Yard
from app.problems.block_assembly.engine.bounds import Mixture, Relaxation, tighten
from app.problems.block_assembly.engine.incumbent import Incumbent
from app.search.archive import Candidate
from app.search.jit import inline, kernel
from app.search.ranking import Answer, rank_in_order, rank_one_by_one
from app.search.tolerance import margin
from app.search.types import Floats, Ints, Stop

PAUSED, AT_PLAN, EXHAUSTED = range(3)
_PLACEMENTS_A_CALL = 200_000
_MOST_TIGHTENINGS, _SWEEPS = 6, 2
"""Rounds of the relaxation at a node, and sweeps in each."""


class Tree(NamedTuple):
    order: Ints
    """[level] The unit to branch on."""
    depth: Ints
    """[1] The level whose unit is being tried."""
    waiting: Floats
    """[placement] The bound of each branch on the present path, or infinity once it has been tried."""
    plan: Ints
    """[unit] Where each is fixed, or -1."""
    welded: Ints
    """[slot] By the units that are fixed."""


def prove(incumbent: Incumbent, relaxation: Relaxation, stop: Stop) -> None:
    """Proves the ranking, if there is time."""
    search, archive = incumbent.search, incumbent.search.archive
    if archive.min_distance > 1:
        rank_one_by_one(search, partial(_next_best, incumbent, relaxation, stop))
        return
    tree_search = _BranchAndBound(incumbent.arrays.yard, relaxation)

    def limit() -> float:
        cutoff = archive.cutoff()
        return cutoff + margin(cutoff) * (1 if cutoff == archive.ceiling() else -0.5)

    tree_search.limit = limit()
    for plan in tree_search.steps(stop):
        if plan is not None:
            incumbent.report(plan)
        tree_search.limit = limit()
    if tree_search.exhausted:
        rank_in_order(search, search.ranking(), complete=True)


def _next_best(
    incumbent: Incumbent, relaxation: Relaxation, stop: Stop, ranks: Sequence[Candidate], known: Candidate | None
) -> Answer:
    archive, tree_search = incumbent.search.archive, _BranchAndBound(incumbent.arrays.yard, relaxation)
    ceiling = archive.ceiling() + margin(archive.ceiling())
    tree_search.limit = known.objective - margin(known.objective) / 2 if known else ceiling
    for plan in tree_search.steps(stop):
        if plan is None:
            continue
        incumbent.report(plan)
        candidate = incumbent.candidate(plan)
        if all(archive.apart(candidate, rank) for rank in ranks) and (known is None or candidate < known):
            known, tree_search.limit = candidate, candidate.objective - margin(candidate.objective) / 2
    return Answer(tree_search.exhausted, known)


class _BranchAndBound:
    def __init__(self, yard: Yard, relaxation: Relaxation) -> None:
        self.limit, self.exhausted = math.inf, False
        """Plans at or above `limit` are passed over. It may be lowered between steps."""
        *arrays, stiffness = relaxation.mixture
        self._yard, self._mixture = yard, Mixture._make([*(np.copy(array) for array in arrays), stiffness])
        # Units without a choice come first, then the heavy ones, which move the bound most.
        order = np.lexsort((-np.maximum.reduceat(yard.load.square, yard.first[:-1]), np.diff(yard.first) > 1))
        self._tree = Tree(
            order=order,
            depth=np.zeros(1, np.int64),
            waiting=np.zeros(yard.placements),
            plan=np.full(len(order), -1),
            welded=np.zeros_like(yard.panels.room),
        )

    def steps(self, stop: Stop) -> Iterator[Ints | None]:
        """Each feasible plan under the limit, with None now and then in between."""
        nodes = max(1, _PLACEMENTS_A_CALL // (self._yard.placements + len(self._yard.cells.hours)) // _MOST_TIGHTENINGS)
        while not self.exhausted and not stop():
            status = explore(self._yard, self._mixture, self._tree, self.limit, nodes)
            self.exhausted = status == EXHAUSTED
            yield self._tree.plan.copy() if status == AT_PLAN else None


@kernel
def explore(yard: Yard, mixture: Mixture, tree: Tree, limit: float, nodes: int) -> int:
    """Goes on from where the last call ended, for so many nodes or until a plan below the limit."""
    for _ in range(nodes):
        unit = tree.order[tree.depth[0]]
        _release(yard, mixture, tree, unit)
        branch, least = -1, limit
        for placement in range(yard.first[unit], yard.first[unit + 1]):
            if tree.waiting[placement] < least:
                branch, least = placement, tree.waiting[placement]
        if branch < 0:
            if tree.depth[0] == 0:
                return EXHAUSTED
            tree.depth[0] -= 1
            continue
        tree.waiting[branch] = math.inf
        if not _fix(yard, mixture, tree, unit, branch):
            continue
        bound = reached = 0.0
        for _ in range(_MOST_TIGHTENINGS):
            bound, spread, change_costs = tighten(yard, mixture, _SWEEPS)
            reached = spread + change_costs
            if bound >= limit or reached < limit:
                break
        if tree.depth[0] == len(tree.order) - 1:
            if reached < limit:
                return AT_PLAN
        elif bound < limit:
            tree.depth[0] += 1
            unit = tree.order[tree.depth[0]]
            for placement in range(yard.first[unit], yard.first[unit + 1]):
                tree.waiting[placement] = bound + mixture.reduced[placement]
    return PAUSED


@inline
def _fix(yard: Yard, mixture: Mixture, tree: Tree, unit: int, placement: int) -> bool:
    """Returns whether the fixed units' panels still fit."""
    for other in range(yard.first[unit], yard.first[unit + 1]):
        mixture.share[other] = 1.0 if other == placement else 0.0
    tree.plan[unit], mixture.low[unit], mixture.high[unit] = placement, placement, placement + 1
    fits = True
    for half in range(2):
        slot = yard.panels.slot[placement, half]
        tree.welded[slot] += yard.panels.needed[placement, half]
        fits = fits and tree.welded[slot] <= yard.panels.room[slot]
    return fits


@inline
def _release(yard: Yard, mixture: Mixture, tree: Tree, unit: int) -> None:
    placement = tree.plan[unit]
    if placement >= 0:
        for half in range(2):
            tree.welded[yard.panels.slot[placement, half]] -= yard.panels.needed[placement, half]
    tree.plan[unit], mixture.low[unit], mixture.high[unit] = -1, yard.first[unit], yard.first[unit + 1]
