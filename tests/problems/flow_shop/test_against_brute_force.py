import random

import pytest

from tests.problems.flow_shop.brute_force import all_plans, decisions_of, random_shop, scaled
from tests.support import assert_true_ranking, objectives, solved


def assert_matches(result, plans, names, **terms):
    assert_true_ranking(result, plans, lambda plan: decisions_of(plan["operations"], names), **terms)


@pytest.mark.parametrize("engine", ["auto", "exact"])
@pytest.mark.parametrize("seed", range(40))
def test_the_ranking_is_the_true_one(seed, engine):
    instance = random_shop(seed)
    terms = {"alternatives": 3, "min_distance": 1 + seed % 3, "within": 0.2 if seed % 4 == 0 else None}
    assert_matches(solved(instance, engine=engine, time_limit=60, **terms), *all_plans(instance), **terms)


@pytest.mark.parametrize("factor", [0.1, 0.3333333, 1 / 3, 3600.5])
@pytest.mark.parametrize("seed", range(40, 50))
def test_decimal_times_scale_the_optimum(seed, factor):
    instance = random_shop(seed)
    optimum = min(cost for cost, _ in all_plans(instance)[0])
    result = solved(scaled(instance, factor), engine="exact", alternatives=1, time_limit=60)
    assert (result["outcome"], objectives(result)) == ("optimal", [pytest.approx(optimum * factor, abs=1e-6)])


@pytest.mark.parametrize("engine", ["memetic", "assign_first", "sequence_first"])
def test_no_bound_exceeds_the_optimum_and_no_plan_beats_it(engine):
    for seed in range(100, 160) if engine == "memetic" else range(160, 200):
        instance = random_shop(seed)
        optimum = min(cost for cost, _ in all_plans(instance)[0])
        result = solved(instance, engine=engine, generations=30, population=4, threads=1)
        assert result["lower_bound"] <= optimum <= objectives(result)[0], seed
        assert engine != "memetic" or objectives(result)[0] == optimum, seed


@pytest.mark.parametrize("engine", ["auto", "exact"])
@pytest.mark.parametrize("seed", range(200, 240))
def test_replanning_with_pins_and_a_change_cost_is_exact(seed, engine):
    rng, instance = random.Random(seed), random_shop(seed)
    earlier = instance | {"orders": [order | {"release": rng.randint(0, 5)} for order in instance["orders"]]}
    if seed % 2:
        earlier["orders"][-1]["id"] = "cancelled"
    plan = solved(earlier, engine="sequence_first", generations=1, threads=1)["solutions"][-1]["plan"]
    pinned = [order["id"] for order in instance["orders"][:-1] if rng.random() < 0.4]
    baseline = {"plan": plan, "pinned": pinned, "change_cost": rng.choice([0, 0.5, 2, 50])}
    result = solved(instance, baseline, engine=engine, alternatives=3, time_limit=60)
    assert_matches(result, *all_plans(instance, baseline), alternatives=3)
    assert result["solutions"] or result["reasons"][0]["rule"] == "pinned"
