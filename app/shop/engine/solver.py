"""The engines of both shop kinds, and how `auto` combines them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.contract.findings import TOLERANCE, Evaluation, Finding
from app.contract.options import Options
from app.intake.documents import Json
from app.search.archive import Candidate
from app.search.state import Search
from app.search.types import Stop
from app.shop.engine import impossible
from app.shop.engine.dispatch import USUAL_RULES, Dispatcher
from app.shop.engine.following import follow
from app.shop.engine.general.memetic import GeneralSearch
from app.shop.engine.method import Method, Specialist
from app.shop.engine.problem import Problem
from app.shop.floor import Floor
from app.shop.model import Shop
from app.shop.plans import read_bookings, write_plan

Bound = Callable[[Problem], float]

SPECIALISTS: tuple[Specialist, ...] = ()
"""For both kinds. The first that suits a problem is taken."""

_RULES_SHARE = 0.15
"""Of the time limit: after that, no further dispatching rule is begun."""


class ShopSolver:
    def __init__(
        self,
        shop: Shop,
        floor: Floor,
        options: Options,
        search: Search,
        specialists: Sequence[Specialist] = (),
        bounds: Sequence[Bound] = (),
    ) -> None:
        """`specialists` and `bounds` are the kind's own, beside those for any shop."""
        self.problem = Problem(shop, floor, options, search)
        self._specialists, self._bounds = (*specialists, *SPECIALISTS), bounds
        self._dispatched: float | None = None
        self._obstacles = impossible.never_done(self.problem)
        if void := set(self.problem.compiled.stranded.tolist()) & floor.pins.keys():
            # Without those pins there is a closest plan to show.
            pins = {number: pin for number, pin in floor.pins.items() if number not in void}
            self.problem = Problem(shop, replace(floor, pins=pins), options, search)
        self._can_be_timed = not len(self.problem.compiled.stranded)
        if self._can_be_timed:
            self._obstacles += impossible.broken_pins(self.problem)

    def start_from(self, plan: Any) -> None:
        if self._can_be_timed:
            self.problem.starts.append(follow(self.problem, read_bookings(self.problem.shop, plan)))
            if not self._obstacles:
                self.problem.offer(self.problem.starts[-1])

    def run(self) -> None:
        search = self.problem.search
        if self._obstacles:
            self._show_closest()
            search.prove_no_more()
            return
        with search.held_open():
            self._raise_bound()
            if not self._settle_if_fixed():
                self.run_engine()

    def run_engine(self) -> None:
        """A kind with engines of its own overrides this."""
        engine = self.problem.options.engine
        self._dispatch()
        if engine in ("auto", "memetic"):
            self._search_on()

    def done(self) -> bool:
        return self.problem.search.over() or self.problem.search.settled

    def warm_up(self) -> None:
        """Calls each kernel that `run` may need, briefly."""
        if self._can_be_timed:
            self.problem.starts += [follow(self.problem, []), Dispatcher(self.problem).by_rule(USUAL_RULES[0])]
            self._raise_bound()
            if self.problem.options.engine in ("auto", "memetic"):
                for method in self._methods():
                    method.warm_up()

    def plan(self, candidate: Candidate) -> Any:
        return write_plan(self.problem.shop, self.problem.bookings(candidate.payload))

    def explain(self, evaluation: Evaluation[Any]) -> list[Finding]:
        return evaluation.bottlenecks

    def reasons(self) -> list[Finding]:
        closest = self.problem.search.closest
        return self._obstacles or (impossible.missed_pins(self.problem, closest.payload) if closest else [])

    def details(self) -> Json:
        return {"dispatch_objective": self._dispatched}

    def _show_closest(self) -> None:
        if self._can_be_timed:
            closest = self.problem.starts or [Dispatcher(self.problem).by_rule(USUAL_RULES[0])]
            self.problem.search.offer_infeasible(self.problem.candidate(closest[0]), 1.0)

    def _raise_bound(self) -> None:
        for bound in self._bounds:
            self.problem.search.raise_bound(bound(self.problem))

    def _settle_if_fixed(self) -> bool:
        """Ends the run if history and pins leave no choice, or only crews that could end nothing sooner."""
        problem, search = self.problem, self.problem.search
        if not problem.arrays.operations["pinned"][problem.open].all():
            return False
        only = problem.offer(min([*problem.starts, follow(problem, [])], key=lambda schedule: schedule.standing))
        if problem.shop.crews and len(problem.open):
            soonest = impossible.times_alone(problem)["end"]
            if only.missed or np.any((only.end > soonest + TOLERANCE)[problem.open]):
                return False
        if not only.missed:
            search.prove_rank(problem.candidate(only))
        search.prove_no_more()
        return True

    def _dispatch(self) -> None:
        problem, dispatcher = self.problem, Dispatcher(self.problem)
        budget = problem.search.budget
        hurried = problem.options.engine != "dispatch" and not problem.search.repeatable
        stop = problem.search.slice(_RULES_SHARE * budget.time_limit) if hurried else problem.search.over
        for rule in USUAL_RULES:
            schedule = problem.offer(dispatcher.by_rule(rule))
            problem.starts.append(schedule)
            if not schedule.missed and (self._dispatched is None or schedule.objective < self._dispatched):
                self._dispatched = schedule.objective
            if stop():
                return

    def _methods(self) -> list[Method]:
        found = (specialist(self.problem) for specialist in self._specialists)
        first = next((method for method in found if method is not None), None)
        methods: list[Method] = [] if first is None else [first]
        return methods if first and first.share >= 1 else [*methods, GeneralSearch(self.problem)]

    def _search_on(self) -> None:
        for method in self._methods():
            method.run(self._phase(method.share))

    def _phase(self, share: float) -> Stop:
        """Ends after that share of what is left: of the generations if they are counted, and else of the time."""
        budget = self.problem.search.budget
        until = budget.progress() + share * (1 - budget.progress())
        return lambda: self.done() or (share < 1 and budget.progress() >= until)
