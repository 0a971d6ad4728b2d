"""Every plan of a tiny shop, timed a tick at a time. It shares nothing with the engines or the evaluator."""

import random
from itertools import pairwise, permutations, product


def random_shop(seed):
    """Mixes all the features, in whole numbers."""
    rng = random.Random(seed)
    orders, widths = rng.choice(
        [(3, [2, 2]), (3, [1, 2, 1]), (4, [2]), (4, [1, 1]), (3, [3]), (3, [2, 1]), (2, [2, 2, 2])]
    )
    windows, setups, twins = (rng.random() < 0.6 for _ in range(3))

    def some_windows(most):
        starts = [rng.randint(0, 14) for _ in range(rng.randint(0, most) * windows)]
        return [{"start": start, "end": start + rng.randint(1, 4)} for start in starts]

    stages = []
    for s, width in enumerate(widths):
        machines = [
            {
                "id": f"M{s}{m}",
                "available_from": rng.choice([0, 0, 3]),
                "initial_family": rng.choice("ab"),
                "breaks": some_windows(2),
                "downtime": some_windows(1),
            }
            for m in range(width)
        ]
        if twins and s == 0:
            machines = [machines[0] | {"id": machine["id"]} for machine in machines]
        owners = [None] if twins and s == 0 else [None, machines[0]["id"]]
        rows = [
            {"machine": owner, "from": a, "to": b, "time": rng.randint(0, 4)}
            for owner, a, b in product(owners, "abc", "abc")
            if setups and rng.random() < 0.5
        ]
        stages.append({"id": f"S{s}", "machines": machines, "setups": rows})
    rows = []
    for j in range(orders):
        times = {m["id"]: rng.randint(0, 6) for stage in stages for m in stage["machines"] if rng.random() < 0.85}
        if twins or not times:
            times |= dict.fromkeys((m["id"] for m in stages[0]["machines"]), rng.randint(1, 6))
        extras = {"release": rng.choice([-2, 0, 0, 4]), "due": rng.randint(-2, 14), "weight": rng.randint(0, 3)}
        rows.append({"id": f"J{j}", "family": rng.choice("abc"), "times": times, **extras})
    objective = rng.choice(["makespan", "weighted_tardiness"])
    return {"kind": "flow_shop", "objective": objective, "stages": stages, "orders": rows}


def scaled(document, factor, key=None):
    """The same shop with every time multiplied."""
    if isinstance(document, dict):
        return {name: scaled(value, factor, name) for name, value in document.items()}
    if isinstance(document, list):
        return [scaled(item, factor) for item in document]
    return document * factor if isinstance(document, int) and key != "weight" else document


def twin_names(instance, fixed=()):
    """Each machine's first twin."""
    first, names = {}, {}
    for stage in instance["stages"]:
        for machine in stage["machines"]:
            name = machine["id"]
            times = [order["times"].get(name) for order in instance["orders"]]
            own = [row for row in stage["setups"] if row["machine"] == name]
            traits = repr((stage["id"], machine | {"id": name in fixed and name}, times, own))
            names[name] = first.setdefault(traits, name)
    return names


def decisions_of(operations, names):
    found, last = {}, {}
    for operation in operations:
        found[operation["order"], operation["stage"]] = names[operation["machine"]], last.get(operation["machine"])
        last[operation["machine"]] = operation["order"]
    return tuple(decision for _, decision in sorted(found.items()))


def all_plans(instance, baseline=None):
    """(objective, decisions) of each feasible plan. A baseline may have pins and a change cost."""
    before = {(o["order"], o["stage"]): o for o in baseline["plan"]["operations"]} if baseline else {}
    pins = {visit: o for visit, o in before.items() if visit[0] in baseline.get("pinned", ())}
    names, best = twin_names(instance, {pin["machine"] for pin in pins.values()}), {}
    for queues in product(*(_stage_queues(instance, stage) for stage in instance["stages"])):
        operations, ready = [], {order["id"]: order["release"] for order in instance["orders"]}
        for stage, by_machine in zip(instance["stages"], queues, strict=True):
            for machine, queue in zip(stage["machines"], by_machine, strict=True):
                operations += _run(stage, machine, queue, ready, pins)
        if None in operations:
            continue
        tardiness = sum(o["weight"] * max(0, ready[o["id"]] - o["due"]) for o in instance["orders"])
        cost = max(ready.values()) if instance["objective"] == "makespan" else tardiness
        cost += _changes(before.values(), operations) * baseline.get("change_cost", 0) if baseline else 0
        decisions = decisions_of(operations, names)
        best[decisions] = min(cost, best.get(decisions, cost))
    return [(cost, decisions) for decisions, cost in best.items()], names


def _changes(before, after):
    common = {(o["order"], o["stage"]) for o in before} & {(o["order"], o["stage"]) for o in after}
    names = {o["machine"]: o["machine"] for o in (*before, *after)}
    old, new = (
        decisions_of([o for o in plan if (o["order"], o["stage"]) in common], names) for plan in (before, after)
    )
    return sum(a != b for a, b in zip(old, new, strict=True))


def _stage_queues(instance, stage):
    names = [machine["id"] for machine in stage["machines"]]
    visiting = [order for order in instance["orders"] if order["times"].keys() & set(names)]
    for sequence in permutations(visiting):
        for cuts in product(range(len(visiting) + 1), repeat=len(names) - 1):
            queues = [sequence[a:b] for a, b in pairwise([0, *cuts, len(visiting)])]
            able = all(name in order["times"] for name, queue in zip(names, queues, strict=True) for order in queue)
            if able and list(cuts) == sorted(cuts):
                yield queues


def _run(stage, machine, queue, ready, pins):
    """The machine's operations, with None for one that misses its pin."""
    breaks, down = ({t for w in machine[kind] for t in range(w["start"], w["end"])} for kind in ("breaks", "downtime"))
    setups = {(row["machine"], row["from"], row["to"]): row["time"] for row in stage["setups"]}
    clock, family, name = machine["available_from"], machine["initial_family"], machine["id"]

    def after(moment, work, pauses):
        while work:
            work, moment = work - (moment not in pauses), moment + 1
        return moment

    def is_clear(start, work):
        return not (down - breaks) & set(range(start, after(start, work, breaks)))

    for order in queue:
        pair, work, pin = (family, order["family"]), order["times"][name], pins.get((order["id"], stage["id"]))
        setup = setups.get((name, *pair), setups.get((None, *pair), 0))
        start = max(after(clock, setup, breaks | down), ready[order["id"]])
        if pin and (pin["machine"] != name or pin["start"] < start or not is_clear(pin["start"], work)):
            yield None
        while start in breaks | down or not is_clear(start, work):
            start += 1
        clock = ready[order["id"]] = after(pin["start"] if pin else start, work, breaks)
        family = order["family"]
        yield {"order": order["id"], "stage": stage["id"], "machine": name}
