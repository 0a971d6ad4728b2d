"""A run in this process, with no database."""

import threading
from datetime import UTC, datetime

from app.cli import display
from app.intake.documents import Json, as_json
from app.intake.faults import Fault, Limits, Path, refuse_any
from app.intake.fields import BaseInstance
from app.intake.validation import validate
from app.problems.solve import Observer, solve, wait_for_engines
from app.problems.task import read_task
from app.problems.warming import warm_up_for
from app.runs.requests import RunRequest

_NEEDS_SERVICE = ("instance_id", "webhook_url", "priority")


class LocalRun(Observer):
    def __init__(self, request: Json, limits: Limits) -> None:
        envelope = validate(RunRequest, request)
        stored: list[Path] = [(name,) for name in _NEEDS_SERVICE if getattr(envelope, name)]
        if isinstance(envelope.baseline, dict) and "run_id" in envelope.baseline:
            stored.append(("baseline", "run_id"))
        refuse_any(Fault(path, f"{path[-1]} needs a service: give --server.") for path in stored)
        self._task = read_task(envelope.instance, envelope.options, envelope.baseline, limits)
        self._name = envelope.name or self._task.instance.name
        self.time_limit = self._task.options.time_limit
        warm_up_for(
            self._task, lambda kind: display.remark(f"Compiling the {kind} kernels. Only the first run does this.")
        )

    def instance(self) -> BaseInstance:
        return self._task.instance

    def progressed(self, progress: Json, history: list[Json]) -> None:
        self._show(progress)

    def follow(self, stop: threading.Event, show: display.Show) -> Json:
        self._show, began = show, datetime.now(UTC)
        result = solve(self._task, stop=stop, observer=self)
        ended = datetime.now(UTC)
        wait_for_engines()
        best = result["solutions"][0]["objective"] if result["solutions"] else None
        run = {
            "id": "local",
            "kind": self._task.kind.name,
            "name": self._name,
            "status": "finished",
            "options": self._task.options,
            "created_at": began,
            "started_at": began,
            "finished_at": ended,
            "progress": {
                "elapsed": (ended - began).total_seconds(),
                "best_objective": best,
                "lower_bound": result["lower_bound"],
            },
            "error": None,
            "result": result,
        }
        return dict(as_json(run))
