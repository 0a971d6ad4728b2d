"""The engines of both shop kinds, and how `auto` combines them."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.contract.findings import TOLERANCE, Evaluation, Finding
from app.contract.options import Options
from app.intake.documents import Json
from app.search.archive import Candidate
from app.search.state import Search
from app.search.types import Stop
from app.shop.engine import bounds, exact, impossible
from app.shop.engine.beams.method import beam_search
from app.shop.engine.dispatch import Dispatcher
from app.shop.engine.following import follow
from app.shop.engine.general.finishing import finish
from app.shop.engine.general.memetic import GeneralSearch
from app.shop.engine.lists.breeder import list_search
from app.shop.engine.method import Method, Specialist
from app.shop.engine.problem import Problem
from app.shop.engine.projects.breeder import project_search
from app.shop.engine.rules import USUAL_RULES
from app.shop.engine.tabu.breeder import tabu_search
from app.shop.floor import Floor
from app.shop.model import Shop
from app.shop.plans import read_bookings, write_plan

_RULES_SHARE = 0.15
"""Of the time limit: after that, no further dispatching rule is begun."""
_FIRST_SHARE, _FIRST_SECONDS_AN_OPTION = 0.1, 2e-3
"""The search that comes before bounds and proofs, as both gain from a good plan."""
_BOUND_SHARE, _FINISH_SHARE, _FIRST_FINISH_SHARE = 0.1, 0.1, 0.05
_COUNTED_PROOF_EFFORT = 2.0
"""In CP-SAT's deterministic seconds, for the whole of the time, when generations are counted."""


class ShopSolver:
    specialists: tuple[Specialist, ...] = (project_search, tabu_search, beam_search, list_search)
    """The first that suits a problem is taken, and failing all the general search."""

    def __init__(self, shop: Shop, floor: Floor, options: Options, search: Search) -> None:
        self.problem = Problem(shop, floor, options, search)
        self._dispatched: float | None = None
        self._obstacles = [*floor.conflicts, *impossible.never_done(self.problem)]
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
            if not self._settle_if_fixed():
                self.run_engine()

    def run_engine(self) -> None:
        """A kind with engines of its own overrides this."""
        problem, engine = self.problem, self.problem.options.engine
        self._dispatch()
        if engine == "exact":
            bounds.tighten(problem, self._slice(_BOUND_SHARE))
            exact.prove(problem, problem.done)
        elif engine != "dispatch" and not problem.done():
            self._search_on(proving=engine == "auto")
        if engine != "dispatch" and (problem.search.settled or engine != "exact"):
            finish(problem, self._slice(_FINISH_SHARE))

    def warm_up(self) -> None:
        """Calls each kernel that `run` may need, briefly."""
        problem = self.problem
        if self._can_be_timed and len(problem.open):
            problem.starts += [follow(problem, []), problem.offer(Dispatcher(problem).by_rule(USUAL_RULES[0]))]
            impossible.times_alone(problem)
            bounds.warm_up(problem)
            self.warm_up_engine()

    def warm_up_engine(self) -> None:
        problem = self.problem
        if problem.options.engine != "dispatch":
            GeneralSearch(problem).warm_up()
        if problem.options.engine in ("auto", "memetic") and (specialist := self._specialist()):
            specialist.warm_up()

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
                self._dispatched, problem.best_rule = schedule.objective, rule
            if rule is USUAL_RULES[0]:
                bounds.at_once(problem)
            if stop():
                return

    def _specialist(self) -> Method | None:
        found = (specialist(self.problem) for specialist in self.specialists)
        return next(filter(None, found), None)

    def _search_on(self, *, proving: bool) -> None:
        problem, budget = self.problem, self.problem.search.budget
        method = self._specialist() or GeneralSearch(problem)
        if budget.generations:
            method.run(lambda: problem.done() or budget.generation >= (budget.generations or 0) // 10)
        else:
            stop = problem.search.slice(
                min(_FIRST_SHARE * budget.remaining(), _FIRST_SECONDS_AN_OPTION * len(problem.arrays.options))
            )
            method.run(lambda: stop() or problem.done() or problem.search.optimal)
        if not problem.done():
            bounds.tighten(problem, self._slice(_BOUND_SHARE))
        share = exact.share_of_time(problem) if proving else 0
        if (share or problem.search.optimal) and not problem.done():
            finish(problem, self._slice(_FIRST_FINISH_SHARE))
        if share:
            stop = self._slice(share)
            exact.prove(problem, lambda: stop() or problem.done(), budget.generations and share * _COUNTED_PROOF_EFFORT)
        method.run(problem.done)

    def _slice(self, share: float) -> Stop:
        """For work that also ends by itself. When generations are counted, the clock may not cut it short."""
        search = self.problem.search
        return search.over if search.repeatable else search.slice(share * search.budget.remaining())
