"""Ever wider beam searches of the whole problem. Each raises the bound, and proves the ranks below its horizon."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.problems.routing.engine.arrays import RoutingArrays
from app.problems.routing.engine.beam import MOST_ARCS
from app.problems.routing.engine.bounds import Prices
from app.problems.routing.engine.packing import Packing, typical_regret, whole_precedence
from app.search.archive import Candidate
from app.search.integers import grid_for
from app.search.ranking import Answer, rank_in_order, rank_one_by_one
from app.search.state import Search
from app.search.tolerance import below, margin
from app.search.types import SmallInts, Stop


@dataclass(frozen=True)
class BeamParameters:
    first_width: int = 100
    widening: int = 4
    """Each beam is this many times as wide as the one before."""
    most_loads: int = 5_000_000
    """Nodes in a layer times resources."""
    full_share: float = 0.7
    """A beam that used this share of the arcs that memory allows is the last."""
    most_operations: int = 2500
    """With more to decide, no beam that there is time for betters the prices' bound or the annealer's plan."""
    most_choices: int = 25_000
    """Besides one for each operation."""
    first_steps: int = 100
    """Of the subgradient method. The first beam comes after few, for the sake of an early plan."""
    later_steps: int = 1000
    step_spread: float = 4
    """Later ascents start with a step up to this many times larger or smaller than the usual one."""
    ascent_share: float = 0.04
    """Of the time left, for each ascent at most."""
    least_counted_arcs: int = 200_000
    """A beam counts as so much work at least, for the ascent before it."""
    most_skipped: int = 2000
    """Plans too near a rank that are passed over before the ranking is left to CP-SAT."""


TUNING = BeamParameters()


class IterativeBeam:
    def __init__(
        self, search: Search, arrays: RoutingArrays, prices: Prices, on_plan: Callable[[SmallInts], None]
    ) -> None:
        """`on_plan` hears of each beam's best plan."""
        shop, self._stage = arrays.shop, arrays.stage
        self._stage_loss = np.zeros(len(arrays.instance.stages))
        self._search, self._shop, self._prices, self._on_plan = search, shop, prices, on_plan
        self._grid, self._generator = grid_for(shop.cost), search.generator(2000)
        self._regret = typical_regret(shop, prices)
        self._rewards = np.full(len(shop.first) - 1, np.nan)
        self._width = TUNING.first_width
        self._open_at_once = 2 + 2 * max(len(stage.machines) for stage in arrays.instance.stages)
        self.in_reach = False
        """Whether the bounds leave little enough in question to try an exact method."""
        self.nothing_fits = False
        self.arcs = 0
        """Of all beams so far: a measure of work that does not depend on the clock."""

    def run(self, stop: Stop) -> None:
        """Until the ranking is proven, memory allows no wider beam, or `stop`. A later call takes it up again."""
        while not stop() and not self.nothing_fits:
            packing, beyond = self._packing()
            self.in_reach = packing.operations <= TUNING.most_operations
            if not self.in_reach or not packing.usable:
                return
            self._tune(packing, beyond, stop)
            width = max(1, min(self._width, TUNING.most_loads // self._open_at_once))
            plans = packing.plans(width, self._cutoff(), stop)
            self.arcs += max(packing.arcs, TUNING.least_counted_arcs)
            widest = width < self._width or packing.arcs > TUNING.full_share * MOST_ARCS
            if not self._harvest(packing, plans, beyond) or widest:
                return
            if (best := self._search.best) is not None:
                losses = packing.loss_by_stage(best.decisions.astype(np.int32), self._shop, self._stage)
                self._stage_loss[: len(losses)] = losses
            self._width = int(width * min(TUNING.widening, MOST_ARCS / packing.arcs)) if packing.arcs else width

    def _cutoff(self) -> float:
        """No plan of this cost or more is needed to settle the list."""
        archive = self._search.archive
        ceiling, last = archive.ceiling(), archive.cutoff()
        if archive.min_distance > 1 or last == ceiling:
            return ceiling + 3 * margin(ceiling)
        return last - (0.999 * self._grid.step if self._grid.exact else margin(last) / 4)

    def _packing(self) -> tuple[Packing, float]:
        """Of the choices that the prices leave in question; and the least cost of a plan that takes any other."""
        shop, prices = self._shop, self._prices
        limit, most = self._cutoff() - prices.bound, len(shop.first) + TUNING.most_choices
        if len(shop.cost) > most:
            limit = min(limit, float(np.partition(prices.reduced, most)[most]))
        keep = prices.reduced < limit
        keep[shop.cheapest(prices.reduced)] = True
        if not keep.all() and keep.sum() < len(shop.first):
            keep[np.where(keep, np.inf, prices.reduced).argmin()] = True
        # A stage that loses much against the bound goes early: what it uses up, later stages cannot spend on detours.
        keys = (
            whole_precedence(shop, prices, self._regret, self._generator),
            self._stage,
            -self._stage_loss[self._stage],
        )
        order = np.argsort(np.lexsort(keys)).astype(np.float64)
        return Packing(shop, prices.of_resource, keep, order), prices.bound + prices.reduced[~keep].min(initial=np.inf)

    def _tune(self, packing: Packing, beyond: float, stop: Stop) -> None:
        operations, reward = packing.subproblem.operations, packing.sacks.reward
        known = ~np.isnan(self._rewards[operations])
        reward[known] = self._rewards[operations[known]]
        steps = TUNING.later_steps if known.any() else TUNING.first_steps
        timely = self._search.slice(TUNING.ascent_share * self._search.budget.remaining())
        packing.tune(
            self._regret * (TUNING.step_spread ** self._generator.uniform(-1, 1) if known.any() else 1),
            steps,
            self._cutoff(),
            lambda: stop() or (not self._search.repeatable and timely()),
        )
        self._rewards[operations] = reward

    def _harvest(self, packing: Packing, plans: Iterator[SmallInts], beyond: float) -> bool:
        """Reports what a beam found and proved. Returns whether a wider one could prove more."""
        search, shop, archive = self._search, self._shop, self._search.archive
        horizon = self._grid.round_bound(min(packing.horizon - packing.rounding(), beyond))
        reached_horizon = True

        def certain() -> Iterator[Candidate]:
            nonlocal reached_horizon
            unproven = 0
            for number, plan in enumerate(plans):
                if search.over() or number > archive.size + TUNING.most_skipped:
                    reached_horizon = unproven > 0
                    return
                if shop.excess(plan) > 0:
                    continue
                if number == 0:
                    self._on_plan(plan)
                candidate = shop.candidate(plan)
                if below(horizon, candidate.objective) or packing.rounding() > margin(candidate.objective):
                    search.offer(candidate)
                    if not below(horizon, candidate.objective):
                        reached_horizon = False  # costs so unlike that the order of the paths is in doubt
                        return
                    if (unproven := unproven + 1) >= archive.size:
                        return
                else:
                    yield candidate

        def listed_already(_: Sequence[Candidate], known: Candidate | None) -> Answer:
            if known is not None and not below(horizon, known.objective):
                return Answer(True, known)
            return Answer(bool(search.proven) and (horizon == np.inf or below(archive.ceiling(), horizon)))

        rank_in_order(search, certain(), complete=False)
        if not reached_horizon or search.settled:
            return False
        if horizon == np.inf and search.best is None:
            self.nothing_fits = True
            return False
        if not search.proven:
            search.raise_bound(horizon)
        rank_one_by_one(search, listed_already)
        return True
