import random

import pytest

from tests.shop.engine.brute_force import TinyShop, key_of
from tests.shop.engine.random_shops import flow_shop, job_shop, scaled
from tests.support import assert_true_ranking, judged, objectives, solved

shops = pytest.mark.parametrize("shop", [job_shop, flow_shop])


def assert_agrees(result, truth, alternatives):
    """A proof must be true, and without one the search must still reach the optimum."""
    plans = truth.all_plans()
    if result["ranking_proven"]:
        assert_true_ranking(result, plans, truth.decisions_of, alternatives)
    elif plans:
        optimum = min(objective for objective, _ in plans)
        assert result["lower_bound"] <= optimum + 1e-6
        assert objectives(result)[0] == pytest.approx(optimum)
    else:
        assert not result["solutions"]


@shops
@pytest.mark.parametrize("seed", range(60))
def test_all_the_rules_together(shop, seed):
    instance = shop(seed)
    result = solved(instance, alternatives=3, generations=20, threads=1, time_limit=60)
    assert_agrees(result, TinyShop(instance), 3)
    for solution in result["solutions"]:
        verdict = judged(instance, solution["plan"])
        assert (verdict["violations"], verdict["objective"]) == ([], pytest.approx(solution["objective"]))


@shops
@pytest.mark.parametrize("engine", ["exact", "memetic"])
@pytest.mark.parametrize("seed", range(100, 120))
def test_each_engine_alone(shop, engine, seed):
    instance = shop(seed)
    counted = {"generations": 30} if engine == "memetic" else {}
    result = solved(instance, engine=engine, alternatives=1, threads=1, time_limit=20, **counted)
    assert_agrees(result, TinyShop(instance), 1)


@shops
@pytest.mark.parametrize("seed", range(200, 230))
def test_replanning_with_pins_now_and_a_change_cost(shop, seed):
    rng, instance = random.Random(seed), shop(seed)
    for earlier in solved(instance, engine="dispatch")["solutions"][-1:]:
        rows = earlier["plan"]["operations"]
        baseline = {
            "plan": earlier["plan"],
            "pinned": [key_of(rng.choice(rows))[0]][: seed % 2],
            "change_cost": rng.choice([0, 0.5, 20]),
        } | ({"now": rng.randint(0, 6)} if seed % 3 else {})
        result = solved(instance, baseline, alternatives=2, generations=20, threads=1, time_limit=60)
        assert_agrees(result, TinyShop(instance, baseline), 2)
        assert objectives(result)[0] <= earlier["objective"] + 1e-6


@pytest.mark.parametrize("factor", [0.1, 1 / 3, 3600.5])
@pytest.mark.parametrize("seed", range(300, 305))
def test_decimal_times_scale_the_optimum(seed, factor):
    instance = job_shop(seed, without=["calendars", "costs"])
    optima = sorted(objective * factor for objective, _ in TinyShop(instance).all_plans())[:1]
    result = solved(scaled(instance, factor), alternatives=1, generations=20, threads=1, time_limit=60)
    assert objectives(result) == pytest.approx(optima, abs=1e-5)
