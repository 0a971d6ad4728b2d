"""The routing engines, and how `auto` combines them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from app.contract.baseline import Baseline
from app.contract.findings import Evaluation, Finding
from app.contract.options import Options
from app.intake.documents import Json
from app.problems.routing.engine import arrays, bounds, exact
from app.problems.routing.engine.annealer import Annealer
from app.problems.routing.engine.bottlenecks import bottlenecks, worth_of_time
from app.problems.routing.engine.greedy import fit
from app.problems.routing.engine.iterative_beam import IterativeBeam
from app.problems.routing.engine.memetic import RoutingBreeder, new_population
from app.problems.routing.engine.offers import report
from app.problems.routing.engine.paper import repair_ga
from app.problems.routing.engine.shortages import shared_shortage, shortages
from app.problems.routing.engine.split_lots import split_lot_worth
from app.problems.routing.engine.whole_lots import Relief, ReliefFinder
from app.problems.routing.schema import RoutingInstance, RoutingMetrics, RoutingPlan
from app.search.archive import Candidate
from app.search.evolution import Evolution, Rates
from app.search.integers import grid_for
from app.search.population import Member
from app.search.ranking import Answer, rank_one_by_one
from app.search.state import Search
from app.search.tolerance import below
from app.search.types import Floats, SmallInts, Stop

WARM_UP = [{"engine": "memetic", "generations": 3}, {"engine": "repair_ga", "generations": 3}, {"engine": "exact"}]


@dataclass(frozen=True)
class TimeShares:
    """Each share is of the time that is left when its step begins."""

    pricing: float = 0.4
    """At most, while there is no plan. Once there is one, nothing pays as well as better prices."""
    first_beams: float = 0.5
    breeding_between: float = 0.1
    """If the beams had too much in question, a better plan may leave less."""
    second_beams: float = 0.3
    cpsat_ranking: float = 0.8
    """Behind a proven optimum."""
    cpsat_proof: float = 0.25
    cpsat_operations: int = 90
    """With more, `auto` calls on CP-SAT only to find a first plan, or to rank behind a proven one."""
    closest: float = 0.5
    """For the least overloaded plan, where nothing fits."""
    closest_seconds: float = 1.0
    """The same, at most."""
    closest_rounds: tuple[int, ...] = (30, 300, 1000)
    """Ever longer annealings, so that one is finished whatever the time."""
    closing: float = 0.03
    """Of the time limit, for the worth of time."""
    closing_seconds: float = 1.0
    """The same, at most."""
    counted_arcs: int = 1_500_000
    """When generations are counted, work is too, so that a seed repeats its result: arcs for a turn of the beams."""
    counted_cpsat: float = 1.0
    """And CP-SAT's deterministic seconds, for all ranks."""


SHARES = TimeShares()


