"""Shopwright against its peers and the papers' engines, at equal time. Prints a Markdown table."""

import argparse
import math
import os
from collections.abc import Iterable
from pathlib import Path
from statistics import mean

from app.intake.documents import Json
from app.problems.registry import kinds
from benchmarks import cases
from benchmarks.trial import Trial, peers_of, run_trials

SYNTHETIC = [
    "routing 200 1",
    "routing 1000 1",
    "two_stage 200 4 4 1",
    "flow 200 5 4 1",
    "plant 200 4 4 1",
    "works 200 1",
    "staffed 200 1",
    "line 60 3 3 1",
    "blocks 1 1",
    "supply 100 1",
]
PUBLIC = ["gap d20100.txt", "hybrid 309.txt", "taillard ta051.txt", "shipyard 2019-04"]
GROUPS = ("peers", "auto", "memetic", "alone", "papers")
HEADERS = (
    "Case",
    "Solver",
    "Objective",
    "Worst",
    "Bound",
    "First plan, s",
    "Matches peer, s",
    "Evaluations/s",
    "Peak MB",
)


def contenders(instance: Json, groups: Iterable[str]) -> dict[str, str | Json]:
    kind = instance["kind"]
    papers = [name for name in kinds()[kind].engines if name not in ("auto", "memetic", "exact", "dispatch")]
    by_group: dict[str, dict[str, str | Json]] = {
        "peers": {name: name for name in peers_of(instance)},
        "auto": {"`auto`": {}},
        "memetic": {"`memetic`": {"engine": "memetic"}},
        "alone": {"its local search alone": {"engine": "memetic", "population": 1}},
        "papers": {f"`{name}`": {"engine": name} | _unlimited(kind, name) for name in papers},
    }
    return {label: solver for group in GROUPS if group in groups for label, solver in by_group[group].items()}


def _unlimited(kind: str, engine: str) -> Json:
    """Equal time means that a paper's count of generations does not end its run early."""
    return {"generations": 10**9} if kinds()[kind].engines[engine].defaults.get("generations") else {}


def row(trials: list[Trial], peers_best: float) -> list[str]:
    def average(values: Iterable[float | None], digits: int = 3) -> str:
        found = list(values)
        return "–" if None in found else f"{round(mean(v or 0 for v in found), digits):,.10g}"

    objectives = [trial.objective for trial in trials if trial.objective is not None]
    own = any(trial.history for trial in trials)
    return [
        average(objectives) if objectives else "no plan",
        average([max(objectives)]) if len(objectives) == len(trials) else "no plan",
        average(trial.bound for trial in trials),
        average((trial.time_to(math.inf) for trial in trials), 2),
        average((trial.time_to(peers_best) for trial in trials), 2) if math.isfinite(peers_best) else "–",
        f"{mean(trial.evaluations / trial.seconds for trial in trials) / 1e6:.2f} M" if own else "–",
        f"{max(trial.megabytes for trial in trials):.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help='such as "flow 200 5 4 1" or "gap d05100.txt"; "gap" is all its files')
    parser.add_argument("--data", type=Path, help="the folder of the public files")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--solvers", default=",".join(GROUPS), help="any of %(default)s")
    given = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    print("|", " | ".join(HEADERS), "|\n|---|---|" + "---:|" * (len(HEADERS) - 2))
    for name in cases.spelled_out(given.cases or SYNTHETIC + PUBLIC * bool(given.data), given.data):
        instance, peers_best = cases.load(name, given.data), math.inf
        for label, solver in contenders(instance, given.solvers.split(",")).items():
            trials = run_trials(instance, solver, given.seconds, given.seeds)
            if isinstance(solver, str):
                peers_best = min([peers_best, *(t.objective for t in trials if t.objective is not None)])
            print("|", " | ".join([name, label, *row(trials, peers_best)]), "|", flush=True)


if __name__ == "__main__":
    main()
