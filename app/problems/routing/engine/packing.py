"""Beam search on a subproblem of the problem, in the terms of the whole."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.problems.routing.engine import knapsacks
from app.problems.routing.engine.arrays import FIRST_MACHINE, SHOP_OVERTIME, Shop
from app.problems.routing.engine.beam import beam_search
from app.problems.routing.engine.bounds import Prices
from app.problems.routing.engine.subproblem import cut
from app.search.types import Flags, Floats, Ints, SmallInts, Stop


@dataclass(frozen=True)
class PackingParameters:
    first_step: float = 0.3
    """Of the subgradient method, in typical regrets."""
    regret_quantile: float = 0.9
    """Regrets above it are cut down to it, so that a few very dear choices do not set the scale."""
    tied_share: float = 1e-3
    """A reduced cost under this share of the mean counts as a tie."""
    untied_discount: float = 10
    """Where most operations have tied choices, the first that is not tied sets the scale, divided by this."""
    most_toured: int = 150
    """Machines beyond this many are left out of a tour."""
    least_tour_weight: float = 0.7
    """Each machine's pull is weighted at random between this and 1, so that tours differ."""
    longest_first_share: float = 0.5
    """Of the orders of operations: by likeliest machine and then longest first. The rest go by mean place."""


TUNING = PackingParameters()


def typical_regret(shop: Shop, prices: Prices) -> float:
    """What an operation's second choice typically loses against its first: the size of the problem's trade-offs."""

    def typical(others: Floats) -> float:
        regrets = shop.least(others)
        regrets = regrets[np.isfinite(regrets)]
        return float(np.minimum(regrets, np.quantile(regrets, TUNING.regret_quantile)).mean()) if len(regrets) else 0.0

    others = prices.reduced.copy()
    others[shop.cheapest(others)] = np.inf
    untied = np.where(others > TUNING.tied_share * prices.reduced.mean(), others, np.inf)
    return max(typical(others), typical(untied) / TUNING.untied_discount) or 1.0


def machine_tour(shop: Shop, appeal: Floats, length: int, odds: Floats, generator: np.random.Generator) -> Ints:
    """Machines, each the one that competes most for operations with those before it. The first is drawn by `odds`."""
    operation, count = shop.operation, len(shop.capacity)
    appeal = np.where(shop.resource >= FIRST_MACHINE, appeal, 0)
    rivalry = np.bincount(shop.resource, appeal * (np.bincount(operation, appeal)[operation] - appeal), count)
    weight = generator.uniform(TUNING.least_tour_weight, 1, count) / (np.abs(rivalry) + 1e-12)
    waiting, pull = np.bincount(shop.resource, minlength=count) > 0, np.zeros(count)
    waiting[:FIRST_MACHINE] = False
    tour, lottery = [], odds / generator.exponential(size=count)
    for _ in range(min(length, TUNING.most_toured, int(waiting.sum()))):
        score = np.where(waiting, pull * weight, -1)
        machine = int((score if score.max() > 0 else np.where(waiting, lottery, -1)).argmax())
        tour.append(machine)
        waiting[machine] = False
        claim = np.bincount(operation, appeal * (shop.resource == machine))
        pull += np.bincount(shop.resource, appeal * claim[operation], count)
    return np.array(tour, dtype=np.int64)


def appeal_of(shop: Shop, reduced: Floats, regret: float) -> Floats:
    """[choice] Its odds among its operation's choices of a machine."""
    on_machine = shop.resource >= FIRST_MACHINE
    best = shop.least(np.where(on_machine, reduced, reduced.max()))[shop.operation]
    odds = np.where(on_machine, np.exp(-np.clip((reduced - best) / regret, 0, 30)), 0)
    shares: Floats = odds / np.maximum(np.bincount(shop.operation, odds), 1)[shop.operation]
    return shares


def precedence(shop: Shop, appeal: Floats, tour: Ints, generator: np.random.Generator) -> Floats:
    """[operation] An order that finishes machine after machine, so that few are open and mistakes show early."""
    place = np.arange(len(shop.capacity), dtype=np.float64) + len(tour)
    place[tour] = np.arange(len(tour))
    likeliest = shop.cheapest(-appeal)
    if generator.random() < TUNING.longest_first_share:
        order: Floats = place[shop.resource[likeliest]] - shop.time[likeliest] / (1 + 1.1 * shop.time.max())
    else:
        order = np.add.reduceat(appeal * place[shop.resource], shop.first[:-1])
    return np.where(appeal[likeliest] > 0, order, np.inf)


def whole_precedence(shop: Shop, prices: Prices, regret: float, generator: np.random.Generator) -> Floats:
    appeal = appeal_of(shop, prices.reduced, regret)
    tour = machine_tour(shop, appeal, len(shop.capacity), np.ones(len(shop.capacity)), generator)
    return precedence(shop, appeal, tour, generator)


class Packing:
    """The plans that take only the choices in `keep`. `usable` if something is left to decide and the rest fits."""

    def __init__(self, shop: Shop, prices: Floats, keep: Flags, order: Floats) -> None:
        self.subproblem = cut(shop, keep, order)
        self.operations = len(self.subproblem.operations)
        self.usable = self.operations > 0 and bool((self.subproblem.shop.capacity >= 0).all())
        if self.usable:
            self.sacks = knapsacks.knapsacks_of(self.subproblem.shop, prices)
        self.bound = self.horizon = -np.inf
        self.arcs = 0

    def tune(self, regret: float, most_steps: int, enough: float, stop: Stop) -> None:
        rest = self.subproblem.settled_cost
        self.bound = rest + knapsacks.tune(self.sacks, TUNING.first_step * regret, most_steps, enough - rest, stop)

    def loss_by_stage(self, plan: SmallInts, shop: Shop, stage: Ints) -> Floats:
        """[stage] Its part in the gap between a plan and the bound. `stage` is each operation's."""
        sacks, operations, count = self.sacks, self.subproblem.operations, int(stage.max()) + 1
        chosen, stage = plan[operations], stage[operations]
        loss = np.bincount(stage, shop.cost[chosen] - sacks.reward, count)
        resources = np.unique(sacks.touched)
        worth, cells = np.zeros(len(sacks.room)), sacks.room >> sacks.shift
        worth[resources] = sacks.table[(sacks.row + cells)[resources]]
        worth += sacks.price * (sacks.room - (cells << sacks.shift))
        # The stages share the worth of the shop's overtime as they use it.
        overtime = np.bincount(stage, shop.time[chosen] * (shop.resource[chosen] == SHOP_OVERTIME), count)
        home = np.zeros(len(worth), np.int64)
        home[sacks.touched] = np.repeat(stage, np.diff(sacks.first_touch))
        loss += np.bincount(home[FIRST_MACHINE:], worth[FIRST_MACHINE:], count)
        total: Floats = loss + worth[SHOP_OVERTIME] * overtime / (overtime.sum() or 1)
        return total

    def rounding(self) -> float:
        """How far floating point may have moved any bound."""
        return 2e-14 * (float(np.abs(self.sacks.reward).sum()) + self.subproblem.settled_cost)

    def plans(self, width: int, cutoff: float, stop: Stop) -> Iterator[SmallInts]:
        """Cheapest first. They include every plan below `horizon`, and rounding may add some that just overload."""
        beam = beam_search(self.sacks, self.bound, cutoff, width, stop)
        self.horizon, self.arcs = (self.bound, 0) if beam is None else (beam.horizon, beam.size)
        return iter(()) if beam is None else map(self.subproblem.whole, beam.plans())
