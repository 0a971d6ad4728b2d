"""Proves ranks with CP-SAT. Its plans are timed again by the true rules, and count only if they hold up."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from app.search.archive import Candidate
from app.search.cpsat import Verdict, run_cpsat
from app.search.ranking import Answer, rank_one_by_one
from app.search.tolerance import below, margin
from app.search.types import Ints, Stop
from app.shop.engine.exact.choices import Abandoned, Choices
from app.shop.engine.exact.model import ShopModel
from app.shop.engine.exact.rounded import Rounded
from app.shop.engine.problem import Problem
from app.shop.engine.scheduler import Schedule
from app.shop.floor import Decision

_TINY, _SMALL, _MIDDLING = 100, 400, 1500
"""In choices: the models that `auto` gives most of its time to, some of it, and a little."""
_MOST, _SOME, _LITTLE = 0.6, 0.2, 0.05
_CLOSE = 0.05
"""The gap at which a small model is as promising as a tiny one."""
_LINKS_A_CHOICE = 4
"""So many literals for which operation follows which are as hard as one for a machine."""
_VARIABLES_A_SECOND, _MOST_VARIABLES = 12_000, 300_000
"""Of a model that can be built, and got somewhere with, in the run's time limit."""

_PORTFOLIO: dict[str, Any] = {
    "subsolvers": ["max_lp", "default_lp", "no_lp", "quick_restart"],
    "num_full_subsolvers": 2,
    "cp_model_probing_level": 0,
}
"""The full linear relaxation sees the machines' loads, and the light one is quicker where sequences decide."""
_PROVABLE_VARIABLES = 10_000
"""Beyond this, CP-SAT's own choice is better: it gives the second thread to finding plans."""


def share_of_time(problem: Problem) -> float:
    """What a proof is worth trying for, of the time that is left. Ask once there is a good plan and a bound."""
    search, choices = problem.search, len(problem.arrays.options)
    size = choices + _links(problem) / _LINKS_A_CHOICE
    if size > _MIDDLING:
        return 0.0
    if size > _SMALL:
        return _LITTLE
    close = search.best is None or search.bound >= (1 - _CLOSE) * search.best_objective
    return _MOST if close or choices <= _TINY else _SOME


def prove(problem: Problem, stop: Stop, effort: float | None = None) -> None:
    """Proves rank after rank, or that there is no plan. Returns early if the model is too large or too coarse.

    `effort` limits it in CP-SAT's deterministic seconds, so that a seeded run repeats.
    """
    largest = min(_MOST_VARIABLES, _VARIABLES_A_SECOND * max(1.0, problem.options.time_limit))
    if len(problem.arrays.options) + _links(problem) <= largest:
        rank_one_by_one(problem.search, _Prover(problem, largest, stop, effort or math.inf).next_best)


def _links(problem: Problem) -> int:
    """The pairs of operations on one machine, where the objective depends on which follows which."""
    shop = problem.arrays
    options = shop.options[shop.options["queues"]]
    linked = (shop.machines["setup_table"] > 0) | bool(shop.weights.change)
    linked[shop.options["machine"][shop.operations["setup"][problem.compiled.owners] > 0]] = True
    return int((np.bincount(options["machine"], minlength=len(linked))[linked] ** 2).sum())


class _Prover:
    def __init__(self, problem: Problem, largest: float, stop: Stop, effort: float) -> None:
        self._effort = effort
        self._problem, self._search, self._largest, self._stop = problem, problem.search, largest, stop
        self._scheduler = problem.scheduler()
        self._reach = max(problem.floor.now, min(problem.best().makespan, problem.shop.calendar_limit))
        """The model has closed hours up to here. It is moved on whenever a plan gains from the open time beyond."""
        self._ranks: Sequence[Candidate] = ()
        self._known: Candidate | None = None
        """The best plan in hand for the rank after `_ranks`."""

    @cached_property
    def _choices(self) -> Choices:
        return Choices(self._problem.shop, self._problem.floor, self._stop)

    def next_best(self, ranks: Sequence[Candidate], known: Candidate | None) -> Answer:
        """A best plan at least `min_distance` from all of `ranks`."""
        self._ranks, self._known = ranks, known
        set_aside: list[Schedule] = []
        while not self._is_unbeatable():
            try:
                model = self._model(set_aside)
            except Abandoned:
                return Answer(False)
            verdict = self._solve(model, bounds_all=not ranks and not set_aside)
            if not verdict.complete:
                return Answer(self._is_unbeatable(), self._known)
            if verdict.values is None:
                break
            schedule = self._settle(model, verdict.values)
            if self._known and not below(model.worth(verdict.bound), self._known.objective):
                break
            if not self._look_further(schedule):
                if self._choices.has_crews:  # the same decisions might be timed better, so none may be ruled out
                    return Answer(False)
                set_aside.append(schedule)
        return Answer(True, self._known)

    def _is_unbeatable(self) -> bool:
        floor = self._ranks[-1].objective if self._ranks else self._search.bound
        return self._known is not None and not below(floor, self._known.objective)

    def _model(self, set_aside: Sequence[Schedule]) -> ShopModel:
        if self._stop():
            raise Abandoned
        archive, twin, known = self._search.archive, self._problem.twins.first.tolist(), self._known
        most = known.objective - margin(known.objective) if known else archive.ceiling() + margin(archive.ceiling())
        rounded, linked = Rounded(self._choices, self._reach), bool(self._ranks or set_aside)
        model = ShopModel(rounded, most, linked=linked, largest=self._largest, stop=self._stop)
        for rank in self._ranks:
            model.keep_away(self._decisions(rank.payload), twin, archive.min_distance)
        for schedule in set_aside:
            model.keep_away(self._decisions(schedule), twin, 1)
        return model

    def _decisions(self, schedule: Schedule) -> dict[int, Decision]:
        machine, previous = schedule.machine.tolist(), schedule.previous.tolist()
        return {number: Decision(machine[number], previous[number]) for number in self._choices.operations}

    def _solve(self, model: ShopModel, *, bounds_all: bool) -> Verdict:
        search = self._search

        def raise_bound(units: float) -> None:
            if bounds_all:
                search.raise_bound(model.worth(units))

        verdict = run_cpsat(
            model.cp,
            lambda: self._stop() or self._is_unbeatable(),
            workers=search.threads,
            seed=search.seed,
            on_solution=lambda values: self._settle(model, values),
            on_bound=raise_bound,
            max_deterministic_time=max(0.0, self._effort),
            **(_PORTFOLIO if len(model.cp.proto.variables) <= _PROVABLE_VARIABLES else {}),
        )
        self._effort -= verdict.work
        return verdict

    def _settle(self, model: ShopModel, values: Ints) -> Schedule:
        schedule = self._problem.offer(self._scheduler.settle(model.bookings(values)))
        if not schedule.missed:
            found = self._problem.candidate(schedule)
            qualifies = all(self._search.archive.apart(found, rank) for rank in self._ranks)
            if qualifies and (self._known is None or found < self._known):
                self._known = found
        return schedule

    def _look_further(self, schedule: Schedule) -> bool:
        """Whether the plan runs past the closed hours that the model has, and there may be more."""
        now, limit = self._problem.floor.now, self._problem.shop.calendar_limit
        if schedule.makespan <= self._reach or self._reach >= limit:
            return False
        self._reach = min(limit, max(schedule.makespan, now + 1.5 * (self._reach - now)))
        return True
