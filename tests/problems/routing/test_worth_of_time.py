"""The worth of time against a linear programme and brute force, both built from the instance's JSON."""

import random
from copy import deepcopy

import pytest
from ortools.linear_solver import pywraplp

from app.problems.routing.engine import split_lots
from benchmarks.cases.routing import routing
from tests.problems.routing.shops import placing, shop
from tests.problems.routing.test_against_brute_force import choices, every_plan
from tests.support import example, solved


def random_shop(seed, parts):
    rng, names = random.Random(seed), {"A": ["A1", "A2"], "B": ["B1"]}

    def machine(name):
        return {"id": name, "capacity": rng.choice([0, 3, 8, 12.5, 20]), "overtime_limit": rng.choice([None, 0, 4])}

    def part(number):
        stage = rng.choice(list(names))
        times = {name: rng.randint(1, 9) for name in rng.sample(names[stage], rng.randint(1, len(names[stage])))}
        tooling = {name: rng.randint(0, 20) for name in times}
        operation = {"stage": stage, "times": times, "subcontract_time": rng.randint(3, 12), "fixed_costs": tooling}
        return {"id": f"P{number}", "quantity": rng.randint(1, 2), "operations": [operation | {"rates": {}}]}

    return shop() | {
        "overtime_limit": rng.choice([0, 5, 14]),
        "stages": [{"id": stage, "machines": [machine(name) for name in own]} for stage, own in names.items()],
        "parts": [part(number) for number in range(parts)],
    }


def machines_of(instance):
    return {machine["id"]: machine for stage in instance["stages"] for machine in stage["machines"]}


def cost_with_split_lots(instance):
    solver = pywraplp.Solver.CreateSolver("GLOP")
    limits = {"overtime": solver.Constraint(0, instance["overtime_limit"])}
    for name, machine in machines_of(instance).items():
        limits["regular", name] = solver.Constraint(0, machine["capacity"])
        if machine.get("overtime_limit") is not None:
            limits["overtime", name] = solver.Constraint(0, machine["overtime_limit"])
    for part in instance["parts"]:
        for operation in part["operations"]:
            whole = solver.Constraint(1, 1)
            for mode, name in choices(operation):
                share = solver.NumVar(0, 1, "")
                time = part["quantity"] * operation["times"].get(name, operation["subcontract_time"])
                cost = time * instance["rates"][mode] + operation.get("fixed_costs", {}).get(name, 0)
                solver.Objective().SetCoefficient(share, cost)
                whole.SetCoefficient(share, 1)
                for key in {mode, (mode, name)} & limits.keys():
                    limits[key].SetCoefficient(share, time)
    assert solver.Solve() == solver.OPTIMAL
    return solver.Objective().Value()


def raised(instance, name, field, extra=1):
    instance = deepcopy(instance)
    holder = instance if name is None else machines_of(instance)[name]
    if holder.get(field) is not None:
        holder[field] += extra
    return instance


def assert_true_worth(instance, **options):
    worth, cost = solved(instance, time_limit=60, **options)["worth_of_time"], cost_with_split_lots(instance)
    said = {(None, "overtime_limit"): worth["overtime"]}
    for row in worth["machines"]:
        said |= {(row["machine"], "capacity"): row["regular"], (row["machine"], "overtime_limit"): row["overtime"]}
    truth = {limit: cost - cost_with_split_lots(raised(instance, *limit)) for limit in said}
    assert said == pytest.approx(truth, abs=1e-5)


def test_the_worth_of_time_is_the_linear_programmes():
    for seed in range(60):
        assert_true_worth(random_shop(seed, parts=1 + seed % 8), alternatives=1)


def test_it_is_so_from_a_poor_plan_of_a_larger_shop():
    assert_true_worth(routing(20, 1), engine="repair_ga", generations=1)


def test_a_saving_in_whole_lots_is_that_of_the_true_optimum():
    checked = 0
    for seed in range(40):
        instance = random_shop(seed, parts=4)
        best = solved(instance, time_limit=60, alternatives=1)["solutions"][0]
        for found in best["bottlenecks"]:
            if "Solving again" in found["message"]:
                extra = float(found["message"].split("with ")[1].split()[0])
                name, field = next(iter(found["subjects"]), None), found["rule"].removeprefix("machine_")
                optimum = min(cost for cost, _ in every_plan(raised(instance, name, field, extra)))
                assert found["amount"] * extra == pytest.approx(best["objective"] - optimum, abs=1e-4)
                checked += 1
    assert checked > 40


def test_the_papers_most_valuable_machine_leads():
    result = solved(example("routing-paper-1"), time_limit=60)
    assert {"machine": "S3M4", "regular": 5, "overtime": 0} in result["worth_of_time"]["machines"]
    assert result["solutions"][0]["bottlenecks"][0] == {
        "rule": "capacity",
        "message": "S3M4 uses 0 of its 10 units of regular time. Solving again with 1 more saves 145 on the best plan.",
        "subjects": ["S3M4"],
        "amount": 145,
    }


def test_pinned_work_gains_nothing_from_more_time():
    instance, plan = shop(12, subcontract_time=12), placing(P1=("subcontract", None))
    for pinned in ([], ["P1"]):
        result = solved(instance, {"plan": plan, "pinned": pinned})
        assert bool(result["solutions"][0]["bottlenecks"]) != bool(pinned)


def test_without_time_for_the_programme_a_limit_of_0_is_still_priced(monkeypatch):
    monkeypatch.setattr(split_lots._Programme, "solve", lambda *_: None)
    worth = solved(shop(4, 4, capacities=(0,), subcontract_time=4))["worth_of_time"]
    assert (worth["overtime"], worth["machines"][0]["regular"]) == (5, 10)
