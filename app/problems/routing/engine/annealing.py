"""Annealing on the choices of low reduced cost. It makes the founders, and finds a way out of overload."""

import numpy as np

from app.problems.routing.engine import kernels
from app.problems.routing.engine.arrays import OUTSIDE, Shop
from app.problems.routing.engine.bounds import Prices
from app.problems.routing.engine.kernels import BEST_COST, COST, OVERLOADED, Core, Walk
from app.search.rng import random_state
from app.search.state import Search
from app.search.types import Flags, Floats, SmallInts, Stop

_TEMPERATURES = 30
_HOT, _COLD, _CORE_WIDTH = 0.25, 0.02, 1.0
"""In critical reduced costs."""
_CRITICAL_CHOICES_A_RESOURCE = 8
_ADAPTATION = 0.05
"""How fast penalties follow overload, a round."""
_OVERLOADED_AT_ONCE = 3
_MOVES_A_RESOURCE = 30
"""In a round, at most. Penalties must adapt as often in a large shop as in a small one."""
_MOVES_A_CALL = 100_000


class Annealer:
    def __init__(self, search: Search, shop: Shop, prices: Prices, generator: np.random.Generator, stop: Stop) -> None:
        self._search, self._shop, self._prices = search, shop, prices
        self._generator, self._state, self._stop = generator, random_state(generator), stop
        operations, resources = len(shop.first) - 1, len(shop.capacity)
        self._room = np.concatenate([[0], np.cumsum(np.bincount(shop.resource, minlength=resources))]).astype(np.int32)
        self._walk = Walk(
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
        walk = self._walk
        core = self._start(plan, np.ones(len(self._shop.cost), np.bool_) if every_choice else self._promising(plan))
        floor = self._prices.of_resource.copy()
        floor[OUTSIDE] = 1e-2 * self.scale / self._typical_time
        walk.penalty[1:] = floor[1:] + 100 * floor[OUTSIDE]
        share, cold = min(0.4, _OVERLOADED_AT_ONCE / len(floor)), _COLD * self.scale
        for temperature in np.geomspace(_HOT * self.scale, cold, _TEMPERATURES):
            self._rounds(core, floor, max(1, rounds // _TEMPERATURES), temperature, share)
        for _ in range(_TEMPERATURES):
            if walk.totals[OVERLOADED]:
                self._rounds(core, floor, 10, cold, 0.0)
        self._rounds(core, floor, 2, cold / 100, 0.0)
        last_is_best = walk.totals[OVERLOADED] == 0 and walk.totals[COST] < walk.totals[BEST_COST]
        return (walk.plan if last_is_best or np.isinf(walk.totals[BEST_COST]) else walk.best).copy()

    def unload(self, plan: SmallInts, rounds: int) -> SmallInts:
        """For a shop without costs: minimises the sum of all overload."""
        core, floor = self._start(plan, np.ones(len(self._shop.cost), np.bool_)), np.zeros(len(self._shop.capacity))
        floor[OUTSIDE] = self._walk.penalty[1:] = 1.0
        for temperature in np.geomspace(0.2, 1e-3, _TEMPERATURES) * self._typical_time:
            self._rounds(core, floor, max(1, rounds // _TEMPERATURES), temperature, 0.0, adaptation=0.0)
        return self._walk.plan.copy()

    def _critical_reduced_cost(self) -> float:
        """The size of the trade-offs at the margin, which sets the temperature.

        Each resource needs a few choices in play to be filled exactly, however many operations there are.
        """
        positive = np.sort(self._prices.reduced)[len(self._shop.first) - 1 :]
        positive = positive[positive > 1e-4 * positive.mean()] if len(positive) else positive
        if not len(positive):
            return 1.0
        return float(positive[min(len(positive) // 3, _CRITICAL_CHOICES_A_RESOURCE * len(self._shop.capacity))])

    def _promising(self, plan: SmallInts) -> Flags:
        shop = self._shop
        keep = self._prices.reduced <= _CORE_WIDTH * self.scale * 2 ** self._generator.uniform(-0.5, 1.5)
        # An overloaded resource must be able to shed work, however dear the way out.
        over = shop.loads(plan) > shop.capacity
        crowded = np.flatnonzero(over[shop.resource[plan]] | over[shop.own_overtime[plan]])
        freed = np.zeros(len(plan), dtype=np.bool_)
        freed[self._generator.permutation(crowded)[: 3 * int(over.sum())]] = True
        return keep | freed[shop.operation]

    def _start(self, plan: SmallInts, keep: Flags) -> Core:
        keep[plan] = True
        first = np.concatenate([[0], np.cumsum(keep)])[self._shop.first].astype(np.int32)
        movable = np.flatnonzero(np.diff(first) > 1).astype(np.int32)
        core = Core(first, np.flatnonzero(keep).astype(np.int32), movable, self._room)
        self._walk.plan[:] = plan
        self._walk.totals[BEST_COST] = np.inf
        kernels.place(self._shop, core, self._walk)
        return core

    def _rounds(
        self, core: Core, floor: Floats, rounds: int, temperature: float, share: float, adaptation: float = _ADAPTATION
    ) -> None:
        moves = max(20, len(floor), min(len(core.choices) - len(self._walk.plan), _MOVES_A_RESOURCE * len(floor)))
        at_once = max(1, _MOVES_A_CALL // moves)
        for done in range(0, rounds, at_once):
            if self._stop() or not len(core.movable):
                return
            count, terms = min(at_once, rounds - done), (temperature, share, adaptation, self._own_limits)
            kernels.anneal(self._shop, core, self._walk, self._state, floor, count, moves, *terms)
            self._search.evaluations += count * moves
