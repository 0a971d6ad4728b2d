"""What more time on a limit saves with lots kept whole: the work around it is planned again with the limit raised."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.problems.routing.engine.arrays import Shop
from app.problems.routing.engine.bounds import price
from app.problems.routing.engine.packing import Packing, typical_regret, whole_precedence
from app.problems.routing.engine.subproblem import cut
from app.search.tolerance import LIMIT_SLACK, margin
from app.search.types import Flags, Floats, Ints, SmallInts, Stop


@dataclass(frozen=True)
class ReliefParameters:
    limits: int = 6
    """The most promising so many are tried."""
    operations: int = 60
    """Planned again for each, at most."""
    choices: int = 8
    """An operation, on average."""
    beam_width: int = 200
    subgradient_steps: int = 40


TUNING = ReliefParameters()


class Relief(NamedTuple):
    resource: int
    extra: float
    """Time added to its limit."""
    saving: float


class ReliefFinder:
    def __init__(self, shop: Shop, stage: Ints, plan: SmallInts, worth: Floats, stop: Stop, *, optimal: bool) -> None:
        """`shop` has every choice, and `worth` is each resource's with split lots."""
        self._shop, self._stage, self._plan, self._stop, self._optimal = shop, stage, plan, stop, optimal
        self._prices, self._operation, self._cost = price(shop, worth), shop.operation, float(shop.cost[plan].sum())

    def reliefs(self) -> list[Relief]:
        """One more unit is tried first, and then enough to take in another lot."""
        openings, promise = self._openings(), self._prices.of_resource.copy()
        for opening in openings.values():
            promise[opening.resource] = max(promise[opening.resource], opening.saving / opening.extra)
        found = []
        for resource in np.argsort(-promise, kind="stable")[: min(TUNING.limits, np.count_nonzero(promise))].tolist():
            opening = openings.get(resource, Relief(resource, 1.0, 0.0))
            for extra in sorted({1.0, opening.extra}):
                saving = max(self._saving(resource, extra), opening.saving if extra == opening.extra else 0)
                if saving > margin(self._cost):
                    found.append(Relief(resource, extra, saving))
                    break
        return sorted(found, key=lambda relief: -relief.saving / relief.extra)

    def _openings(self) -> dict[int, Relief]:
        """For each resource, the single move that it alone blocks and that saves most for the time that it lacks."""
        shop, current = self._shop, self._plan[self._operation]
        spare, gain = shop.capacity - shop.loads(self._plan), shop.cost[current] - shop.cost
        first, second = (
            shop.time - shop.time[current] * (resource[current] == resource) - spare[resource]
            for resource in (shop.resource, shop.own_overtime)
        )
        moves = np.flatnonzero((gain > 0) & ((first > 0) != (second > 0)))
        blocker = np.where(first > 0, shop.resource, shop.own_overtime)[moves]
        extra = np.maximum(1, np.round(np.maximum(first, second)[moves] + LIMIT_SLACK, 6))
        order = np.lexsort((extra, -gain[moves] / extra))
        best = order[np.unique(blocker[order], return_index=True)[1]]
        return {int(blocker[m]): Relief(int(blocker[m]), float(extra[m]), float(gain[moves[m]])) for m in best}

    def _saving(self, resource: int, extra: float) -> float:
        if self._stop():
            return 0.0
        raised = self._shop._replace(capacity=self._shop.capacity.copy())
        raised.capacity[resource] += extra
        keep = self._in_question(raised, resource, extra)
        cost = self._least_cost(raised, keep)
        # What the same search gains without the extra time is not that time's doing.
        return (self._cost if self._optimal or cost == self._cost else self._least_cost(self._shop, keep)) - cost

    def _in_question(self, shop: Shop, resource: int, extra: float) -> Flags:
        """[choice] The plan's own, and the likeliest others. Operations that could use the resource come first."""
        prices, starts = self._prices, shop.first[:-1]
        reach = self._cost - prices.bound + extra * prices.of_resource[resource]
        others = np.where(shop.fits_alone() & (prices.reduced <= reach), prices.reduced, np.inf)
        others[self._plan] = np.inf
        uses = (shop.resource == resource) | (shop.own_overtime == resource)
        entering = shop.least(np.where(uses, others, np.inf))
        reluctance = np.where(uses[self._plan], shop.least(others), entering)
        near = np.isin(self._stage, self._stage[np.logical_or.reduceat(uses, starts)])
        freed = np.zeros(len(starts), np.bool_)
        freed[np.lexsort((shop.least(others), ~near, reluctance))[: TUNING.operations]] = True
        choices = np.flatnonzero(freed[self._operation] & np.isfinite(others))
        keep = np.zeros(len(others), np.bool_)
        keep[choices[np.argsort(others[choices], kind="stable")[: TUNING.choices * TUNING.operations]]] = True
        keep[self._plan] = True
        return keep

    def _least_cost(self, shop: Shop, keep: Flags) -> float:
        part = cut(shop, keep, self._stage.astype(np.float64))
        if not len(part.operations):
            return self._cost
        small, prices = part.shop, price(part.shop, self._prices.of_resource)
        regret, cutoff = typical_regret(small, prices), self._cost - part.settled_cost - margin(self._cost)
        order = np.lexsort(
            (whole_precedence(small, prices, regret, np.random.default_rng(0)), self._stage[part.operations])
        )
        packing = Packing(
            small, prices.of_resource, np.ones(len(small.cost), np.bool_), np.argsort(order).astype(np.float64)
        )
        if not packing.usable:
            return self._cost
        packing.tune(regret, TUNING.subgradient_steps, cutoff, self._stop)
        plan = next(packing.plans(TUNING.beam_width, cutoff, self._stop), None)
        if plan is None or small.excess(plan) > 0:
            return self._cost
        return min(self._cost, float(shop.cost[part.whole(plan)].sum()))
