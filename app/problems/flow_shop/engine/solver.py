"""The flow shop engines, and how `auto` combines them."""

from functools import partial

import numpy as np

from app.contract.baseline import Baseline
from app.contract.findings import Evaluation, Finding, finding
from app.contract.options import Options
from app.intake.documents import Json
from app.problems.flow_shop.engine import bounds
from app.problems.flow_shop.engine.arrays import LOST, NONE
from app.problems.flow_shop.engine.construct import FIRST_RULE, Builder
from app.problems.flow_shop.engine.drafts import Desk, Draft, Outline
from app.problems.flow_shop.engine.exact import Prover
from app.problems.flow_shop.engine.memetic import FlowBreeder, new_population
from app.problems.flow_shop.engine.paper import evolve_keys
from app.problems.flow_shop.engine.pins import broken_pins
from app.problems.flow_shop.engine.warm_up import compile_all
from app.problems.flow_shop.evaluate import FlowEvaluator
from app.problems.flow_shop.schema import FlowInstance, FlowPlan
from app.problems.flow_shop.situation import Situation
from app.search.archive import Candidate
from app.search.evolution import Rates, evolve
from app.search.ranking import rank_one_by_one
from app.search.state import Search
from app.search.types import Stop

WARM_UP = [{"engine": "memetic", "generations": 1, "population": 1}]

_LITERALS_A_SECOND = 2500
"""Of a model that `exact` can build and get somewhere with."""
_MOST_LITERALS = 60_000
_TINY, _SMALL, _MIDDLING = 100, 400, 1500
"""In literals: the models that `auto` gives most of its time to, some of it, and a little."""
_CLOSE = 0.05
"""The gap at which a small model is as promising as a tiny one."""


class Solver:
    def __init__(
        self, instance: FlowInstance, baseline: Baseline[FlowPlan] | None, options: Options, search: Search
    ) -> None:
        self._options, self._search, self._situation = options, search, Situation(instance, baseline)
        self._desk = Desk(self._situation, search)
        self._shop, self._builder = self._desk.shop, Builder(self._desk)
        self._alone = bounds.outlook(self._shop)
        self._broken_pins = list(broken_pins(self._situation, self._alone))
        self._starts: list[Draft] = []
        self._population = new_population(self._desk, options.population)
        search.raise_bound(bounds.lower_bound(self._shop, self._alone, 0, lambda: True))

    def start_from(self, plan: FlowPlan) -> None:
        outline = self._desk.read(plan)
        drafts = [self._builder.follow(outline, around_pins=False), self._builder.follow(outline)]
        if self._shop.change_cost:
            # Work that has lost its machine disturbs least at the end of a queue.
            displaced = ~np.isnan(outline.turn) & (outline.machine == NONE) | (self._shop.old_machine == LOST)
            drafts.append(self._builder.follow(Outline(np.where(displaced, np.inf, outline.turn), outline.machine)))
        self._starts.insert(0, min(drafts, key=lambda draft: draft.standing))
        if not self._broken_pins:
            self._desk.offer(self._starts[0])

    def run(self) -> None:
        search, engine = self._search, self._options.engine
        compile_all()
        if self._broken_pins:
            search.offer_infeasible(self._desk.candidate(self._starts[0]), 1.0)
            search.prove_no_more()
        elif self._is_fixed():
            if search.best is not None:
                search.prove_rank(search.best)
            search.prove_no_more()
        elif engine in ("assign_first", "sequence_first"):
            self._raise_bound()
            evolve_keys(self._desk, self._options)
        else:
            self._desk.offer(self._builder.by_rule(FIRST_RULE))
            self._raise_bound()
            self._search_on()

    def plan(self, candidate: Candidate) -> FlowPlan:
        return self._desk.write(candidate.payload)

    def explain(self, evaluation: Evaluation[FlowPlan]) -> list[Finding]:
        return evaluation.bottlenecks

    def reasons(self) -> list[Finding]:
        """Failing a plain cause, the pins that the closest plan misses."""
        closest = self._search.closest
        if self._broken_pins or closest is None:
            return self._broken_pins
        evaluator = FlowEvaluator(self._situation.instance, self._situation.baseline)
        return [
            finding(
                "pinned", f"The pins leave too little room. {missed['message']}", missed["subjects"], missed["amount"]
            )
            for missed in evaluator.evaluate(self.plan(closest)).violations
        ]

    def details(self) -> Json:
        return {}

    def _is_fixed(self) -> bool:
        """Whether pins and history leave no choice. Orders that take no time could still change places."""
        shop = self._shop
        pinned = shop.pin_start >= 0
        stages, orders = np.nonzero(pinned & (shop.pin_end == shop.pin_start))
        moments = set(zip(shop.old_machine[stages, orders], shop.pin_start[stages, orders], strict=True))
        return bool(self._starts) and (pinned == shop.visits).all() and len(moments) == len(orders)

    def _raise_bound(self) -> None:
        rounds = 150 if self._options.time_limit >= 3 or self._options.generations else 40
        self._search.raise_bound(bounds.lower_bound(self._shop, self._alone, rounds, self._search.over))

    def _search_on(self) -> None:
        search, engine = self._search, self._options.engine
        if engine == "exact":
            self._prove(min(_MOST_LITERALS, _LITERALS_A_SECOND * max(1.0, self._options.time_limit)), search.over)
            return
        breeders = [
            FlowBreeder(self._desk, self._starts, search.generator(thread), search.over)
            for thread in range(search.threads)
        ]
        choices = int(np.isfinite(self._shop.time).sum())
        if engine == "auto" and choices <= _MIDDLING:
            self._evolve(breeders, search.slice(min(0.1 * search.budget.remaining(), 2e-3 * choices)))
            close = search.bound >= (1 - _CLOSE) * search.best_objective
            self._prove(_SMALL, search.slice((0.6 if close or choices <= _TINY else 0.2) * search.budget.remaining()))
            self._prove(_MIDDLING, search.slice(0.05 * search.budget.remaining()))
        self._evolve(breeders, search.over)

    def _evolve(self, breeders: list[FlowBreeder], stop: Stop) -> None:
        """A child that is being improved when `stop` says so is finished first."""
        search = self._search
        rates = Rates(self._options.crossover_rate or 0, self._options.mutation_rate or 0)
        search.in_parallel(*(partial(evolve, search, self._population, b, rates, b.generator, stop) for b in breeders))

    def _prove(self, largest: float, stop: Stop) -> None:
        prover = Prover(self._desk, self._alone, largest, self._search.threads, stop)
        rank_one_by_one(self._search, prover.next_best)
