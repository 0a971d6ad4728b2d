"""The `memetic` engine: a population of plans, each annealed on the choices that the prices leave in question."""

import numpy as np

from app.problems.routing import kernels
from app.problems.routing.arrays import OUTSIDE, SHOP_OVERTIME, Shop
from app.problems.routing.bounds import Prices, dearest
from app.problems.routing.kernels import BEST_COST, OVERLOADED, Core, Walk
from app.search.population import Member
from app.search.rng import random_state
from app.search.state import Search
from app.search.types import Flags, Floats, SmallInts, Stop

_STEPS = 30
_MOVES_A_CALL = 100_000


def report(search: Search, shop: Shop, plan: SmallInts) -> float:
    """Offers a plan to the search. Returns its excess over the limits."""
    excess = shop.excess(plan)
    if excess == 0:
        search.offer(shop.candidate(plan))
    elif search.best is None:
        search.offer_infeasible(shop.candidate(plan), excess)
    return excess


def offer_neighbours(search: Search, shop: Shop, plan: SmallInts) -> None:
    """Offers the cheapest feasible plans that differ from this one in a single decision."""
    current, spare = plan[shop.operation], shop.capacity - shop.loads(plan)
    fits = current != np.arange(len(current))
    for resource in (shop.resource, shop.own_overtime):
        fits &= shop.time - shop.time[current] * (resource[current] == resource) <= spare[resource]
    choices = np.flatnonzero(fits)
    extra = shop.cost[choices] - shop.cost[current[choices]]
    for choice in choices[np.argsort(extra, kind="stable")[: search.archive.size]]:
        neighbour = plan.copy()
        neighbour[np.searchsorted(shop.first, choice, side="right") - 1] = choice
        report(search, shop, neighbour)


