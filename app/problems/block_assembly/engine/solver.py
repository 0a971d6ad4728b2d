"""The block assembly engines, and how `auto` combines them."""

from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from app.contract.baseline import Baseline
from app.contract.findings import Evaluation, Finding
from app.contract.options import Options
from app.intake.documents import Json
from app.problems.block_assembly.engine import exact, panels
from app.problems.block_assembly.engine.arrays import YardArrays
from app.problems.block_assembly.engine.bounds import Relaxation, relax
from app.problems.block_assembly.engine.incumbent import Incumbent
from app.problems.block_assembly.engine.leveller import TUNING as LEVELLING
from app.problems.block_assembly.engine.leveller import Leveller, shop_groups
from app.problems.block_assembly.engine.memetic import Memetic
from app.problems.block_assembly.engine.paper import HierarchicalGa
from app.problems.block_assembly.schema import BlockInstance, BlockPlan
from app.search.archive import Candidate
from app.search.state import Search
from app.search.types import Ints, Stop

WARM_UP = [{"engine": engine, "generations": 3, "population": 2} for engine in ("memetic", "hierarchical_ga")] + [
    {"engine": "exact"}
]


@dataclass(frozen=True)
class TimeShares:
    """Each share is of the time that is left when its step begins."""

    relaxation: float = 0.1
    panels: float = 0.5
    """For CP-SAT to make the panels fit, or to prove that they cannot."""
    proof: float = 0.6
    proof_beside_search: float = 0.9
    """When another thread breeds meanwhile."""
    counted_proof: int = 1000
    """When generations are counted, work is too, so that a seed repeats its result: turns of the tree search."""
    most_bits_to_prove: int = 120
    """`auto` tries for a proof only where there are at most 2 to the power of this many plans."""
    closest: float = 0.5
    """Where nothing fits: for the plan with the fewest panels too many, and again for levelling it."""
    closest_panel_seconds: float = 2.0
    closest_levelling_seconds: float = 1.0
    closest_sweeps: int = 50


SHARES = TimeShares()


class Solver:
    def __init__(
        self, instance: BlockInstance, baseline: Baseline[BlockPlan] | None, options: Options, search: Search
    ) -> None:
        self._options, self._search = options, search
        self._arrays = YardArrays(instance, baseline)
        self._incumbent = Incumbent(search, self._arrays)
        self._reasons = self._arrays.conflicts + list(panels.shortages(self._arrays))
        self._starts: list[Ints] = []
        self._paper: HierarchicalGa | None = None

    def start_from(self, plan: BlockPlan) -> None:
        self._starts.append(self._arrays.nearest(plan))
        if not self._reasons:
            self._incumbent.report(self._starts[-1])

    def run(self) -> None:
        search, yard, engine = self._search, self._arrays.yard, self._options.engine
        if self._reasons:
            start = self._starts[0] if self._starts else yard.first[:-1]
            self._give_up(
                panels.least_excess(
                    search, yard, start, self._part_of_time(SHARES.closest, SHARES.closest_panel_seconds)
                ).plan
            )
            return
        if engine == "hierarchical_ga":
            self._paper = HierarchicalGa(self._incumbent, self._options)
        if yard.placements == len(self._arrays.units):
            search.prove_rank(self._incumbent.candidate(yard.first[:-1]))
            search.prove_no_more()
            return
        relaxation = relax(yard, search.over if self._options.generations else self._part_of_time(SHARES.relaxation))
        search.raise_bound(relaxation.bound)
        if self._paper is not None:
            self._paper.run()
            return
        memetic = Memetic(self._incumbent, relaxation, self._options)
        memetic.first_plan(self._starts)
        if search.best is None and engine != "memetic":
            self._fit_panels(memetic)
        if search.over():
            return
        memetic.prepare()
        breeders = [partial(memetic.breed, thread) for thread in range(search.threads)]
        if engine == "exact":
            exact.prove(self._incumbent, relaxation, search.over)
        elif engine == "auto" and np.log2(np.diff(yard.first)).sum() <= SHARES.most_bits_to_prove:
            search.in_parallel(partial(self._prove_then_breed, memetic, relaxation), *breeders[1:])
        else:
            search.in_parallel(*breeders)

    def plan(self, candidate: Candidate) -> BlockPlan:
        return self._arrays.write(candidate.decisions.tolist())

    def explain(self, evaluation: Evaluation[BlockPlan]) -> list[Finding]:
        return evaluation.bottlenecks

    def reasons(self) -> list[Finding]:
        return self._reasons

    def details(self) -> Json:
        return {"levels": [level.copy() for level in self._paper.levels]} if self._paper else {}

    def _part_of_time(self, share: float, at_most: float = np.inf) -> Stop:
        if self._search.repeatable and at_most == np.inf:
            return self._search.over
        return self._search.slice(min(at_most, share * self._search.budget.remaining()))

    def _prove_then_breed(self, memetic: Memetic, relaxation: Relaxation) -> None:
        search, turns = self._search, count()
        timely = self._part_of_time(SHARES.proof_beside_search if search.threads > 1 else SHARES.proof)
        exact.prove(
            self._incumbent, relaxation, lambda: timely() or (search.repeatable and next(turns) > SHARES.counted_proof)
        )
        memetic.breed(0)

    def _fit_panels(self, memetic: Memetic) -> None:
        """The first plan has too many panels somewhere: finds start days that fit, or proves that there are none."""
        fit = panels.least_excess(
            self._search, self._arrays.yard, self._incumbent.plan, self._part_of_time(SHARES.panels)
        )
        if fit.impossible:
            self._give_up(fit.plan)
        else:
            memetic.first_plan([fit.plan])

    def _give_up(self, plan: Ints) -> None:
        """Shows the closest plan, levelled as far as it can be without more panels on any overfull day."""
        search, yard, stop = (
            self._search,
            self._arrays.yard,
            self._part_of_time(SHARES.closest, SHARES.closest_levelling_seconds),
        )
        plans = [plan]
        if not self._arrays.conflicts and yard.placements > len(plan):
            welded = np.bincount(
                yard.panels.slot[plan].ravel(), yard.panels.needed[plan].ravel(), len(yard.panels.room)
            )
            lenient = yard._replace(
                panels=yard.panels._replace(room=np.maximum(yard.panels.room, welded.astype(np.int64)))
            )
            relaxation = relax(lenient, lambda: True)
            leveller = Leveller(search, lenient, relaxation, search.generator())
            for group in shop_groups(self._arrays, relaxation):
                plan = (
                    plan
                    if stop()
                    else leveller.level(plan, group, group.units, LEVELLING.hot, SHARES.closest_sweeps, stop)
                )
            plans.append(plan)
        closest = min(plans, key=self._incumbent.measure)
        # Half a panel less, so that this plan replaces an equal one that was not levelled.
        search.offer_infeasible(self._incumbent.candidate(closest), self._incumbent.measure(closest).excess - 0.5)
        search.prove_no_more()
