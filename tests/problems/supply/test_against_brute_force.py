from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support import assert_true_ranking, judged, objectives, solved

TIMES = st.sampled_from([0, 1, 2, 3, 6, 0.5, 1 / 3])
COSTS = st.sampled_from([0, 1, 2, 5, 12, 2.25, 1 / 3])
PACES = ["regular", "expedited"]
WORDS = dict(enumerate(product(PACES, PACES, ["separate", "consolidated"]), 1))


def paces(**fields):
    terms = st.fixed_dictionaries(fields)
    return st.fixed_dictionaries({"regular": terms, "expedited": st.none() | terms | terms})


@st.composite
def chains(draw):
    supplier = {
        "stock": st.integers(0, 5),
        "production": paces(setup_time=TIMES, unit_time=TIMES, unit_cost=COSTS),
        "transport": paces(time=TIMES, fixed_cost=COSTS, unit_cost=COSTS),
    }
    suppliers = draw(st.lists(st.fixed_dictionaries(supplier), min_size=1, max_size=3))
    assembler = {
        "unit_time": draw(TIMES),
        "available_from": draw(st.sampled_from([0, 0, 2, -1])),
        "regular_until": draw(st.sampled_from([0, 3, 6, 9.5, 14])),
        "regular_rate": 2,
        "overtime_rate": 2 + draw(COSTS),
        "deadline": draw(st.sampled_from([None, None, 5, 9, 12, 20])),
    }
    named = [{"id": f"V{n}"} | supplier for n, supplier in enumerate(suppliers)]
    return {"kind": "supply", "quantity": draw(st.integers(1, 4)), "assembler": assembler, "suppliers": named}


def outcome(quantity, supplier, option):
    """(cost, lots as (units, leaves, arrives, carrier)), or None if it is not offered."""
    production, transport, shipping = WORDS[option]
    terms, carriers = supplier["production"][production], supplier["transport"]
    if terms is None or carriers[transport] is None:
        return None
    short = max(0, quantity - supplier["stock"])
    made = terms["setup_time"] + short * terms["unit_time"] if short else 0
    separate = [(quantity - short, 0, "regular"), (short, made, transport)]
    sent = [lot for lot in (separate if shipping == "separate" else [(quantity, made, transport)]) if lot[0]]
    cost = short * terms["unit_cost"] + sum(
        carriers[c]["fixed_cost"] + n * carriers[c]["unit_cost"] for n, _, c in sent
    )
    return round(cost, 11), [(n, round(t, 11), round(t + carriers[c]["time"], 11), c) for n, t, c in sent]


def lowest(chain, supplier, option):
    mine = outcome(chain["quantity"], supplier, option)
    return mine and min(n for n in WORDS if outcome(chain["quantity"], supplier, n) == mine)


def simulate(assembler, outcomes):
    """(cost, finish), one product at a time."""
    arrivals = [sorted(arrives for n, _, arrives, _ in lots for _ in range(n)) for _, lots in outcomes]
    cost, clock = sum(cost for cost, _ in outcomes), assembler["available_from"]
    for parts in zip(*arrivals, strict=True):
        clock = max(clock, *parts) + assembler["unit_time"]
        overtime = min(assembler["unit_time"], max(0, clock - assembler["regular_until"]))
        cost += overtime * assembler["overtime_rate"] + (assembler["unit_time"] - overtime) * assembler["regular_rate"]
    return cost, clock


def all_plans(chain):
    """(cost, finish, options), feasible or not."""
    menus = [
        {n: outcome(chain["quantity"], s, n) for n in WORDS if lowest(chain, s, n) == n} for s in chain["suppliers"]
    ]
    for plan in product(*menus):
        yield *simulate(chain["assembler"], [menu[n] for menu, n in zip(menus, plan, strict=True)]), plan


def every_plan(chain):
    deadline = chain["assembler"]["deadline"]
    return [(cost, plan) for cost, finish, plan in all_plans(chain) if deadline is None or finish <= deadline + 1e-6]