class RoutingBreeder:
    def __init__(
        self,
        search: Search,
        shop: Shop,
        prices: Prices,
        starts: list[SmallInts],
        generator: np.random.Generator,
        stop: Stop,
    ) -> None:
        self._search, self._shop, self._prices, self._starts = search, shop, prices, starts
        self._generator, self._state, self._stop = generator, random_state(generator), stop
        self._operation = shop.operation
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
        self._dearest = dearest(shop)
        self._typical_time = float(shop.time.mean()) or 1.0
        self._scale = self._critical_reduced_cost()
        self._heat = 1.0
        self._focus: Flags | None = None
        self._improved = 0

    def found(self, number: int) -> SmallInts:
        self._focus, self._heat = None, 1.0
        if number < len(self._starts):
            return self._starts[number]
        noise = self._generator.random(len(self._operation)) * self._scale * (0.5 if number else 1e-3)
        return self._shop.cheapest(self._prices.reduced + noise)

    def cross(self, better: SmallInts, other: SmallInts) -> SmallInts:
        """Besides the child's genes, the parents pass on where to search: among the choices that either made."""
        resources, child = len(self._shop.capacity), np.empty_like(better)
        overtime_price = self._prices.of_resource[SHOP_OVERTIME]
        scratch = np.empty(resources, np.int32), np.empty(resources)
        kernels.cross(self._shop, better, other, overtime_price, self._state, *scratch, child)
        self._focus = np.zeros(len(self._operation), dtype=np.bool_)
        self._focus[better] = self._focus[other] = True
        return child

    def mutate(self, genome: SmallInts) -> SmallInts:
        noise = self._generator.random(len(self._operation)) * 4 * self._scale
        redrawn = self._generator.random(len(genome)) < max(0.05, 1 / len(genome))
        return np.where(redrawn, self._shop.cheapest(self._prices.reduced + noise), genome)

    def improve(self, genome: SmallInts) -> Member[SmallInts]:
        search, shop, walk = self._search, self._shop, self._walk
        before = search.best_objective
        self._anneal(genome)
        self._focus, self._heat, self._improved = None, 0.5, self._improved + 1
        plan = (walk.best if np.isfinite(walk.totals[BEST_COST]) else walk.plan).copy()
        excess, cost = report(search, shop, plan), float(shop.cost[plan].sum())
        if excess == 0 and cost <= before and search.archive.size > 1:
            offer_neighbours(search, shop, plan)
        return Member(plan, cost if excess == 0 else self._dearest + excess, plan)

    def _critical_reduced_cost(self) -> float:
        """The size of the trade-offs at the margin, which sets the temperature.

        Each resource needs a few choices in play to be filled exactly, however many operations there are.
        """
        positive = np.sort(self._prices.reduced)[len(self._shop.first) - 1 :]
        positive = positive[positive > 1e-4 * positive.mean()] if len(positive) else positive
        if not len(positive):
            return 1.0
        return float(positive[min(len(positive) // 3, int(8 * len(self._shop.capacity)))])

    def _core(self, plan: SmallInts) -> Core:
        search, reduced = self._search, self._prices.reduced
        width = self._scale * 2 * 2 ** self._generator.uniform(-1, 1)
        if search.best is None and self._improved:
            width = np.inf
        elif self._focus is None or self._generator.random() < 0.1:
            width *= 2 ** self._generator.exponential(1)
        keep = reduced <= width
        if self._focus is not None:
            keep = self._focus | (keep & (self._generator.random(len(reduced)) < 0.5))
        keep[plan] = True
        # An overloaded resource must be able to shed work, however dear the way out.
        over = self._shop.loads(plan) > self._shop.capacity
        crowded = np.flatnonzero(over[self._shop.resource[plan]] | over[self._shop.own_overtime[plan]])
        freed = np.zeros(len(plan), dtype=np.bool_)
        freed[self._generator.permutation(crowded)[: 3 * int(over.sum())]] = True
        keep |= freed[self._operation]
        first = np.concatenate([[0], np.cumsum(keep)])[self._shop.first].astype(np.int32)
        return Core(
            first,
            np.flatnonzero(keep).astype(np.int32),
            np.flatnonzero(np.diff(first) > 1).astype(np.int32),
            self._room,
        )

    def _anneal(self, plan: SmallInts) -> None:
        shop, walk, core = self._shop, self._walk, self._core(plan)
        walk.plan[:] = plan
        walk.totals[BEST_COST] = np.inf
        kernels.place(shop, core, walk)
        if not len(core.movable):
            return
        floor = self._prices.of_resource.copy()
        floor[OUTSIDE] = 1e-2 * self._scale / self._typical_time
        walk.penalty[:] = floor + 100 * floor[OUTSIDE]
        walk.penalty[OUTSIDE] = 0
        # The first plans come quickly, and later ones get more care.
        sweeps = min(300, 30 * 1.5 ** min(self._improved, 20))
        moves = max(len(core.choices) - len(plan), len(floor), 20)
        rounds = max(1, int(sweeps * 4 / _STEPS))
        hot, cold = 0.5 * self._heat * self._scale, 0.05 * self._scale
        share = min(0.4, 3 / len(floor))
        for step in range(_STEPS):
            self._rounds(core, floor, rounds, moves, hot * (cold / hot) ** (step / (_STEPS - 1)), share)
        for _ in range(_STEPS):
            if walk.totals[OVERLOADED] == 0:
                break
            self._rounds(core, floor, 5, moves, cold, 0.0)
        self._rounds(core, floor, 2, moves, cold / 100, 0.0)
        if walk.totals[OVERLOADED] == 0 and walk.totals[kernels.COST] < walk.totals[BEST_COST]:
            walk.best[:], walk.totals[BEST_COST] = walk.plan, walk.totals[kernels.COST]

    def _rounds(self, core: Core, floor: Floats, rounds: int, moves: int, temperature: float, share: float) -> None:
        at_once = max(1, _MOVES_A_CALL // moves)
        for done in range(0, rounds, at_once):
            if self._stop():
                return
            count = min(at_once, rounds - done)
            kernels.anneal(
                self._shop, core, self._walk, self._state, floor, count, moves, temperature, share, self._own_limits
            )
            self._search.evaluations += count * moves