class Solver:
    def __init__(
        self, instance: RoutingInstance, baseline: Baseline[RoutingPlan] | None, options: Options, search: Search
    ) -> None:
        self._options, self._search = options, search
        self._arrays = arrays.build(instance, baseline, every_choice=options.engine == "repair_ga")
        self._shop = self._arrays.shop
        self._prices = bounds.price(self._shop, np.zeros(len(self._shop.capacity)))
        self._starts: list[SmallInts] = []
        self._population = new_population(len(self._shop.first) - 1, options.population)
        self._shortages = list(shortages(self._arrays))
        self._worth: Floats | None = None
        self._reliefs: list[Relief] = []
        self.closing_seconds = min(SHARES.closing * options.time_limit, SHARES.closing_seconds)

    def start_from(self, plan: RoutingPlan) -> None:
        _, same = self._arrays.matches(plan)
        self._starts.append(self._shop.cheapest(np.where(same, -1.0, self._shop.cost)))
        if not self._shortages:
            report(self._search, self._shop, self._starts[-1])

    def run(self) -> None:
        search, shop, engine = self._search, self._shop, self._options.engine
        if self._shortages:
            self._give_up()
        elif len(shop.cost) == len(shop.first) - 1:
            search.prove_rank(shop.candidate(shop.first[:-1]))
            search.prove_no_more()
        elif not self._find_prices():
            self._shortages += shared_shortage(self._arrays, self._prices.of_resource)
            self._give_up()
        elif engine == "repair_ga":
            repair_ga(search, self._arrays, self._options)
        elif engine == "exact":
            self._exact()
        elif not search.over():
            rates = Rates(crossover=self._options.crossover_rate or 0, mutation=self._options.mutation_rate or 0)
            evolution = Evolution(search, self._population, self._new_breeder, rates)
            tasks = [partial(evolution.run_thread, thread, search.over) for thread in range(search.threads)]
            search.in_parallel(partial(self._prove_and_evolve, evolution) if engine == "auto" else tasks[0], *tasks[1:])

    def conclude(self, stop: Stop) -> None:
        """Finds what more time would be worth to the best plan."""
        search, shop = self._search, self._arrays.full_shop
        if search.best is not None:
            plan = self._arrays.in_full_shop[search.best.decisions].astype(np.int32)
            self._worth = worth = split_lot_worth(shop, plan, self._prices.of_resource, stop)
            finder = ReliefFinder(shop, self._arrays.stage, plan, worth, stop, optimal=search.optimal)
            self._reliefs = finder.reliefs()

    def plan(self, candidate: Candidate) -> RoutingPlan:
        return self._arrays.write(candidate.decisions.astype(np.int32))

    def explain(self, evaluation: Evaluation[RoutingPlan]) -> list[Finding]:
        worth = self._prices.of_resource if self._worth is None else self._worth
        return bottlenecks(self._arrays, cast(RoutingMetrics, evaluation.metrics), worth, self._reliefs)

    def reasons(self) -> list[Finding]:
        return self._shortages

    def details(self) -> Json:
        return {} if self._worth is None else {"worth_of_time": worth_of_time(self._arrays, self._worth)}

    def _find_prices(self) -> bool:
        """Returns False if they prove that nothing fits. Each round of prices gives a bound and a greedy plan."""
        search, shop, grid = self._search, self._shop, grid_for(self._shop.cost)
        overdue = search.slice(SHARES.pricing * search.budget.remaining())

        def stop() -> bool:
            # When generations are counted, the clock must not shape the result.
            return search.over() or (search.best is None and not search.repeatable and overdue())

        for self._prices in bounds.ever_better_prices(shop, stop):
            if below(bounds.dearest(shop), self._prices.bound):
                return False
            search.raise_bound(grid.round_bound(self._prices.bound))
            if self._options.engine != "repair_ga":
                for wanted in (shop.cheapest(self._prices.reduced), *self._starts):
                    report(search, shop, fit(shop, wanted, self._prices.reduced))
        return True

    def _new_breeder(self, generator: np.random.Generator) -> RoutingBreeder:
        return RoutingBreeder(self._search, self._arrays, self._prices, self._starts, generator)

    def _adopt(self, plan: SmallInts) -> None:
        self._population.admit(Member(plan, float(self._shop.cost[plan].sum()), plan), self._search.budget.progress())

    def _prove_and_evolve(self, evolution: Evolution[SmallInts]) -> None:
        """Proofs get a share of one thread. A better plan leaves less in question, so they are tried twice."""
        search, beams = self._search, IterativeBeam(self._search, self._arrays, self._prices, self._adopt)

        def share(fraction: float) -> Stop:
            return search.over if search.repeatable else search.slice(fraction * search.budget.remaining())

        def beams_share(fraction: float) -> Stop:
            last_arc = beams.arcs + SHARES.counted_arcs
            return (lambda: search.over() or beams.arcs >= last_arc) if search.repeatable else share(fraction)

        self._widen(beams, beams_share(SHARES.first_beams))
        if not beams.in_reach:
            timely = share(SHARES.breeding_between)
            evolution.run_thread(
                0, lambda: timely() or (search.repeatable and search.budget.progress() >= SHARES.breeding_between)
            )
            self._widen(beams, beams_share(SHARES.second_beams))
        if search.optimal or search.best is None or len(self._shop.first) <= SHARES.cpsat_operations:
            self._rank_with_cpsat(share(SHARES.cpsat_ranking if search.optimal else SHARES.cpsat_proof), 1)
        evolution.run_thread(0, search.over)

    def _exact(self) -> None:
        """An annealed plan first, because its cost rules out most choices."""
        search = self._search
        breeder = RoutingBreeder(search, self._arrays, self._prices, [], search.generator())
        breeder.improve(breeder.found(0))
        self._widen(
            IterativeBeam(search, self._arrays, self._prices, self._adopt),
            search.slice(SHARES.first_beams * search.budget.remaining()),
        )
        self._rank_with_cpsat(search.over, search.threads)

    def _widen(self, beams: IterativeBeam, stop: Stop) -> None:
        beams.run(stop)
        if beams.nothing_fits:
            self._give_up()

    def _rank_with_cpsat(self, stop: Stop, workers: int) -> None:
        effort = exact.Effort(stop, workers, SHARES.counted_cpsat if self._search.repeatable else np.inf)

        def next_best(ranks: Sequence[Candidate], known: Candidate | None) -> Answer:
            answer = exact.next_best(self._search, self._shop, self._prices, ranks, known, effort)
            if answer.proven and answer.candidate is None and not ranks:
                self._give_up()
            return answer

        rank_one_by_one(self._search, next_best)

    def _give_up(self) -> None:
        """Nothing fits. Ends the search with the plan that overloads least, as far as a short search can tell."""
        search, shop = self._search, self._shop._replace(cost=np.zeros(len(self._shop.cost)))
        unpriced = bounds.price(shop, np.zeros(len(shop.capacity)))
        stop = search.slice(min(SHARES.closest_seconds, SHARES.closest * search.budget.remaining()))
        annealer = Annealer(search, shop, unpriced, search.generator(), stop)
        in_house = np.where(shop.resource == arrays.OUTSIDE, 0, shop.time)
        plan = fit(shop, shop.cheapest(in_house), in_house)
        search.offer_infeasible(self._shop.candidate(plan), shop.excess(plan))
        for rounds in SHARES.closest_rounds:
            plan = annealer.unload(plan, rounds)
            search.offer_infeasible(self._shop.candidate(plan), shop.excess(plan))
        search.prove_no_more()
