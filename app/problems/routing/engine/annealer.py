"""Annealing on the choices of low reduced cost. It makes the founders, and finds a way out of overload."""

from dataclasses import dataclass

import numpy as np

from app.problems.routing.engine import annealing
from app.problems.routing.engine.annealing import BEST_COST, COST, OVERLOADED, Core, Phase, WorkingPlan
from app.problems.routing.engine.arrays import OUTSIDE, Shop
from app.problems.routing.engine.bounds import Prices
from app.search.rng import random_state
from app.search.state import Search
from app.search.types import Flags, Floats, SmallInts, Stop

_MOVES_A_CALL = 100_000


@dataclass(frozen=True)
class AnnealerParameters:
    """Temperatures and widths are in critical reduced costs."""

    temperatures: int = 30
    """Steps from hot to cold."""
    hot: float = 0.25
    cold: float = 0.02
    quench: float = 100
    """The last rounds are this many times colder still, and so all but greedy."""
    quench_rounds: int = 2
    relief_rounds: int = 10
    """Run at a time, after cooling, while a resource is overloaded."""
    core_octaves: tuple[float, float] = (-0.5, 1.5)
    """Each annealing tries the choices up to a reduced cost of 2 to a power that is drawn from this range."""
    critical_choices: int = 8
    """For each resource. The critical reduced cost is the one that so many choices lie under."""
    adaptation: float = 0.05
    """How fast penalties follow overload, a round."""
    least_surplus: float = 0.01
    """A typical lot's penalty is at least this far above its price."""
    first_surplus: float = 100
    """In least surpluses."""
    overloaded_at_once: int = 3
    """Resources, on average."""
    most_overload_share: float = 0.4
    """Of the time, for any one resource."""
    freed_an_overload: int = 3
    """Operations that may take any choice, however dear, for each resource that starts overloaded."""
    least_moves: int = 20
    """In a round."""
    moves_a_resource: int = 30
    """In a round, at most. Penalties must adapt as often in a large shop as in a small one."""
    unloading_heat: tuple[float, float] = (0.2, 1e-3)
    """First and last temperature where only overload counts, in typical lot times."""


TUNING = AnnealerParameters()


class Annealer:
    def __init__(self, search: Search, shop: Shop, prices: Prices, generator: np.random.Generator, stop: Stop) -> None:
        self._search, self._shop, self._prices = search, shop, prices
        self._generator, self._state, self._stop = generator, random_state(generator), stop
        operations, resources = len(shop.first) - 1, len(shop.capacity)
        self._room = np.concatenate([[0], np.cumsum(np.bincount(shop.resource, minlength=resources))]).astype(np.int32)
        self._working = WorkingPlan(
            plan=np.zeros(operations, np.int32),
            best=np.zeros(operations, np.int32),
            load=np.zeros(resources),
            penalty=np.zeros(resources),
            occupants=np.zeros(len(shop.cost), np.int32),
            occupied=np.zeros(resources, np.int32),
            slot=np.zeros(operations, np.int32),
            totals=np.zeros(3),
        )
        self._own_limits = bool(shop.own_overtime.any())
        self._typical_time = float(shop.time.mean()) or 1.0
        self.scale = self._critical_reduced_cost()

    def anneal(self, plan: SmallInts, rounds: int, *, every_choice: bool) -> SmallInts:
        """The best feasible plan on the way, or else the last."""
        working = self._working
        core = self._start(plan, np.ones(len(self._shop.cost), np.bool_) if every_choice else self._promising(plan))
        floor = self._prices.of_resource.copy()
        floor[OUTSIDE] = TUNING.least_surplus * self.scale / self._typical_time
        working.penalty[1:] = floor[1:] + TUNING.first_surplus * floor[OUTSIDE]
        share = min(TUNING.most_overload_share, TUNING.overloaded_at_once / len(floor))
        cold = Phase(temperature=TUNING.cold * self.scale, overload_share=0.0, adaptation=TUNING.adaptation)
        for temperature in np.geomspace(TUNING.hot * self.scale, cold.temperature, TUNING.temperatures).tolist():
            phase = cold._replace(temperature=temperature, overload_share=share)
            self._rounds(core, floor, max(1, rounds // TUNING.temperatures), phase)
        for _ in range(TUNING.temperatures):
            if working.totals[OVERLOADED]:
                self._rounds(core, floor, TUNING.relief_rounds, cold)
        self._rounds(core, floor, TUNING.quench_rounds, cold._replace(temperature=cold.temperature / TUNING.quench))
        last_is_best = working.totals[OVERLOADED] == 0 and working.totals[COST] < working.totals[BEST_COST]
        return (working.plan if last_is_best or np.isinf(working.totals[BEST_COST]) else working.best).copy()

    def unload(self, plan: SmallInts, rounds: int) -> SmallInts:
        """For a shop without costs: minimises the sum of all overload."""
        core, floor = self._start(plan, np.ones(len(self._shop.cost), np.bool_)), np.zeros(len(self._shop.capacity))
        floor[OUTSIDE] = self._working.penalty[1:] = 1.0
        for heat in np.geomspace(*TUNING.unloading_heat, TUNING.temperatures).tolist():
            phase = Phase(temperature=heat * self._typical_time, overload_share=0.0, adaptation=0.0)
            self._rounds(core, floor, max(1, rounds // TUNING.temperatures), phase)
        return self._working.plan.copy()

    def _critical_reduced_cost(self) -> float:
        """The size of the trade-offs at the margin, which sets the temperature.

        Each resource needs a few choices in play to be filled exactly, however many operations there are.
        """
        positive = np.sort(self._prices.reduced)[len(self._shop.first) - 1 :]
        positive = positive[positive > 1e-4 * positive.mean()] if len(positive) else positive
        if not len(positive):
            return 1.0
        return float(positive[min(len(positive) // 3, TUNING.critical_choices * len(self._shop.capacity))])

    def _promising(self, plan: SmallInts) -> Flags:
        shop = self._shop
        keep = self._prices.reduced <= self.scale * 2 ** self._generator.uniform(*TUNING.core_octaves)
        # An overloaded resource must be able to shed work, however dear the way out.
        over = shop.loads(plan) > shop.capacity
        crowded = np.flatnonzero(over[shop.resource[plan]] | over[shop.own_overtime[plan]])
        freed = np.zeros(len(plan), dtype=np.bool_)
        freed[self._generator.permutation(crowded)[: TUNING.freed_an_overload * int(over.sum())]] = True
        return keep | freed[shop.operation]

    def _start(self, plan: SmallInts, keep: Flags) -> Core:
        keep[plan] = True
        first = np.concatenate([[0], np.cumsum(keep)])[self._shop.first].astype(np.int32)
        movable = np.flatnonzero(np.diff(first) > 1).astype(np.int32)
        core = Core(first=first, choices=np.flatnonzero(keep).astype(np.int32), movable=movable, room=self._room)
        self._working.plan[:] = plan
        self._working.totals[BEST_COST] = np.inf
        annealing.place(self._shop, core, self._working)
        return core

    def _rounds(self, core: Core, floor: Floats, rounds: int, phase: Phase) -> None:
        alternatives = len(core.choices) - len(self._working.plan)
        moves = max(TUNING.least_moves, len(floor), min(alternatives, TUNING.moves_a_resource * len(floor)))
        at_once = max(1, _MOVES_A_CALL // moves)
        for done in range(0, rounds, at_once):
            if self._stop() or not len(core.movable):
                return
            count = min(at_once, rounds - done)
            annealing.anneal(self._shop, core, self._working, self._state, floor, count, moves, phase, self._own_limits)
            self._search.evaluations += count * moves
