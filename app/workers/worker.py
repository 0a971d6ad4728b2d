"""One worker: it claims a run when its solver is free, relays between the two, and keeps the lease alive."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from itertools import count

from app.intake.documents import dumps, loads
from app.logs import current_run
from app.runs.attempts import Assignment, Attempt
from app.storage import turns
from app.storage.database import Database, Unavailable
from app.storage.leases import Ranking
from app.workers.solver_process import SolverDied, SolverProcess

log = logging.getLogger(__name__)

_POLL = 0.08
_SAVE_INTERVAL = 0.25
_STOP_GRACE = 3.0
"""Seconds that a solver gets to stop, before it is killed."""
_OVERRUN_GRACE = 30.0
"""The same past the time limit. Reading the largest instances takes a good part of it."""
_TAKING_GRACE = 10.0
"""Seconds for a solver to take up a run. Longer, and it is frozen, or is compiling another kind after all."""
_LONGEST_LOADING, _LONGEST_COMPILING = 300.0, 3600.0
_TRIES_WHEN_CLOSING = 3
_COMPILING = dumps({"elapsed": 0, "best_objective": None, "lower_bound": None, "compiling": True})


class Worker:
    def __init__(
        self, database: Database, solver: SolverProcess, lease_seconds: float, closing: threading.Event
    ) -> None:
        self.database, self.solver, self.closing = database, solver, closing
        self._lease_seconds = lease_seconds
        self.heard_at = time.monotonic()
        """When it last saw the queue, or looked after a run."""

    def wait_for_solver(self) -> bool:
        """False if the worker is shutting down. A run is claimed only after this, so its clock never waits."""
        began = time.monotonic()
        while not self.closing.is_set():
            try:
                if self.solver.wait_until_idle(0.1):
                    return True
            except SolverDied as death:
                log.warning("Starting a new solver: %s", death)
                self.closing.wait(0.5)
            if self.solver.started and time.monotonic() - began > _STOP_GRACE:
                self.solver.restart()
        return False

    def take_next(self) -> bool:
        """Works on the run whose turn it is. False if none is waiting."""
        while self.wait_for_solver():
            with self.database.read() as connection:
                run_id = turns.next_in_queue(connection)
            self.heard_at = time.monotonic()
            if run_id is None or self.execute(run_id):
                return run_id is not None
        return False

    def execute(self, run_id: str) -> bool:
        """False if another worker was first."""
        began = time.monotonic()
        claimed = Attempt.claim(self.database, run_id, self._lease_seconds)
        if claimed is None:
            return False
        token = current_run.set(run_id)
        try:
            self._record(claimed[0], _Relay(self, claimed[0], began).follow(claimed[1]))
        finally:
            current_run.reset(token)
        return True

    def _record(self, attempt: Attempt, ending: Callable[[], None]) -> None:
        """Keeps the outcome in hand, and the lease alive, for as long as the database is out of reach or full."""
        for tries in count():
            try:
                return ending()
            except Unavailable as error:
                if self.closing.is_set() and tries >= _TRIES_WHEN_CLOSING:
                    raise
                log.warning("The run's outcome waits, as the database %s", self.database.trouble(error))
            with suppress(*Unavailable):
                if not attempt.renew():
                    return None
            self.closing.wait(min(0.3 * (1 + tries), self._lease_seconds / 5))
        return None


class _Relay:
    """Carries one attempt's plans to the database, and requests to stop the other way."""

    def __init__(self, worker: Worker, attempt: Attempt, began: float) -> None:
        self._solver, self._closing, self._attempt, self._began = worker.solver, worker.closing, attempt, began
        self._worker = worker
        self._news: dict[str, object] = {}
        self._ranking: Ranking | None = None
        self._saved_at = self._polled_at = began
        self._stopped_at: float | None = None
        self._stop_wanted = False
        """By a caller, as against a shutdown or a lost lease."""

    def follow(self, assignment: Assignment) -> Callable[[], None]:
        """Returns the write that ends the attempt."""
        try:
            if ending := self._prepare(assignment):
                return ending
            deadline = self._began + 1.1 * loads(assignment.options)["time_limit"] + _OVERRUN_GRACE
            while time.monotonic() < (deadline if self._stopped_at is None else self._stopped_at + _STOP_GRACE):
                match self._solver.receive(_POLL):
                    case ("progressed", progress, history):
                        self._news = {"progress": progress, "history": history}
                    case ("found", ranking):
                        self._ranking = ranking
                    case ("crashed", error):
                        return partial(self._attempt.die, f"the solver raised {error}")
                    case ("finished", result, ranking):
                        if result["stop_reason"] != "stopped" or self._stop_wanted:
                            return partial(self._attempt.finish, result, ranking, self._elapsed())
                        self._ranking = ranking
                        return self._hand_back
                self._keep_in_touch()
        except SolverDied as death:
            return self._hand_back if self._closing.is_set() else partial(self._attempt.die, str(death))
        return self._cut_short()

    def _prepare(self, assignment: Assignment) -> Callable[[], None] | None:
        """Hands the run over and waits for its kind's kernels, with the clock held. None once the search begins."""
        used, sent_at, taken, compiling = self._elapsed(), time.monotonic(), False, False
        order = ("solve", tuple(assignment), used)
        self._solver.send(*order)
        while self._stopped_at is None or (not compiling and time.monotonic() < self._stopped_at + _STOP_GRACE):
            waited = time.monotonic() - sent_at
            if waited > (_LONGEST_COMPILING if compiling else _LONGEST_LOADING):
                self._solver.restart()
                raise SolverDied(f"the solver had not begun after {waited:.0f} s")
            match self._solver.receive(_POLL):
                case ("taken",):
                    taken = True
                case ("compiling",):
                    compiling, self._news = True, {"progress": _COMPILING}
                case ("unfit", fault):
                    return partial(self._attempt.fail, fault)
                case ("crashed", error):
                    return partial(self._attempt.die, f"the solver raised {error}")
                case ("began", used):
                    self._began = time.monotonic() - used
                    if compiling:
                        self._news = {"progress": None, "started_at": datetime.now(UTC)}
                        self._saved_at -= _SAVE_INTERVAL
                        self._keep_in_touch()
                    return None
                case ("ready",):
                    sent_at = time.monotonic()
                case None if self._solver.started and not taken and waited > _TAKING_GRACE:
                    self._solver.restart()
                    self._solver.send(*order)
            self._keep_in_touch()
        self._began = time.monotonic() - used
        return self._cut_short()

    def _cut_short(self) -> Callable[[], None]:
        self._solver.restart()
        if self._stopped_at is not None and not self._stop_wanted:
            return self._hand_back
        return partial(
            self._attempt.finish_with_saved, "stopped" if self._stop_wanted else "time_limit", self._elapsed()
        )

    def _keep_in_touch(self) -> None:
        now = self._worker.heard_at = time.monotonic()
        pending, requested = self._news or self._ranking, False
        try:
            if now - self._saved_at >= (_SAVE_INTERVAL if pending else self._attempt.lease_seconds / 5):
                self._saved_at = now
                self._attempt.save(self._ranking, **self._news)
                self._news, self._ranking = {}, None
        except Unavailable as error:
            log.warning("The run goes on, though the database %s", self._worker.database.trouble(error))
            with suppress(*Unavailable):
                self._attempt.renew()
        with suppress(*Unavailable):
            if now - self._polled_at >= _POLL:
                self._polled_at, answer = now, self._attempt.stop_requested()
                requested, self._stop_wanted = answer is not False, self._stop_wanted or answer is True
        if self._stopped_at is None and (requested or self._closing.is_set()):
            self._stopped_at = time.monotonic()
            self._solver.send("stop")

    def _hand_back(self) -> None:
        with suppress(*Unavailable):  # its plans are a head start, but the run matters more
            self._attempt.save(self._ranking, **self._news)
        self._attempt.hand_back()

    def _elapsed(self) -> float:
        return time.monotonic() - self._began
