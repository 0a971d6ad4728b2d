from collections import Counter
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import assert_true_ranking, objectives, solved

AMOUNTS = st.sampled_from([0, 1, 2, 3, 4, 5, 7, 0.5, 2.25, 0.3333333, 1 / 3])
LIMITS = st.sampled_from([0, 1, 2, 4, 6, 9, 14, 2.5, 0.9999999])
MACHINES = {"A": ["A1", "A2"], "B": ["B1"]}


@st.composite
def operations(draw):
    stage = draw(st.sampled_from(list(MACHINES)))
    times = draw(st.dictionaries(st.sampled_from(MACHINES[stage]), AMOUNTS))
    return {
        "stage": stage,
        "times": times,
        "subcontract_time": draw(st.none() | AMOUNTS if times else AMOUNTS),
        "fixed_costs": {machine: draw(AMOUNTS) for machine in times if draw(st.booleans())},
        "rates": draw(st.dictionaries(st.sampled_from(["regular", "overtime", "subcontract"]), AMOUNTS, max_size=1)),
    }


@st.composite
def shops(draw):
    def machine(name):
        return {"id": name, "capacity": draw(LIMITS), "overtime_limit": draw(st.none() | LIMITS)}

    routes = draw(st.lists(st.lists(operations(), min_size=1, max_size=2), min_size=1, max_size=3))
    return {
        "kind": "routing",
        "rates": {"regular": 10, "overtime": 15, "subcontract": 20.5},
        "overtime_limit": draw(LIMITS),
        "stages": [{"id": stage, "machines": [machine(name) for name in names]} for stage, names in MACHINES.items()],
        "parts": [{"id": f"P{n}", "quantity": draw(st.integers(1, 2)), "operations": r} for n, r in enumerate(routes)],
    }


def choices(operation):
    inside = list(product(["regular", "overtime"], operation["times"]))
    return inside + ([("subcontract", None)] if operation["subcontract_time"] is not None else [])


def every_plan(shop):
    work = [(part["quantity"], operation) for part in shop["parts"] for operation in part["operations"]]
    limits = {"overtime": shop["overtime_limit"]}
    for machine in (machine for stage in shop["stages"] for machine in stage["machines"]):
        limits["regular", machine["id"]] = machine["capacity"]
        if machine["overtime_limit"] is not None:
            limits["overtime", machine["id"]] = machine["overtime_limit"]
    for plan in product(*(choices(operation) for _, operation in work)):
        cost, used = 0, Counter()
        for (quantity, operation), (mode, machine) in zip(work, plan, strict=True):
            time = quantity * operation["times"].get(machine, operation["subcontract_time"])
            cost += time * (shop["rates"] | operation["rates"])[mode] + operation["fixed_costs"].get(machine, 0)
            used.update({mode: time, (mode, machine): time})
        if all(used[key] <= limit + 1e-6 for key, limit in limits.items()):
            yield cost, plan


def decisions(plan):
    return tuple((step["mode"], step["machine"]) for route in plan["routes"] for step in route["steps"])


@settings(max_examples=200)
@given(
    shops(), st.sampled_from(["auto", "exact"]), st.integers(1, 8), st.integers(1, 3), st.sampled_from([None, 0, 0.2])
)
def test_rankings(shop, engine, alternatives, min_distance, within):
    options = {"alternatives": alternatives, "min_distance": min_distance, "within": within}
    result = solved(shop, engine=engine, time_limit=60, **options)
    assert_true_ranking(result, list(every_plan(shop)), decisions, **options)
    assert result["solutions"] or (result["reasons"] and result["closest"]["violations"])


@settings(max_examples=60)
@given(shops(), st.sampled_from(["memetic", "repair_ga"]))
def test_genetic_engines_claim_no_more_than_is_true(shop, engine):
    result, plans = solved(shop, engine=engine, generations=15), sorted(cost for cost, _ in every_plan(shop))
    assert result["outcome"] != ("infeasible" if plans else "feasible")
    if result["solutions"]:
        assert result["lower_bound"] <= plans[0] + 1e-9 <= objectives(result)[0] + 2e-9


@settings(max_examples=80)
@given(shops(), st.data(), st.sampled_from([0, 2.5, 1000]))
def test_replanning(shop, data, change_cost):
    """The baseline is any plan at all, feasible or not, and may lack the last part."""
    parts = shop["parts"][: data.draw(st.integers(1, 3))]
    old = [(part["id"], data.draw(st.sampled_from(choices(o))), o) for part in parts for o in part["operations"]]
    pinned = [part["id"] for part in parts if data.draw(st.booleans())]
    routes = [
        {
            "part": p["id"],
            "steps": [{"stage": o["stage"], "mode": c[0], "machine": c[1]} for n, c, o in old if n == p["id"]],
        }
        for p in parts
    ]
    plans = []
    for cost, plan in every_plan(shop):
        moved = [name for (name, choice, _), new in zip(old, plan, strict=False) if choice != new]
        if not set(moved) & set(pinned):
            plans.append((cost + change_cost * len(moved), plan))
    result = solved(shop, {"plan": {"routes": routes}, "pinned": pinned, "change_cost": change_cost}, time_limit=60)
    assert_true_ranking(result, plans, decisions)
