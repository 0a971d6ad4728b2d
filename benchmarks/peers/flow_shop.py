"""What a user would pick instead for a flow shop, on two workers. Both take whole-number makespan instances only."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ortools.sat.python import cp_model

from app.intake.documents import Json
from benchmarks.peers import Peer

_WORKERS = 2


def pyjobshop(instance: Json, seconds: float, seed: int) -> float | None:
    """One mode a machine, and no starting plan."""
    from pyjobshop import Model

    model, free = Model(), _free_from(instance)
    machines = {name: model.add_machine(breaks=[(0, moment)] if moment else []) for name, moment in free.items()}
    for order in instance["orders"]:
        job, tasks = model.add_job(release_date=order.get("release", 0)), []
        for times in _operations(instance, order):
            tasks.append(model.add_task(job=job))
            for name, time in times.items():
                model.add_mode(tasks[-1], machines[name], time)
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
    result = model.solve("ortools", time_limit=seconds, display=False, num_workers=_WORKERS, random_seed=seed)
    return float(result.objective) if result.objective < float("inf") else None


def cp_sat(instance: Json, seconds: float, seed: int) -> float | None:
    """Optional intervals, and each machine's head + load + tail within the makespan."""
    model, free = cp_model.CpModel(), _free_from(instance)
    routes = [(order.get("release", 0), list(_operations(instance, order))) for order in instance["orders"]]
    work = sum(max(times.values()) for _, route in routes for times in route)
    horizon = work + max(*free.values(), *(release for release, _ in routes))
    makespan = model.new_int_var(0, horizon, "makespan")
    intervals, loads, heads, tails = (defaultdict(list) for _ in range(4))
    for release, route in routes:
        least, ready = [min(times.values()) for times in route], release
        for step, times in enumerate(route):
            start, chosen = model.new_int_var(0, horizon, ""), {name: model.new_bool_var("") for name in times}
            model.add_exactly_one(chosen.values())
            model.add(start >= ready)
            for name, time in times.items():
                model.add(start >= free[name]).only_enforce_if(chosen[name])
                intervals[name].append(model.new_optional_fixed_size_interval_var(start, time, chosen[name], ""))
                loads[name].append(time * chosen[name])
                heads[name].append(max(free[name], release + sum(least[:step])))
                tails[name].append(sum(least[step + 1 :]))
            ready = start + sum(time * chosen[name] for name, time in times.items())
        model.add(makespan >= ready)
    for name, own in intervals.items():
        model.add_no_overlap(own)
        model.add(min(heads[name]) + sum(loads[name]) + min(tails[name]) <= makespan)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, _WORKERS
    solver.parameters.random_seed = seed
    return solver.objective_value if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def _is_plain(instance: Json) -> bool:
    stages = instance["stages"]
    stops = any(machine.get("breaks") or machine.get("downtime") for stage in stages for machine in stage["machines"])
    setups = any(stage.get("setups") for stage in stages)
    return instance.get("objective", "makespan") == "makespan" and not stops and not setups


def _free_from(instance: Json) -> dict[str, int]:
    return {m["id"]: m.get("available_from", 0) for stage in instance["stages"] for m in stage["machines"]}


def _operations(instance: Json, order: Json) -> Iterator[dict[str, int]]:
    for stage in instance["stages"]:
        if times := {m["id"]: order["times"][m["id"]] for m in stage["machines"] if m["id"] in order["times"]}:
            yield times


def peers(instance: Json) -> dict[str, Peer]:
    return {"PyJobShop": pyjobshop, "CP-SAT": cp_sat} if _is_plain(instance) else {}
