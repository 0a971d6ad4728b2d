"""Writes a search's state out as a result. No plan leaves here without passing the kind's evaluator."""

import logging
import math
import time
from typing import Any

from app.contract.findings import Evaluation, Finding, finding
from app.contract.kind import Solver
from app.intake.documents import Json
from app.problems.task import Task
from app.search.archive import Candidate
from app.search.state import Search
from app.search.tolerance import tied

log = logging.getLogger(__name__)

_MOST_MILESTONES = 400
_SECONDS_AFTER_STOP = 0.6
_STORING = 0.4
"""The time to write a plan out and store it, as a share of the time to check it."""
_INTERIM_SECONDS = 0.02


class ResultWriter:
    def __init__(self, task: Task, search: Search, solver: Solver[Any]) -> None:
        self._search, self._solver = search, solver
        self._evaluator = task.kind.evaluator(task.instance, task.baseline)
        self._checked: dict[Candidate, Evaluation[Any] | None] = {}
        """Not by key, as a better timed plan may replace one with the same decisions."""
        self._plans_checked, self._seconds_a_plan = 0, 0.0
        self._most_reserve = search.budget.remaining() / 3
        self._trusted = True
        """False once the evaluator has contradicted the engine, whose proofs then count for nothing."""

    def progress(self) -> Json:
        search = self._search
        best = search.best
        return {
            "elapsed": round(search.budget.elapsed(), 3),
            "best_objective": None if best is None else best.objective,
            "lower_bound": min(search.bound, search.best_objective),
        }

    def history(self) -> list[Json]:
        milestones = self._search.history.copy()
        if len(milestones) > _MOST_MILESTONES:
            stride = len(milestones) / _MOST_MILESTONES
            milestones = [milestones[int(i * stride)] for i in range(_MOST_MILESTONES - 1)] + milestones[-1:]
        return [
            {"elapsed": round(m.elapsed, 4), "objective": m.objective, "lower_bound": m.lower_bound} for m in milestones
        ]

    def reserve(self) -> float:
        """Seconds to end the search early by, so that checking and storing its plans fits the time limit."""
        # One more than are in hand, as the search may yet find a better one.
        plans = min(self._search.archive.size, len(self._search.archive) + 1)
        needed = (1.1 + _STORING) * self._seconds_a_plan * plans
        return min(self._most_reserve, max(0.0, needed - 0.2))

    def interim_solutions(self) -> list[Json]:
        """The best plan and as many more as are quickly checked, or nothing if none of them is new."""
        ranking, known = self._search.ranking(), set(self._checked)
        checked = self._check(ranking, time.monotonic() + _INTERIM_SECONDS)
        self._checked = {c: self._checked[c] for c in ranking if c in self._checked}
        return self._solutions(checked) if any(candidate not in known for candidate, _ in checked) else []

    def result(self) -> Json:
        search = self._search
        search.over()
        settled, infeasible, ranking = search.settled, search.infeasible, search.ranking()
        checked = self._check(ranking, self._deadline())
        solutions, notes = self._solutions(checked), self._evaluator.notes()
        cut_short = self._trusted and len(checked) < len(ranking)
        if cut_short:
            message = f"There was time to check only {len(checked)} of the {len(ranking)} plans found."
            notes = [*notes, finding("list_cut_short", message, amount=len(ranking) - len(checked))]
        proven = settled and self._trusted and not cut_short
        result: Json = {
            "outcome": "infeasible" if infeasible else "unknown",
            "stop_reason": "proved" if settled else search.stop_reason or "stalled",
            "lower_bound": None,
            "gap": None,
            "ties": 0,
            "ranking_proven": proven,
            "generations": search.budget.generation,
            "evaluations": int(search.evaluations),
            "history": self.history(),
            "reasons": [],
            "closest": None,
            "notes": notes,
            **self._solver.details(),
            "solutions": solutions,
        }
        return result | (self._standing(solutions) if solutions else self._shortfall(infeasible))

    def _deadline(self) -> float:
        budget = self._search.budget
        if self._search.stop_reason == "stopped":
            return time.monotonic() + _SECONDS_AFTER_STOP
        return budget.began + 1.06 * budget.time_limit + 0.3

    def _standing(self, solutions: list[Json]) -> Json:
        best = solutions[0]["objective"]
        bound = self._search.bound if self._trusted else 0.0
        optimal = bound >= best or tied(bound, best)
        return {
            "outcome": "optimal" if optimal else "feasible",
            "lower_bound": best if optimal else bound,
            "gap": 0 if optimal else (best - bound) / best,
            "ties": sum(tied(solution["objective"], best) for solution in solutions),
        }

    def _shortfall(self, infeasible: bool) -> Json:
        reasons: list[Finding] = self._solver.reasons()
        closest = None
        if self._search.closest is not None:
            evaluation = self._evaluator.evaluate(self._solver.plan(self._search.closest))
            closest = {"plan": evaluation.plan, "violations": evaluation.violations, "metrics": evaluation.metrics}
            reasons = reasons or evaluation.violations
        if not reasons:
            words = "No plan keeps every rule." if infeasible else "The run ended before a plan was found."
            reasons = [finding("no_plan", words)]
        return {"reasons": reasons, "closest": closest}

    def _check(self, ranking: list[Candidate], deadline: float) -> list[tuple[Candidate, Evaluation[Any]]]:
        passed: list[tuple[Candidate, Evaluation[Any]]] = []
        for candidate in ranking:
            if candidate not in self._checked:
                if passed and time.monotonic() + self._seconds_a_plan * (1 + _STORING * len(passed)) > deadline:
                    break
                self._checked[candidate] = self._evaluate(candidate)
            if evaluation := self._checked[candidate]:
                passed.append((candidate, evaluation))
        return passed if self._trusted else sorted(passed, key=lambda pair: pair[1].objective)

    def _evaluate(self, candidate: Candidate) -> Evaluation[Any] | None:
        started = time.thread_time()
        evaluation = self._evaluator.evaluate(self._solver.plan(candidate))
        self._plans_checked += 1
        self._seconds_a_plan += (time.thread_time() - started - self._seconds_a_plan) / self._plans_checked
        if evaluation.violations or not math.isclose(
            evaluation.objective, candidate.objective, rel_tol=1e-7, abs_tol=1e-6
        ):
            self._trusted = False
            log.error(
                "The evaluator contradicts the engine: objective %r against %r, violations %r",
                evaluation.objective,
                candidate.objective,
                evaluation.violations[:3],
            )
        return None if evaluation.violations else evaluation

    def _solutions(self, checked: list[tuple[Candidate, Evaluation[Any]]]) -> list[Json]:
        return [
            {
                "rank": rank,
                "objective": evaluation.objective,
                "distance_from_best": candidate.distance(checked[0][0]),
                "metrics": evaluation.metrics,
                "bottlenecks": self._solver.explain(evaluation),
                "changes": evaluation.changes,
                "plan": evaluation.plan,
            }
            for rank, (candidate, evaluation) in enumerate(checked, 1)
        ]