def decisions(plan):
    return tuple(choice["option"] for choice in plan["suppliers"])


@settings(max_examples=400)
@given(
    chains(),
    st.sampled_from(["auto", "exact"]),
    st.sampled_from([1, 3, 8, 40]),
    st.sampled_from([1, 1, 2, 3]),
    st.sampled_from([None, None, 0, 0.2]),
)
def test_rankings(chain, engine, alternatives, min_distance, within):
    options = {"alternatives": alternatives, "min_distance": min_distance, "within": within}
    result = solved(chain, engine=engine, time_limit=60, **options)
    assert_true_ranking(result, every_plan(chain), decisions, **options)
    if not result["solutions"]:
        late = min(finish for _, finish, _ in all_plans(chain)) - chain["assembler"]["deadline"]
        assert result["reasons"][0]["amount"] == pytest.approx(late)
        assert result["closest"]["violations"][0]["amount"] == pytest.approx(late)


@settings(max_examples=150)
@given(chains(), st.sampled_from(["auto", "exact", "memetic"]))
def test_the_closest_plan_is_the_cheapest_of_the_earliest(chain, engine):
    plans = {plan: (cost, finish) for cost, finish, plan in all_plans(chain)}
    earliest = min(finish for _, finish in plans.values())
    assume(earliest > 1)
    chain["assembler"]["deadline"] = earliest - 1
    cheapest = min(cost for cost, finish in plans.values() if finish <= earliest + 1e-6)
    closest = solved(chain, engine=engine)["closest"]
    assert plans[decisions(closest["plan"])] == pytest.approx((cheapest, earliest))


@settings(max_examples=100)
@given(chains(), st.sampled_from(["memetic", "ga", "gal", "galp", "galpc"]), st.integers(1, 2))
def test_genetic_engines_claim_no_more_than_is_true(chain, engine, min_distance):
    result = solved(chain, engine=engine, generations=15, min_distance=min_distance)
    plans = {plan: cost for cost, plan in every_plan(chain)}
    assert (result["outcome"] == "infeasible") == (not plans)
    if plans:
        assert result["lower_bound"] == pytest.approx(min(plans.values()))
        assert objectives(result) == pytest.approx([plans[decisions(s["plan"])] for s in result["solutions"]])


@settings(max_examples=150)
@given(chains(), st.data(), st.sampled_from([0, 2.5, 1000]), st.integers(1, 2))
def test_replanning(chain, data, change_cost, min_distance):
    """The baseline is any plan at all, on offer or not, and may lack the last suppliers."""
    old = [(s, data.draw(st.integers(1, 8))) for s in chain["suppliers"][: data.draw(st.integers(1, 3))]]
    pinned = [supplier["id"] for supplier, _ in old if data.draw(st.booleans())]
    plans = []
    for cost, plan in every_plan(chain):
        moved = [s["id"] for (s, option), new in zip(old, plan, strict=False) if lowest(chain, s, option) != new]
        if not set(moved) & set(pinned):
            plans.append((cost + change_cost * len(moved), plan))
    plan = {"suppliers": [{"supplier": supplier["id"], "option": option} for supplier, option in old]}
    baseline = {"plan": plan, "pinned": pinned, "change_cost": change_cost}
    result = solved(chain, baseline, time_limit=60, min_distance=min_distance)
    assert_true_ranking(result, plans, decisions, min_distance=min_distance)


@settings(max_examples=100)
@given(chains(), st.data())
def test_the_evaluator_agrees_with_building_one_product_at_a_time(chain, data):
    cost, finish, plan = data.draw(st.sampled_from(list(all_plans(chain))))
    verdict = judged(chain, {"suppliers": [{"supplier": f"V{n}", "option": option} for n, option in enumerate(plan)]})
    assert (verdict["objective"], verdict["metrics"]["completion_time"]) == pytest.approx((cost, finish))
    assert verdict["feasible"] == ((cost, plan) in every_plan(chain))
    assert sum(spell["units"] for spell in verdict["plan"]["assembly"]) == chain["quantity"]
