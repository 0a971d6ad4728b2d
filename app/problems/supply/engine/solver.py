"""The supply engines. The sweep is exact and all but instant, so `auto` is `exact`."""

from itertools import takewhile

import numpy as np

from app.contract.baseline import Baseline
from app.contract.findings import Evaluation, Finding
from app.contract.options import Options
from app.intake.documents import Json
from app.problems.supply.engine import arrays, bounds, explain
from app.problems.supply.engine.arrays import taken
from app.problems.supply.engine.distant import DistantRanks
from app.problems.supply.engine.exact import plans_in_order
from app.problems.supply.engine.memetic import SupplyBreeder
from app.problems.supply.engine.neighbours import offer_distant_plans
from app.problems.supply.engine.paper import run_paper_engine
from app.problems.supply.schema import SupplyInstance, SupplyPlan
from app.search.archive import Candidate
from app.search.evolution import Evolution, Rates
from app.search.population import Population
from app.search.ranking import rank_in_order, rank_one_by_one
from app.search.state import Search
from app.search.tolerance import margin
from app.search.types import Ints

WARM_UP = [{"engine": engine, "generations": 2} for engine in ("gal", "galpc")]


class Solver:
    def __init__(
        self, instance: SupplyInstance, baseline: Baseline[SupplyPlan] | None, options: Options, search: Search
    ) -> None:
        self._options, self._search = options, search
        self._arrays = arrays.build(instance, baseline)
        self._shortages = list(explain.shortages(self._arrays))
        # If the deadline cannot be met, the table is that of the plans that miss it least.
        earliest = explain.earliest_finish(self._arrays)
        is_late = earliest > self._arrays.latest_finish
        self._table = self._arrays.option_table(earliest + margin(earliest) if is_late else self._arrays.latest_finish)
        self._sweep = bounds.sweep(self._table)
        self._starts: list[Ints] = []
        if not self._shortages:
            search.raise_bound(self._optimum().objective)

    def start_from(self, plan: SupplyPlan) -> None:
        _, given = self._arrays.read(plan)
        usable = (given >= 0) & np.isfinite(taken(self._table.cost, given))
        self._starts.append(np.where(usable, given, self._table.cost.argmin(axis=1)))
        if not self._shortages:
            self._search.offer(self._table.candidate(self._starts[-1]))

    def run(self) -> None:
        search, table = self._search, self._table
        if self._shortages:
            search.offer_infeasible(self._optimum(), 0)
            search.prove_no_more()
        elif self._options.engine in ("auto", "exact") or np.isfinite(table.cost).sum() == len(table.cost):
            self._rank()
        elif self._options.engine == "memetic":
            self._evolve()
        else:
            run_paper_engine(search, self._arrays, self._options, self._starts)

    def plan(self, candidate: Candidate) -> SupplyPlan:
        return self._arrays.write(candidate.decisions.astype(np.int64))

    def explain(self, evaluation: Evaluation[SupplyPlan]) -> list[Finding]:
        return evaluation.bottlenecks

    def reasons(self) -> list[Finding]:
        return self._shortages

    def details(self) -> Json:
        return {}

    def _optimum(self) -> Candidate:
        return next(plans_in_order(self._table, self._sweep, 1))

    def _rank(self) -> None:
        search, table, best = self._search, self._table, self._optimum()
        search.prove_rank(best)
        if search.archive.min_distance == 1:
            plans = plans_in_order(table, self._sweep, search.archive.size)
            rank_in_order(search, takewhile(lambda _: not search.over(), plans), complete=False)
            if not search.over():
                search.prove_no_more()
        else:
            offer_distant_plans(search, table, best.decisions.astype(np.int64))
            rank_one_by_one(search, DistantRanks(search, table, self._sweep).next_best)

    def _evolve(self) -> None:
        """On one thread: the work is short NumPy calls, which would only queue for the interpreter."""
        search, options = self._search, self._options
        breeder = SupplyBreeder(search, self._table, self._starts, search.generator())
        rates = Rates(crossover=options.crossover_rate or 0, mutation=options.mutation_rate or 0)
        population = Population[Ints](options.population or 1)
        Evolution(search, population, lambda _: breeder, rates, [search.generator(1)]).run(search.over)
