"""Drives the annealing kernel: what may move, how hot it starts, and how it ends within the panel lines' capacity."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.problems.block_assembly.engine.annealing import NOISE, Phase, Scope, WorkingPlan, anneal, price_single_changes
from app.problems.block_assembly.engine.arrays import NO_LINE, Yard, YardArrays
from app.problems.block_assembly.engine.bounds import Relaxation
from app.search.rng import random_state
from app.search.state import Search
from app.search.types import Ints, Stop

_PLACEMENTS_A_CALL = 200_000


@dataclass(frozen=True)
class LevellerParameters:
    """Temperatures, penalties and reduced costs are shares of a group's `large_square`, unless said otherwise."""

    hot: float = 0.15
    """At this temperature blocks still change teams freely."""
    cold: float = 0.006
    """The last temperature, as a share of the group's `typical_square`."""
    temperatures: int = 40
    """Steps from the first to the last."""
    pull: float = 80.0
    """The weight of reduced costs, for each unit of temperature above the last."""
    widest_reduced_cost: float = 0.15
    """A narrow annealing skips dearer placements."""
    least_penalty: float = 0.02
    """For a panel too many."""
    first_penalty: float = 5
    """In least penalties."""
    penalty_relief: float = 0.99
    """A slot's penalty is multiplied by this after each sweep that leaves it within capacity."""
    doublings: int = 12
    """Of the least penalty, after cooling, while panels do not fit."""
    doubling_sweeps: int = 2
    quench: float = 100
    """The last sweeps are this many times colder still, and so all but greedy."""
    quench_penalty: float = 1e4
    least_quench_sweeps: int = 3
    sweeps_a_quench_sweep: int = 30
    """A longer annealing gets one more for each so many sweeps."""
    least_units: int = 24
    """In a group. Smaller ones are joined, since each has a population to keep up."""
    reach: tuple[int, int] = (3, 16)
    """The least and the most of a group's `reach`."""
    widest_size_ratio: float = 100
    """Between a group's large and typical square."""


TUNING = LevellerParameters()


class ShopGroup(NamedTuple):
    """Shops that no pair or panel line ties to any other. Groups affect each other only through the mean gap."""

    units: Ints
    """Those with a choice, by shop and then by time."""
    shop: Ints
    """[units]"""
    large_square: float
    """A large unit's sum of squared loads, which sets the scale of temperatures and penalties."""
    typical_square: float
    """The same for a middling unit, which sets how cold an annealing ends."""
    change_cost: float
    """The cost of a change, on the same scale."""
    reach: int
    """About half the units that a shop works on at once."""


def shop_groups(arrays: YardArrays, relaxation: Relaxation) -> list[ShopGroup]:
    yard, shop = arrays.yard, arrays.shop_of_unit
    linked = arrays.linked_shops(by_line=True)[shop]
    middle = np.array([sum(unit.timings[0]) / 4 for unit in arrays.units])
    order = np.lexsort((middle, shop, linked))
    order = order[np.diff(yard.first)[order] > 1]
    cuts = [0]
    for border in np.flatnonzero(np.diff(linked[order])) + 1:
        if border - cuts[-1] >= TUNING.least_units and len(order) - border >= TUNING.least_units:
            cuts.append(int(border))
    square = np.maximum.reduceat(yard.load.square, yard.first[:-1]) / 2
    length = (yard.load.end[:, 0] - yard.load.begin[:, 0])[yard.first[:-1]]
    found = []
    for units in np.split(order, cuts[1:]):
        large_square = max(float(np.sqrt((square[units] ** 2).mean())), 1e-12)
        typical_square = max(float(np.median(square[units])), large_square / TUNING.widest_size_ratio)
        spread = np.sqrt(relaxation.spread**2 + large_square / yard.team_days)
        at_once = len(units) / len(set(shop[units].tolist())) * length[units].mean() / yard.days
        change_cost = 2 * float(spread * yard.team_days * yard.change_cost.max())
        found.append(
            ShopGroup(
                units=units,
                shop=shop[units],
                large_square=large_square,
                typical_square=typical_square,
                change_cost=change_cost,
                reach=int(np.clip(at_once / 2, *TUNING.reach)),
            )
        )
    return found


