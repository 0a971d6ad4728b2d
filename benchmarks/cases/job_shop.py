"""Job shop cases: seeded synthetic recipes, and readers for public formats."""

import random
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, permutations

from app.intake.documents import Json
from benchmarks.cases.site import site

_MACHINES = {"saw": 1, "lathe": 3, "mill": 3, "drill": 1, "grind": 2, "furnace": 1, "bench": 2}
_VISITS = {"lathe": 6, "mill": 6, "drill": 2, "grind": 4, "furnace": 1, "plater": 1}
_METALS = ["steel", "stainless", "brass", "aluminium"]
_CUTTING = "lathe", "mill"


def works(orders: int, seed: int) -> Json:
    """A machine shop on shifts, with setups, transfers, heat treatment, outside work and assemblies."""
    rng, scale = random.Random(seed), _scale(orders)
    horizon = 2 * 1440 + 330 * orders // scale
    machines: list[Json] = [
        {"id": f"{group} {n}", "group": group, "calendar": "three shifts" if group == "furnace" else "two shifts"}
        for group, count in _MACHINES.items()
        for n in range(1, count * scale + 1)
    ]
    for machine in rng.sample(machines, 2 * scale):
        machine["downtime"] = [{"start": (start := rng.randrange(horizon)), "end": start + 240}]
    setups = [
        {"machine": group, "from": before, "to": after, "time": rng.randint(15, 90)}
        for group in _CUTTING
        for before, after in permutations(_METALS, 2)
    ]
    book: list[Json] = []
    loose_parts: list[Json] = []
    for number in range(1, orders + 1):
        book.append({"id": f"WO-{number:04}"} | _order(rng, scale, horizon, loose_parts))
        if "after_orders" not in book[-1]["operations"][0]:
            loose_parts.append(book[-1])
    shop = {"machines": [{"id": "plater", "unlimited": True, "calendar": "office"}, *machines], "setups": setups}
    return {
        "kind": "job_shop",
        **site(),
        "objective": {"weighted_tardiness": 1, "setup_time": 1},
        **shop,
        "orders": book,
    }


def staffed(orders: int, seed: int) -> Json:
    """A `works` with setters, skilled crews and a shared fixture."""
    instance, rng, scale = works(orders, seed), random.Random(seed + 1), _scale(orders)
    needs = {"grind": {"needs": {"grinding": 1}}, "bench": {"needs": {"fitting": 1}}}
    needs |= {group: {"setup_needs": {"setters": 1}} for group in _CUTTING}
    for machine in instance["machines"]:
        machine |= needs.get(machine.get("group"), {})
    for order in instance["orders"]:
        for operation in order["operations"]:
            if next(iter(operation.get("unit_times", [""]))).startswith("mill") and rng.random() < 0.15:
                operation["needs"] = {"rotary table": 1}
    instance["crews"] = [
        {"id": "setters", "shifts": {"early": 2 * scale, "late": scale}},
        {"id": "grinders", "skills": ["grinding"], "shifts": {"early": scale, "late": scale}},
        {"id": "all-rounders", "skills": ["grinding", "fitting"], "shifts": {"office": scale}},
        {"id": "fitters", "skills": ["fitting"], "shifts": {"early": scale}},
        {"id": "rotary table", "size": scale},
    ]
    return instance


def classic(text: str) -> Json:
    """Taillard (1993): orders, machines, a row of times an order, then a row of machines an order."""
    numbers = map(int, text.split())
    orders, machines = next(numbers), next(numbers)
    times, places = _rows(numbers, orders, machines), _rows(numbers, orders, machines)
    return _shop([{m: t} for m, t in zip(*route, strict=True)] for route in zip(places, times, strict=True))


def large(text: str) -> Json:
    """A line of sizes, then a line an order of (machine, time) pairs."""
    lines = [list(map(int, line.split())) for line in text.strip().splitlines()[1:]]
    return _shop([{m + 1: t} for m, t in zip(line[::2], line[1::2], strict=True)] for line in lines if line)


