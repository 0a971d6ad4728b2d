"""What the threads of one run share: the plans found, the bound, the proofs, and whether to go on."""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from app.search.archive import Archive, Candidate
from app.search.budget import Budget, StopReason
from app.search.tolerance import below
from app.search.types import Stop


class Milestone(NamedTuple):
    elapsed: float
    objective: float | None
    lower_bound: float


class Search:
    """Engines report here, from any thread. Every objective is minimised and none is negative."""

    def __init__(self, budget: Budget, archive: Archive, seed: int = 0, threads: int = 1) -> None:
        self.budget, self.archive, self.seed, self.threads = budget, archive, seed, threads
        self.bound = 0.0
        self.history: list[Milestone] = []
        self.proven: list[Candidate] = []
        """The leading ranks, each known to be a best plan among those far enough from the ranks before it."""
        self.closest: Candidate | None = None
        self.evaluations = 0
        self.stop_reason: StopReason | None = None
        self._least_excess = math.inf
        self._no_more_plans = False
        self._settled = False
        self._held_open = False
        self._lock = threading.RLock()

    @property
    def best(self) -> Candidate | None:
        return self.archive.best

    @property
    def best_objective(self) -> float:
        best = self.archive.best
        return math.inf if best is None else best.objective

    @property
    def optimal(self) -> bool:
        return self.best is not None and not below(self.bound, self.best_objective)

    @property
    def infeasible(self) -> bool:
        return self._no_more_plans and self.best is None

    @property
    def settled(self) -> bool:
        """Whether the whole ranking is proven, or that there is no plan."""
        return self._settled

    def ranking(self) -> list[Candidate]:
        with self._lock:
            return self.archive.ranking(self.proven)

    def offer(self, candidate: Candidate) -> bool:
        """Reports a feasible plan. Compare with `archive.cutoff()` first where building one is costly."""
        with self._lock:
            before = self.best_objective
            if not self.archive.add(candidate):
                return False
            if below(candidate.objective, before):
                self.budget.last_gain = self.budget.elapsed()
                self._record()
            self._check_settled()
            return True

    def offer_infeasible(self, candidate: Candidate, excess: float) -> None:
        """Reports a plan that breaks rules by `excess` in all. The least is shown if nothing fits."""
        with self._lock:
            if excess < self._least_excess:
                self.closest, self._least_excess = candidate, excess
                self.budget.last_gain = self.budget.elapsed() if self.best is None else self.budget.last_gain

    def raise_bound(self, bound: float) -> None:
        """Reports that no feasible plan has an objective below `bound`."""
        with self._lock:
            bound = min(bound, self.best_objective)
            if bound > self.bound:
                self.bound = bound
                self._record()
                self._check_settled()

    def prove_rank(self, candidate: Candidate) -> None:
        """Reports a best plan among those at least `min_distance` from all of `proven`. One prover at a time."""
        with self._lock:
            self.offer(candidate)
            if not self.proven:
                self.raise_bound(candidate.objective)
            self.proven.append(candidate)
            self._check_settled()

    def prove_no_more(self) -> None:
        """Reports that no plan but `proven` qualifies. With none proven, the instance is infeasible.

        This ends the search, so offer the closest plan first.
        """
        with self._lock:
            self._no_more_plans = self._settled = True

    def over(self) -> bool:
        if self.stop_reason is None:
            self.stop_reason = "proved" if self._settled and not self._held_open else self.budget.exhausted()
        return self.stop_reason is not None

    @contextmanager
    def held_open(self) -> Iterator[None]:
        """Meanwhile a proof does not end the search, so that tie-breaks can be searched for. Watch `settled`."""
        self._held_open = True
        try:
            yield
        finally:
            self._held_open = False

    @property
    def repeatable(self) -> bool:
        """Whether the clock may decide nothing but the end. Count work then, so that a seed repeats its result."""
        return self.budget.generations is not None

    def slice(self, seconds: float) -> Stop:
        """A stopping rule for one phase: after `seconds`, or with the search."""
        until = self.budget.elapsed() + seconds
        return lambda: self.over() or self.budget.elapsed() >= until

    def generator(self, stream: int = 0) -> np.random.Generator:
        """Random numbers that follow from the run's seed. Give each thread its own stream."""
        return np.random.default_rng([self.seed, stream])

    def in_parallel(self, *tasks: Callable[[], object]) -> None:
        """Runs each task on a thread of its own. If one fails, the others are stopped and the error is raised."""

        def guarded(task: Callable[[], object]) -> None:
            try:
                task()
            except BaseException:
                self.budget.stop_request.set()
                raise

        with ThreadPoolExecutor(len(tasks), thread_name_prefix="search") as pool:
            for future in [pool.submit(guarded, task) for task in tasks]:
                future.result()

    def _record(self) -> None:
        best = self.best
        self.history.append(Milestone(self.budget.elapsed(), None if best is None else best.objective, self.bound))

    def _check_settled(self) -> None:
        """A full list is proven once its unproven ranks tie with the last proven one, or with the bound."""
        if not self.optimal:
            return
        if len(self.proven) >= self.archive.size:
            self._settled = True
            return
        ranking = self.archive.ranking(self.proven)
        floor = self.proven[-1].objective if self.proven else self.bound
        if len(ranking) == self.archive.size and not below(floor, ranking[-1].objective):
            self._settled = True