class Leveller:
    """One thread's local search."""

    def __init__(self, search: Search, yard: Yard, relaxation: Relaxation, generator: np.random.Generator) -> None:
        self._search, self._yard, self.generator, self._state = search, yard, generator, random_state(generator)
        self._reduced = relaxation.mixture.reduced * 2 * relaxation.spread * yard.team_days
        self._working = WorkingPlan(
            plan=yard.first[:-1].copy(),
            gap=np.zeros(len(yard.cells.hours)),
            running_gap=np.zeros(len(yard.cells.hours)),
            welded=np.zeros_like(yard.panels.room),
            penalty=np.ones(len(yard.panels.room)),
            cost=np.zeros(yard.placements),
            shortlist=np.zeros(np.diff(yard.first).max(), np.uint32),
            reduced=self._reduced,
            noise=generator.gumbel(size=NOISE),
        )

    def level(
        self, plan: Ints, group: ShopGroup, units: Ints, heat: float, sweeps: int, stop: Stop, *, narrow: bool = False
    ) -> Ints:
        """A copy of the plan with these units annealed. `narrow` skips placements that the relaxation finds dear."""
        working, scale = self._working, group.large_square + group.change_cost
        scope = self._scope(plan, units, group.reach, TUNING.widest_reduced_cost * scale if narrow else np.inf)
        working.plan[:] = plan
        working.penalty[scope.slots] = TUNING.first_penalty * TUNING.least_penalty * scale
        cold, steps = TUNING.cold * group.typical_square, min(sweeps, TUNING.temperatures)
        last = Phase(temperature=cold, pull=0.0, least_penalty=TUNING.least_penalty * scale, relief=1.0)
        for temperature in np.geomspace(max(heat * scale, cold), cold, steps).tolist():
            pull = TUNING.pull * (temperature - cold) / scale
            phase = last._replace(temperature=temperature, pull=pull, relief=TUNING.penalty_relief)
            self._sweep(scope, sweeps // steps, phase, stop)
        scope = self._scope(working.plan, units, group.reach, np.inf)
        for doubling in range(TUNING.doublings):
            phase = last._replace(least_penalty=last.least_penalty * 2**doubling)
            if not self._sweep(scope, TUNING.doubling_sweeps, phase, stop):
                break
        quench = last._replace(temperature=cold / TUNING.quench, least_penalty=TUNING.quench_penalty * scale)
        self._sweep(scope, TUNING.least_quench_sweeps + sweeps // TUNING.sweeps_a_quench_sweep, quench, stop)
        return working.plan.copy()

    def single_changes(self, plan: Ints, units: Ints, count: int) -> list[tuple[float, int]]:
        """The (objective, placement) of the best plans that differ from a feasible one in one of these units."""
        self._working.plan[:] = plan
        self._working.penalty[:] = 1
        price_single_changes(self._yard, units, self._working)
        placements = self._placements(units)
        best = placements[np.argsort(self._working.cost[placements], kind="stable")[:count]]
        return [
            (cost, int(p)) for cost, p in zip(self._working.cost[best].tolist(), best, strict=True) if cost < np.inf
        ]

    def _placements(self, units: Ints) -> Ints:
        first = self._yard.first
        counts = first[units + 1] - first[units]
        offsets: Ints = np.repeat(first[units] - np.cumsum(counts) + counts, counts)
        return offsets + np.arange(len(offsets))

    def _scope(self, plan: Ints, units: Ints, reach: int, width: float) -> Scope:
        placements, counts = self._placements(units), np.diff(self._yard.first)[units]
        keep = (self._reduced[placements] <= width) | (placements == np.repeat(plan[units], counts))
        first = np.append(0, np.cumsum(keep)[np.cumsum(counts) - 1])
        slots = np.flatnonzero(np.bincount(self._yard.panels.slot[placements].ravel()))
        return Scope(
            units=units,
            first=first,
            placements=placements[keep].astype(np.uint32),
            slots=slots[slots != NO_LINE],
            reach=reach,
        )

    def _sweep(self, scope: Scope, sweeps: int, phase: Phase, stop: Stop) -> int:
        at_once, excess = max(1, _PLACEMENTS_A_CALL // len(scope.placements)), 0
        for done in range(0, sweeps, at_once):
            if stop():
                break
            count = min(at_once, sweeps - done)
            excess = anneal(self._yard, scope, self._working, self._state, count, phase)
            self._search.evaluations += 2 * count * len(scope.placements)
        return excess
