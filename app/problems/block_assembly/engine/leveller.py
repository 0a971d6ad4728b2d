"""Drives the annealing kernel: what may move, how hot it starts, and how it ends within the panel lines' capacity."""

from typing import NamedTuple

import numpy as np

from app.problems.block_assembly.engine.annealing import NOISE, Climate, Scope, Walk, anneal, price_single_changes
from app.problems.block_assembly.engine.arrays import NO_LINE, Yard, YardArrays
from app.problems.block_assembly.engine.bounds import Relaxation
from app.search.rng import random_state
from app.search.state import Search
from app.search.types import Ints, Stop

HOT = 0.15
"""Temperatures are shares of a district's `energy`. At this one, blocks still change teams freely."""
_COLD = 0.006
_STEPS = 40
_PULL = 80.0
_LEAST_UNITS = 24
_PLACEMENTS_A_CALL = 200_000
_PENALTY_RELIEF = 0.99
_LEAST_PENALTY = 0.02
_WIDEST_REDUCED_COST = 0.15


class District(NamedTuple):
    """Shops that no pair or panel line ties to any other. Districts affect each other only through the mean gap."""

    units: Ints
    """Those with a choice, by shop and then by time."""
    shop: Ints
    """[units]"""
    energy: float
    """A large unit's sum of squared loads, which sets the scale of temperatures and penalties."""
    grain: float
    """The same for a middling unit, which sets how cold an annealing ends."""
    fee: float
    """The cost of a change, on the same scale."""
    reach: int
    """About half the units that a shop works on at once."""


def districts(arrays: YardArrays, relaxation: Relaxation) -> list[District]:
    """Small ones are joined, since each has a population to keep up."""
    yard, shop = arrays.yard, arrays.shop_of_unit
    family = arrays.families(by_line=True)[shop]
    middle = np.array([sum(unit.timings[0]) / 4 for unit in arrays.units])
    order = np.lexsort((middle, shop, family))
    order = order[np.diff(yard.first)[order] > 1]
    cuts = [0]
    for border in np.flatnonzero(np.diff(family[order])) + 1:
        if border - cuts[-1] >= _LEAST_UNITS and len(order) - border >= _LEAST_UNITS:
            cuts.append(int(border))
    square = np.maximum.reduceat(yard.square, yard.first[:-1]) / 2
    length = (yard.end[:, 0] - yard.begin[:, 0])[yard.first[:-1]]
    found = []
    for units in np.split(order, cuts[1:]):
        energy = max(float(np.sqrt((square[units] ** 2).mean())), 1e-12)
        grain = max(float(np.median(square[units])), energy / 100)
        spread = np.sqrt(relaxation.spread**2 + energy / yard.team_days)
        at_once = len(units) / len(set(shop[units].tolist())) * length[units].mean() / yard.days
        fee = 2 * float(spread * yard.team_days * yard.fee.max())
        found.append(District(units, shop[units], energy, grain, fee, int(np.clip(at_once / 2, 3, 16))))
    return found


class Leveller:
    """One thread's local search."""

    def __init__(self, search: Search, yard: Yard, relaxation: Relaxation, generator: np.random.Generator) -> None:
        self._search, self._yard, self.generator, self._state = search, yard, generator, random_state(generator)
        self._reduced = relaxation.mixture.reduced * 2 * relaxation.spread * yard.team_days
        self._walk = Walk(
            plan=yard.first[:-1].copy(),
            gap=np.zeros(len(yard.hours)),
            field=np.zeros(len(yard.hours)),
            welded=np.zeros_like(yard.room),
            penalty=np.ones(len(yard.room)),
            cost=np.zeros(len(yard.fee)),
            shortlist=np.zeros(np.diff(yard.first).max(), np.uint32),
            reduced=self._reduced,
            noise=generator.gumbel(size=NOISE),
        )

    def level(
        self, plan: Ints, district: District, units: Ints, heat: float, sweeps: int, stop: Stop, *, narrow: bool = False
    ) -> Ints:
        """A copy of the plan with these units annealed. `narrow` skips placements that the relaxation finds dear."""
        walk, scale = self._walk, district.energy + district.fee
        scope = self._scope(plan, units, district.reach, _WIDEST_REDUCED_COST * scale if narrow else np.inf)
        walk.plan[:] = plan
        walk.penalty[scope.slots] = 5 * _LEAST_PENALTY * scale
        cold, steps, penalty = _COLD * district.grain, min(sweeps, _STEPS), _LEAST_PENALTY * scale
        for temperature in np.geomspace(max(heat * scale, cold), cold, steps).tolist():
            pull = _PULL * (temperature - cold) / scale
            self._sweep(scope, sweeps // steps, Climate(temperature, pull, penalty, _PENALTY_RELIEF), stop)
        scope = self._scope(walk.plan, units, district.reach, np.inf)
        for attempt in range(12):
            if not self._sweep(scope, 2, Climate(cold, 0.0, penalty * 2**attempt, 1.0), stop):
                break
        self._sweep(scope, 3 + sweeps // 30, Climate(cold / 100, 0.0, 1e4 * scale, 1.0), stop)
        return walk.plan.copy()

    def single_changes(self, plan: Ints, units: Ints, count: int) -> list[tuple[float, int]]:
        """The (objective, placement) of the best plans that differ from a feasible one in one of these units."""
        self._walk.plan[:] = plan
        self._walk.penalty[:] = 1
        price_single_changes(self._yard, units, self._walk)
        placements = self._placements(units)
        best = placements[np.argsort(self._walk.cost[placements], kind="stable")[:count]]
        return [(cost, int(p)) for cost, p in zip(self._walk.cost[best].tolist(), best, strict=True) if cost < np.inf]

    def _placements(self, units: Ints) -> Ints:
        first = self._yard.first
        counts = first[units + 1] - first[units]
        offsets: Ints = np.repeat(first[units] - np.cumsum(counts) + counts, counts)
        return offsets + np.arange(len(offsets))

    def _scope(self, plan: Ints, units: Ints, reach: int, width: float) -> Scope:
        placements, counts = self._placements(units), np.diff(self._yard.first)[units]
        keep = (self._reduced[placements] <= width) | (placements == np.repeat(plan[units], counts))
        first = np.append(0, np.cumsum(keep)[np.cumsum(counts) - 1])
        slots = np.flatnonzero(np.bincount(self._yard.slot[placements].ravel()))
        return Scope(units, first, placements[keep].astype(np.uint32), slots[slots != NO_LINE], reach)

    def _sweep(self, scope: Scope, sweeps: int, climate: Climate, stop: Stop) -> int:
        at_once, excess = max(1, _PLACEMENTS_A_CALL // len(scope.placements)), 0
        for done in range(0, sweeps, at_once):
            if stop():
                break
            count = min(at_once, sweeps - done)
            excess = anneal(self._yard, scope, self._walk, self._state, count, climate)
            self._search.evaluations += 2 * count * len(scope.placements)
        return excess
