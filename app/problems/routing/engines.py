"""The routing engines, and how `auto` combines them."""

from functools import partial

import numpy as np

from app.problems.baseline import Baseline
from app.problems.documents import Json
from app.problems.findings import Evaluation, Finding
from app.problems.options import Options
from app.problems.routing import arrays, bounds, exact, explain
from app.problems.routing.memetic import RoutingBreeder, report
from app.problems.routing.paper import repair_ga
from app.problems.routing.schema import RoutingInstance, RoutingPlan
from app.search.archive import Candidate
from app.search.evolution import Rates, evolve
from app.search.integers import grid_for
from app.search.population import Population
from app.search.ranking import rank_one_by_one
from app.search.state import Search
from app.search.tolerance import below
from app.search.types import SmallInts, Stop

WARM_UP = [{"engine": engine, "generations": 3, "population": 2} for engine in ("memetic", "repair_ga")] + [
    {"engine": "exact"}
]


class Solver:
    def __init__(
        self, instance: RoutingInstance, baseline: Baseline[RoutingPlan] | None, options: Options, search: Search
    ) -> None:
        self._options, self._search = options, search
        self._arrays = arrays.build(instance, baseline, every_choice=options.engine == "repair_ga")
        self._shop = self._arrays.shop
        self._prices = bounds.price(self._shop, np.zeros(len(self._shop.capacity)))
        self._starts: list[SmallInts] = []
        self._population: Population[SmallInts] = Population(options.population or 1)
        self._shortages = list(explain.shortages(self._arrays))

    def start_from(self, plan: RoutingPlan) -> None:
        _, same = self._arrays.matches(plan)
        self._starts.append(self._shop.cheapest(np.where(same, -1.0, self._shop.cost)))
        if not self._shortages:
            report(self._search, self._shop, self._starts[-1])

    def run(self) -> None:
        search, shop = self._search, self._shop
        if len(shop.cost) == len(shop.first) - 1 and not self._shortages:
            search.prove_rank(shop.candidate(shop.first[:-1]))
            search.prove_no_more()
            return
        self._prices = bounds.find_prices(shop, search.over)
        search.raise_bound(grid_for(shop.cost).round_bound(self._prices.bound))
        if self._shortages or below(bounds.dearest(shop), self._prices.bound):
            self._give_up()
        elif self._options.engine == "repair_ga":
            repair_ga(search, self._arrays, self._options)
        elif self._options.engine == "memetic":
            search.in_parallel(*(partial(self._evolve, thread, search.over) for thread in range(search.threads)))
        elif self._options.engine == "exact":
            self._breeder(0, search.over).improve(shop.cheapest(self._prices.reduced))
            self._prove(search.over, search.threads)
        else:
            search.in_parallel(
                self._prove_then_evolve, *(partial(self._evolve, t, search.over) for t in range(1, search.threads))
            )

    def plan(self, candidate: Candidate) -> RoutingPlan:
        return self._arrays.write(candidate.decisions.astype(np.int32))

    def explain(self, evaluation: Evaluation[RoutingPlan]) -> list[Finding]:
        return explain.bottlenecks(self._arrays, self._prices.of_resource, evaluation)

    def reasons(self) -> list[Finding]:
        return self._shortages

    def details(self) -> Json:
        return (
            {"worth_of_time": explain.worth_of_time(self._arrays, self._prices.of_resource)}
            if self._search.best
            else {}
        )

    def _breeder(self, thread: int, stop: Stop) -> RoutingBreeder:
        return RoutingBreeder(
            self._search, self._shop, self._prices, self._starts, self._search.generator(thread), stop
        )

    def _evolve(self, thread: int, stop: Stop) -> None:
        rates = Rates(self._options.crossover_rate or 0, self._options.mutation_rate or 0)
        evolve(
            self._search,
            self._population,
            self._breeder(thread, stop),
            rates,
            self._search.generator(1000 + thread),
            stop,
        )

    def _prove(self, stop: Stop, workers: int) -> None:
        next_best = partial(exact.next_best, self._search, self._shop, self._prices, stop=stop, workers=workers)
        rank_one_by_one(self._search, next_best)

    def _prove_then_evolve(self) -> None:
        search = self._search
        self._evolve(0, search.slice(0.02))
        self._prove(search.slice(0.3 * search.budget.remaining()), 1)
        self._evolve(0, search.over)

    def _give_up(self) -> None:
        """Finds the plan that overloads least: the same search, with time as the only cost."""
        search, shop = self._search, self._shop._replace(cost=np.zeros(len(self._shop.cost)))
        scratch = Search(search.budget, type(search.archive)(1), search.seed)
        unpriced = bounds.price(shop, np.zeros(len(shop.capacity)))
        breeder = RoutingBreeder(
            scratch, shop, unpriced, [], search.generator(), search.slice(min(1.0, search.budget.remaining() / 2))
        )
        plan = shop.cheapest(np.where(shop.resource == arrays.OUTSIDE, 0, shop.time))
        for _ in range(4):
            search.offer_infeasible(self._shop.candidate(plan), shop.excess(plan))
            plan = breeder.improve(plan).genome
        search.prove_no_more()
