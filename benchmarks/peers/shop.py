"""What a user would pick instead for a shop without calendars. Both start from Shopwright's `dispatch` plan."""

from collections import defaultdict
from itertools import permutations
from math import inf
from typing import Any

from ortools.sat.python import cp_model

from app.intake.documents import Json
from app.library import solve
from app.problems.task import kind_of, read_instance
from app.shop.model import Shop
from app.shop.needs import setup_time
from benchmarks.peers import Peer

_WORKERS = 2
Start = list[tuple[int, int]]
"""Each operation's machine and start."""


def pyjobshop(instance: Json, seconds: float, seed: int) -> float | None:
    from pyjobshop import Model, ScheduledTask, Solution

    shop, model = _shop(instance), Model()
    machines = [model.add_machine(breaks=[(0, int(m.available_from))] * (m.available_from > 0)) for m in shop.machines]
    crews = {crew.id: model.add_renewable(crew.size) for crew in shop.crews}
    jobs = [
        model.add_job(int(o.weight), int(o.release), due_date=int(o.due) if o.due < inf else None) for o in shop.orders
    ]
    tasks, start, modes = [model.add_task(job=jobs[operation.order]) for operation in shop.operations], [], 0
    for task, operation, (chosen, begins) in zip(tasks, shop.operations, _dispatched(instance, shop), strict=True):
        for machine, time in operation.times.items():
            own = [machine] * (not shop.machines[machine].unlimited)
            used = [*(machines[m] for m in own), *(crews[need] for need in operation.needs)]
            model.add_mode(task, used, int(time), [0] * len(own) + list(operation.needs.values()))
            if machine == chosen:
                numbers = own + [len(machines) + shop.crew_numbers[need] for need in operation.needs]
                start.append(ScheduledTask(modes, numbers, begins, begins + int(time)))
            modes += 1
        for before in operation.after:
            model.add_end_before_start(tasks[before], task)
    for number in (number for number, machine in enumerate(shop.machines) if any(machine.setups)):
        for a, b in permutations([n for n, operation in enumerate(shop.operations) if number in operation.times], 2):
            time = setup_time(shop.machines[number], shop.operations[a].family, shop.operations[b])
            model.add_setup_time(machines[number], tasks[a], tasks[b], int(time))
    goal = shop.objective
    model.set_objective(weight_makespan=int(goal.makespan), weight_total_tardiness=int(goal.weighted_tardiness))
    first = Solution(model.data(), start)
    result = model.solve("ortools", seconds, False, _WORKERS, first, random_seed=seed)
    return min(float(result.objective), float(first.objective))


def cp_sat(instance: Json, seconds: float, seed: int) -> float | None:
    """Optional intervals, and each machine's load within the makespan."""
    shop, model = _shop(instance), cp_model.CpModel()
    dispatched = _dispatched(instance, shop)
    horizon = 2 * max(start + int(op.times[m]) for op, (m, start) in zip(shop.operations, dispatched, strict=True))
    starts = [
        model.new_int_var(int(max(op.release, shop.orders[op.order].release)), horizon, "") for op in shop.operations
    ]
    makespan, ends = model.new_int_var(0, horizon, ""), []
    queues: dict[int, list[Any]] = defaultdict(list)
    demands: dict[str, list[Any]] = defaultdict(list)
    for operation, start, (first_machine, first_start) in zip(shop.operations, starts, dispatched, strict=True):
        chosen = {machine: model.new_bool_var("") for machine in operation.times}
        model.add_exactly_one(chosen.values())
        model.add_hint(start, first_start)
        for machine, time in operation.times.items():
            model.add_hint(chosen[machine], machine == first_machine)
            model.add(start >= int(shop.machines[machine].available_from)).only_enforce_if(chosen[machine])
            interval = model.new_optional_fixed_size_interval_var(start, int(time), chosen[machine], "")
            queues[machine].append((interval, int(time) * chosen[machine]))
            for need, count in operation.needs.items():
                demands[need].append((interval, count))
        ends.append(start + sum(int(time) * chosen[machine] for machine, time in operation.times.items()))
    lateness = [model.new_int_var(0, horizon, "") for _ in shop.orders]
    for operation, start, end in zip(shop.operations, starts, ends, strict=True):
        model.add(makespan >= end)
        for before in operation.after:
            model.add(start >= ends[before])
        if (due := shop.orders[operation.order].due) < inf:
            model.add(lateness[operation.order] >= end - int(due))
    for machine, queue in queues.items():
        if not shop.machines[machine].unlimited:
            model.add_no_overlap(interval for interval, _ in queue)
            model.add(sum(load for _, load in queue) <= makespan)
    for need, uses in demands.items():
        model.add_cumulative(
            [i for i, _ in uses], [count for _, count in uses], shop.crews[shop.crew_numbers[need]].size
        )
    tardiness = sum(int(order.weight) * late for order, late in zip(shop.orders, lateness, strict=True))
    model.minimize(makespan if shop.objective.makespan else tardiness)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, _WORKERS
    solver.parameters.random_seed = seed
    found = solver.objective_value if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else inf
    return min(found, float(solve(instance, engine="dispatch")["solutions"][0]["objective"]))


def _shop(instance: Json) -> Shop:
    to_shop = kind_of(instance).to_shop
    assert to_shop is not None
    return to_shop(read_instance(instance))


def _dispatched(instance: Json, shop: Shop) -> Start:
    rows = solve(instance, engine="dispatch")["solutions"][0]["plan"]["operations"]
    places = {
        (r["order"], str(r[shop.step_field])): (shop.machine_numbers[r["machine"]], int(r["start"])) for r in rows
    }
    return [places[shop.orders[operation.order].id, operation.id] for operation in shop.operations]


def peers(instance: Json) -> dict[str, Peer]:
    """PyJobShop has no setup before a machine's first work, and the CP-SAT model here has no setups at all."""
    shop = _shop(instance)
    if any(m.calendar or m.breaks or m.downtime or m.initial_family for m in shop.machines):
        return {}
    return {"PyJobShop": pyjobshop} | ({} if any(any(m.setups) for m in shop.machines) else {"CP-SAT": cp_sat})