def due(text: str) -> Json:
    """Singer and Pinedo's terms: due at 1.3 times an order's work, and weights of 4, 2 and 1 for 20, 60 and 20%."""
    instance = large(text)
    orders, fifth = instance["orders"], len(instance["orders"]) // 5
    for order, weight in zip(orders, [4] * fifth + [2] * (len(orders) - 2 * fifth) + [1] * fifth, strict=True):
        order.update(weight=weight, due=13 * sum(sum(step["times"].values()) for step in order["operations"]) // 10)
    return instance


def flexible(text: str) -> Json:
    """Orders, machines, each order's number of operations, then a row of times an operation, with 0 for "cannot"."""
    numbers = map(int, text.split())
    orders, machines = next(numbers), next(numbers)
    routes = (_rows(numbers, length, machines) for length in list(islice(numbers, orders)))
    return _shop([{m: t for m, t in enumerate(row, 1) if t} for row in route] for route in routes)


def branched(text: str) -> Json:
    """Birgin and others (2014): operations, arcs, machines, the arcs, then each operation's (machine, time) pairs."""
    numbers = map(int, " ".join(line for line in text.splitlines() if not line.startswith("#")).split())
    count, arc_count, _ = islice(numbers, 3)
    arcs = _rows(numbers, arc_count, 2)
    instance = _shop([[{m + 1: t for m, t in _rows(numbers, next(numbers), 2)} for _ in range(count)]])
    for number, operation in enumerate(instance["orders"][0]["operations"]):
        operation["after"] = [str(before + 1) for before, after in arcs if after == number]
    return instance


def crewed(text: str) -> Json:
    """PSPLIB in Patterson's format: activities, resources, their sizes, then each one's time, needs and successors."""
    numbers = map(int, text.split())
    count, resources = next(numbers), next(numbers)
    sizes = {f"R{number}": size for number, size in enumerate(islice(numbers, resources), 1)}
    operations: list[Json] = [{"after": []} for _ in range(count)]
    for number, operation in enumerate(operations, 1):
        time, *needs, successors = islice(numbers, resources + 2)
        operation.update(times={"floor": time}, needs={c: n for c, n in zip(sizes, needs, strict=True) if n})
        for successor in islice(numbers, successors):
            operations[successor - 1]["after"].append(str(number))
    crews = [{"id": name, "size": size} for name, size in sizes.items()]
    floor = {"id": "floor", "unlimited": True}
    return {"kind": "job_shop", "machines": [floor], "crews": crews, "orders": [{"id": "P", "operations": operations}]}


def _scale(orders: int) -> int:
    return max(1, round(float((orders / 40) ** 0.6)))


def _order(rng: random.Random, scale: int, horizon: int, loose_parts: list[Json]) -> Json:
    """An assembly takes its parts, and their due dates, from `loose_parts`."""
    quantity, is_assembly = rng.choice([5, 10, 20, 40]), len(loose_parts) >= 3 and rng.random() < 0.2
    route = ["bench", "drill", "bench"]
    if not is_assembly:
        route = ["saw", *rng.choices(list(_VISITS), list(_VISITS.values()), k=rng.randint(3, 8))]
    operations = []
    for step, group in enumerate(route, 1):
        operations.append({"id": str(10 * step)} | _operation(rng, group, quantity, scale))
        if "unit_times" in operations[-1] and quantity > 10 and step < len(route) and rng.random() < 0.3:
            operations[-1]["transfer"] = 5
    release, family = rng.choice([0, rng.randrange(horizon // 2)]), rng.choice(_METALS)
    due_at, weight = release + 1440 + rng.randrange(horizon * 2 // 3), rng.randint(1, 5)
    if is_assembly:
        parts = [loose_parts.pop(rng.randrange(len(loose_parts))) for _ in range(rng.randint(2, 3))]
        operations[0]["after_orders"] = [part["id"] for part in parts]
        due_at = max(part.pop("due") for part in parts) + 720
    terms = {"quantity": quantity, "family": family, "release": release, "due": due_at, "weight": weight}
    return terms | {"operations": operations}


def _operation(rng: random.Random, group: str, quantity: int, scale: int) -> Json:
    lot = rng.randint(15, 60) if group == "saw" else rng.randint(30, 180)
    if group == "plater":
        return {"times": {group: 540 * rng.randint(1, 2)}}
    if group == "furnace":
        return {"times": {group: 2 * lot}, "may_pause": False, "wait": 120}
    if group not in _CUTTING:
        return {"unit_times": {group: round(lot / quantity, 1)}, "setup": 10}
    able = sorted(rng.sample(range(3 * scale), min(3 * scale, rng.randint(1, 4))))
    return {
        "unit_times": {f"{group} {n + 1}": round(lot * rng.uniform(0.8, 1.3) / quantity, 1) for n in able},
        "setup": 30,
    }


def _rows(numbers: Iterator[int], count: int, width: int) -> list[list[int]]:
    return [list(islice(numbers, width)) for _ in range(count)]


def _shop(routes: Iterable[list[dict[int, int]]]) -> Json:
    steps = list(routes)
    machines = [{"id": f"M{m}"} for m in sorted({m for route in steps for times in route for m in times})]
    orders = [
        {"id": f"J{number}", "operations": [{"times": {f"M{m}": t for m, t in times.items()}} for times in route]}
        for number, route in enumerate(steps, 1)
    ]
    return {"kind": "job_shop", "machines": machines, "orders": orders}


RECIPES: dict[str, Callable[..., Json]] = {"works": works, "staffed": staffed}
READERS: dict[str, Callable[[str], Json]] = {r.__name__: r for r in (classic, large, due, flexible, branched, crewed)}
