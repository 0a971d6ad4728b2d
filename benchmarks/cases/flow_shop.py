"""Flow shop cases: seeded synthetic recipes, and readers for public formats."""

import random
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product

from app.intake.documents import Json
from benchmarks.cases.site import site


def two_stage(orders: int, first: int, second: int, seed: int) -> Json:
    """The study's recipe, with `first` and `second` machines at its two stages."""
    rng = random.Random(seed)
    free_first = [0] + [rng.randint(0, 10) for _ in range(first - 1)]
    free_second = [(free_first[m] if m < first else 0) + rng.randint(0, 10) for m in range(second)]
    stages = [_stage(1, free_first), _stage(2, free_second)]
    rows = [
        {
            "id": f"J{j}",
            "release": 0 if j <= orders // 2 else rng.randint(0, 10),
            "times": {machine["id"]: rng.randint(5, 10) for stage in stages for machine in stage["machines"]},
        }
        for j in range(1, orders + 1)
    ]
    return {"kind": "flow_shop", "stages": stages, "orders": rows}


def flow(orders: int, stage_count: int, machines: int, seed: int) -> Json:
    """Unrelated machines, releases and busy machines, for the least makespan."""
    rng = random.Random(seed)
    stages = [_stage(s, [rng.randint(0, 50) for _ in range(machines)]) for s in range(1, stage_count + 1)]
    rows = []
    for j in range(1, orders + 1):
        times: dict[str, int] = {}
        for stage in stages:
            base = rng.randint(10, 70)
            times |= {machine["id"]: round(base * rng.uniform(0.7, 1.4)) for machine in stage["machines"]}
        release = rng.choice([0, rng.randint(0, 20 * orders // machines)])
        rows.append({"id": f"J{j}", "release": release, "times": times})
    return {"kind": "flow_shop", "time_unit": "minute", "stages": stages, "orders": rows}


def plant(orders: int, stage_count: int, machines: int, seed: int) -> Json:
    """A `flow` with setups, breaks, downtime, eligibility and due dates, for the least weighted tardiness."""
    instance, rng = flow(orders, stage_count, machines, seed), random.Random(seed + 1)
    families = [f"F{f}" for f in range(1, 9)]
    horizon = 60 * orders // machines + 60 * stage_count
    for stage in instance["stages"]:
        pairs = [(a, b) for a in families for b in families if a != b]
        stage["setups"] = [{"from": a, "to": b, "time": rng.randint(5, 40)} for a, b in pairs]
        for machine in stage["machines"]:
            machine["initial_family"] = rng.choice(families)
            machine["breaks"] = [{"start": t, "end": t + 30} for t in range(240, 3 * horizon, 480)]
        start = rng.randint(0, horizon)
        rng.choice(stage["machines"])["downtime"] = [{"start": start, "end": start + 120}]
    for order in instance["orders"]:
        for number, stage in enumerate(instance["stages"]):
            names = [machine["id"] for machine in stage["machines"]]
            skips = number > 0 and rng.random() < 0.1
            for name in names if skips else rng.sample(names, rng.randint(0, machines // 2)):
                del order["times"][name]
        due = order["release"] + 40 * stage_count + rng.randint(0, horizon // 2)
        order |= {"family": rng.choice(families), "weight": rng.randint(1, 5), "due": due}
    return instance | {"objective": "weighted_tardiness"}


def line(orders: int, stage_count: int, machines: int, seed: int) -> Json:
    """A `plant` on weekly shifts, whose setups need a setter."""
    instance = plant(orders, stage_count, machines, seed)
    for stage in instance["stages"]:
        for machine in stage["machines"]:
            del machine["breaks"]
            machine.update(calendar="two shifts", setup_needs={"setters": 1})
    for order in instance["orders"]:
        order["due"] *= 2
    setters = max(1, stage_count * machines // 8)
    return instance | site() | {"crews": [{"id": "setters", "shifts": {"early": setters + 1, "late": setters}}]}


def hybrid(text: str) -> Json:
    """Naderi, Ruiz and Roshanaei (2023): orders, stages, each stage's machine count, then a row of times an order."""
    numbers = map(int, text.split())
    orders, stages = next(numbers), next(numbers)
    return _identical_machines(list(islice(numbers, stages)), orders, numbers)


def taillard(text: str) -> Json:
    """Taillard (1993): orders, stages, then a row of times an order."""
    numbers = map(int, text.split())
    orders, stages = next(numbers), next(numbers)
    return _identical_machines([1] * stages, orders, numbers)


def changeover(text: str) -> Json:
    """Ruiz, Maroto and Alcaraz (2005): as `taillard`, then a square of setups a stage."""
    numbers = map(int, text.split())
    orders, stages = next(numbers), next(numbers)
    instance = _identical_machines([1] * stages, orders, numbers)
    for stage in instance["stages"]:
        square = zip(product(range(1, orders + 1), repeat=2), islice(numbers, orders**2), strict=True)
        stage["setups"] = [{"from": f"J{a}", "to": f"J{b}", "time": time} for (a, b), time in square if a != b]
    return instance


def tardy(text: str) -> Json:
    """Vallada, Ruiz and Minella (2008): orders, stages, the due dates, then a row of times an order."""
    numbers = map(int, text.split())
    orders, stages = next(numbers), next(numbers)
    dues, instance = list(islice(numbers, orders)), _identical_machines([1] * stages, orders, numbers)
    for order, due in zip(instance["orders"], dues, strict=True):
        order["due"] = due
    return instance | {"objective": "weighted_tardiness"}


def single(text: str) -> Json:
    """Cicirello (2003): headed lists of times, weights, due dates, and setups as triples. Order -1 is the start."""
    lists = re.findall(r":\s*\n([-\d\s]+)", text.partition("Specification")[2])
    times, weights, dues, triples = (list(map(int, found.split())) for found in lists)
    changes = zip(triples[::3], triples[1::3], triples[2::3], strict=True)
    instance = _identical_machines([1], len(times), iter(times))
    instance["stages"][0]["machines"][0]["initial_family"] = "J0"
    instance["stages"][0]["setups"] = [{"from": f"J{a + 1}", "to": f"J{b + 1}", "time": t} for a, b, t in changes]
    for order, weight, due in zip(instance["orders"], weights, dues, strict=True):
        order.update(weight=weight, due=due)
    return instance | {"objective": "weighted_tardiness"}


def _stage(number: int, free_from: Sequence[int]) -> Json:
    machines = [{"id": f"S{number}M{m}", "available_from": moment} for m, moment in enumerate(free_from, 1)]
    return {"id": f"S{number}", "machines": machines}


def _identical_machines(counts: Sequence[int], orders: int, times: Iterator[int]) -> Json:
    names = [[f"S{s}M{m}" for m in range(1, count + 1)] for s, count in enumerate(counts, 1)]
    stages = [{"id": f"S{s}", "machines": [{"id": name} for name in row]} for s, row in enumerate(names, 1)]
    rows = []
    for j in range(1, orders + 1):
        by_stage = zip(names, islice(times, len(names)), strict=True)
        rows.append({"id": f"J{j}", "times": {name: time for row, time in by_stage for name in row}})
    return {"kind": "flow_shop", "stages": stages, "orders": rows}


RECIPES: dict[str, Callable[..., Json]] = {"two_stage": two_stage, "flow": flow, "plant": plant, "line": line}
READERS: dict[str, Callable[[str], Json]] = {r.__name__: r for r in (hybrid, taillard, changeover, tardy, single)}
