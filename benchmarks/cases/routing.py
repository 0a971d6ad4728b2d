"""Seeded synthetic machine shops, and a reader for generalized assignment files."""

import random
from collections.abc import Callable
from itertools import islice

from app.intake.documents import Json

_STAGES = ("S1", "S2", "S3", "S4", "S5")


def routing(parts: int, seed: int) -> Json:
    """Regular capacity covers about four fifths of the work, and overtime a tenth."""
    rng, count = random.Random(seed), max(4, min(20, parts // 15))
    machines = {stage: [f"{stage}M{number}" for number in range(1, count + 1)] for stage in _STAGES}
    rows, work = [], dict.fromkeys(_STAGES, 0)
    for number in range(1, parts + 1):
        quantity, operations = rng.randint(1, 5), []
        for stage in _STAGES:
            base = rng.randint(8, 30)
            able = rng.sample(machines[stage], rng.randint(2, min(count, 8)))
            times = {machine: base + rng.randint(0, base // 3) for machine in able}
            operations.append({"stage": stage, "times": times, "subcontract_time": base + rng.randint(0, base // 2)})
            work[stage] += quantity * base
        rows.append({"id": f"P{number}", "quantity": quantity, "operations": operations})
    stages = [
        {
            "id": stage,
            "machines": [{"id": m, "capacity": int(work[stage] / count * rng.uniform(0.6, 1.0))} for m in names],
        }
        for stage, names in machines.items()
    ]
    return {
        "kind": "routing",
        "rates": {"regular": 10, "overtime": 15, "subcontract": 20},
        "overtime_limit": sum(work.values()) // 10,
        "stages": stages,
        "parts": rows,
    }


def gap(text: str) -> Json:
    """Agents and jobs, then costs, uses and capacities: one stage with fixed costs and only regular time."""
    numbers = map(int, text.split())
    agents, jobs = next(numbers), next(numbers)
    names = [f"M{number}" for number in range(1, agents + 1)]
    costs = {name: list(islice(numbers, jobs)) for name in names}
    uses = {name: list(islice(numbers, jobs)) for name in names}
    machines = [{"id": name, "capacity": next(numbers)} for name in names]
    operations = [
        {"stage": "S", "times": {m: uses[m][job] for m in names}, "fixed_costs": {m: costs[m][job] for m in names}}
        for job in range(jobs)
    ]
    return {
        "kind": "routing",
        "rates": {"regular": 0, "overtime": 0, "subcontract": 0},
        "stages": [{"id": "S", "machines": machines}],
        "parts": [{"id": f"P{number}", "operations": [operation]} for number, operation in enumerate(operations, 1)],
    }


RECIPES: dict[str, Callable[..., Json]] = {"routing": routing}
READERS: dict[str, Callable[[str], Json]] = {"gap": gap}
