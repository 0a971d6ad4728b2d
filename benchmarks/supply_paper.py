"""Yang and Badiru's experiment, on synthetic chains of 10 to 100 suppliers: `python -m benchmarks.supply_paper`.

Each engine runs with its defaults until it reaches the true optimum or its last generation. The table gives means over
ten instances. "To best" is when the run found the plan that it ended with.
"""

import time
from statistics import mean
from typing import NamedTuple

from app.problems.registry import kinds
from app.problems.solve import solve, warm_up
from app.problems.task import read_task
from benchmarks.cases.supply import supply

ENGINES = ("ga", "gal", "galp", "galpc", "memetic", "exact")
SIZES = range(10, 101, 10)
SEEDS = range(1, 11)


class Trial(NamedTuple):
    cost: float
    optimum: float
    seconds: float
    seconds_to_best: float


def trial(engine: str, suppliers: int, seed: int) -> Trial:
    task = read_task(supply(suppliers, seed), {"engine": engine, "alternatives": 1, "threads": 1, "seed": seed})
    began = time.perf_counter()
    result = solve(task)
    seconds = time.perf_counter() - began
    # Every engine's lower bound is the exact optimum.
    return Trial(result["solutions"][0]["objective"], result["lower_bound"], seconds, result["history"][-1]["elapsed"])


def row(suppliers: object, engine: str, trials: list[Trial]) -> str:
    cells = (
        suppliers,
        f"`{engine}`",
        f"{mean(t.cost for t in trials):,.0f}",
        f"{mean(100 * (t.cost / t.optimum - 1) for t in trials):.2f}%",
        f"{sum(t.cost == t.optimum for t in trials)} of {len(trials)}",
        f"{mean(1000 * t.seconds for t in trials):.1f}",
        f"{mean(1000 * t.seconds_to_best for t in trials):.1f}",
    )
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    warm_up(kinds()["supply"])
    print("| Suppliers | Engine | Cost | Above the optimum | Optimal | Run, ms | To best, ms |")
    print("|---|---|--:|--:|--:|--:|--:|")
    everything: dict[str, list[Trial]] = {engine: [] for engine in ENGINES}
    for suppliers in SIZES:
        for engine in ENGINES:
            trials = [trial(engine, suppliers, seed) for seed in SEEDS]
            everything[engine] += trials
            print(row(suppliers, engine, trials), flush=True)
    for engine, trials in everything.items():
        print(row("all", engine, trials))


if __name__ == "__main__":
    main()
