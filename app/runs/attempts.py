"""One attempt at a run, from its claim to its end, however that comes."""

import logging
from dataclasses import dataclass
from typing import NamedTuple

from app.contract.findings import finding
from app.intake.documents import Json, dumps, loads
from app.runs import webhooks
from app.search.tolerance import tied
from app.storage import instances, leases, runs
from app.storage.database import Database
from app.storage.leases import Lease, Ranking

log = logging.getLogger(__name__)

MOST_DEATHS = 3
_SOLVER_ENDED = "The solver did not stop in time, so these are the plans last saved."


class Assignment(NamedTuple):
    """What a solver process needs, as stored JSON."""

    run_id: str
    instance: bytes
    options: bytes
    baseline: bytes | None
    saved_best: bytes | None


@dataclass(frozen=True)
class Attempt:
    """Each write does nothing once the lease is lost, so a worker that wakes late cannot spoil a newer attempt."""

    database: Database
    lease: Lease
    lease_seconds: float = 0

    @classmethod
    def claim(cls, database: Database, run_id: str, lease_seconds: float) -> tuple["Attempt", Assignment] | None:
        with database.write() as connection:
            run = leases.claim(connection, run_id, lease_seconds)
            if run is None:
                return None
            saved = runs.ranking(connection, run_id, limit=1)
            instance, baseline = instances.document(connection, run.instance_id), runs.baseline(connection, run_id)
        log.info("Run started", extra={"run_id": run_id, "attempt": run.attempts})
        assignment = Assignment(run_id, instance, run.options, baseline, saved[0] if saved else None)
        return cls(database, Lease(run_id, run.attempts), lease_seconds), assignment

    def stop_requested(self) -> bool | None:
        """None if the lease is lost."""
        with self.database.read() as connection:
            return leases.stop_requested(connection, self.lease)

    def save(self, ranking: Ranking | None, **news: object) -> None:
        """Renews the lease too."""
        with self.database.write() as connection:
            if leases.renew(connection, self.lease, self.lease_seconds, **news) and ranking:
                leases.replace_solutions(connection, self.lease.run_id, ranking)

    def renew(self) -> bool:
        """Alone, as a full disk may take this and refuse a save. False if the lease is lost."""
        with self.database.write() as connection:
            return leases.renew(connection, self.lease, self.lease_seconds)

    def finish(self, result: Json, ranking: Ranking | None, elapsed: float) -> None:
        """The result and the webhook are written together. With no `ranking`, the saved solutions stand."""
        with self.database.write() as connection:
            objectives = runs.objectives(connection, self.lease.run_id) if ranking is None else [o for o, _ in ranking]
            progress = {
                "elapsed": round(elapsed, 3),
                "best_objective": min(objectives, default=None),
                "lower_bound": result["lower_bound"],
            }
            documents = {"result": dumps(result), "progress": dumps(progress), "history": dumps(result["history"])}
            run = leases.end(connection, self.lease, "finished", **documents)
            if run is None:
                return
            if ranking is not None:
                leases.replace_solutions(connection, run.id, ranking)
            webhooks.enqueue(connection, run, result)
        log.info("Run finished", extra={"run_id": run.id, "attempt": run.attempts, "outcome": result["outcome"]})

    def finish_with_saved(self, stop_reason: str, elapsed: float) -> None:
        """For a solver that had to be killed because it did not stop."""
        with self.database.read() as connection:
            objectives = runs.objectives(connection, self.lease.run_id)
            history = loads(runs.history(connection, self.lease.run_id) or "[]")
        best = objectives[0] if objectives else None
        bound = None if best is None else min(best, history[-1]["lower_bound"] if history else 0)
        result = {
            "outcome": "unknown" if best is None else "feasible",
            "stop_reason": stop_reason,
            "lower_bound": bound,
            "gap": None if best is None or bound is None else (best - bound) / (best or 1),
            "ties": sum(tied(objective, objectives[0]) for objective in objectives),
            "ranking_proven": False,
            "generations": 0,
            "evaluations": 0,
            "history": history,
            "reasons": [] if objectives else [finding("no_plan", "The run ended before a plan was found.")],
            "closest": None,
            "notes": [finding("solver_ended", _SOLVER_ENDED)] if objectives else [],
        }
        self.finish(result, None, elapsed)

    def hand_back(self) -> None:
        """For a worker that is shutting down. It does not count as a death."""
        with self.database.write() as connection:
            leases.requeue(connection, self.lease)

    def fail(self, error: str) -> None:
        """For a fault that another attempt would only repeat."""
        with self.database.write() as connection:
            if run := leases.end(connection, self.lease, "failed", error=error):
                webhooks.enqueue(connection, run)

    def die(self, cause: str, *, if_expired: bool = False) -> None:
        with self.database.write() as connection:
            deaths = leases.count_death(connection, self.lease, if_expired=if_expired)
            if deaths is None:
                return
            error = f"Given up after {deaths} failed attempts. In the last, {cause}."
            if deaths < MOST_DEATHS:
                leases.requeue(connection, self.lease)
            elif run := leases.end(connection, self.lease, "failed", error=error):
                webhooks.enqueue(connection, run)
        log.warning("Attempt lost: %s", cause, extra={"run_id": self.lease.run_id, "attempt": self.lease.attempt})
