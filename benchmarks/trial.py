"""One solver on one case, in a process of its own so that its peak memory is its own."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from app.intake.documents import Json
from app.processes import SPAWN, collect_seldom


@dataclass
class Trial:
    objective: float | None
    seconds: float
    bound: float | None = None
    evaluations: int = 0
    history: list[Json] = field(default_factory=list)
    megabytes: float = 0

    def time_to(self, target: float) -> float | None:
        """When it first had a plan this good, counted from before the instance was read."""
        reached = (p for p in self.history if p["objective"] is not None and p["objective"] <= target + 1e-9)
        return next((float(point["elapsed"]) for point in reached), None)


def peers_of(instance: Json) -> dict[str, Any]:
    name = f"benchmarks.peers.{'shop' if instance['kind'].endswith('_shop') else instance['kind']}"
    return dict(import_module(name).peers(instance)) if find_spec(name) else {}


def run_trials(instance: Json, solver: str | Json, seconds: float, seeds: int) -> list[Trial]:
    """`solver` is a peer's name, or Shopwright's options."""
    with ProcessPoolExecutor(1, SPAWN) as pool:
        return [pool.submit(_trial, instance, solver, seconds, seed).result() for seed in range(1, seeds + 1)]


def _trial(instance: Json, solver: str | Json, seconds: float, seed: int) -> Trial:
    if isinstance(solver, str):
        began = time.monotonic()
        trial = Trial(peers_of(instance)[solver](instance, seconds, seed), time.monotonic() - began)
    else:
        trial = _own_trial(instance, solver | {"time_limit": seconds, "seed": seed})
    trial.megabytes = _peak_megabytes()
    return trial


def _own_trial(instance: Json, options: Json) -> Trial:
    from app.problems.solve import solve, wait_for_engines
    from app.problems.task import read_task
    from app.problems.warming import warm_up_for

    collect_seldom()
    warm_up_for(read_task(instance, options))
    began = time.monotonic()
    result = solve(read_task(instance, options), began=began)
    seconds = time.monotonic() - began
    wait_for_engines()
    best = result["solutions"][0]["objective"] if result["solutions"] else None
    return Trial(best, seconds, result["lower_bound"], result["evaluations"], result["history"])


def _peak_megabytes() -> float:
    """Linux carries `ru_maxrss` over from the parent, so its own figure is read where there is one."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
