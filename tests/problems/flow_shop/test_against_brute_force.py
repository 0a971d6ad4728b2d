import pytest

from tests.shop.engine.brute_force import TinyShop
from tests.shop.engine.random_shops import flow_shop
from tests.support import objectives, solved


@pytest.mark.parametrize("engine", ["assign_first", "sequence_first"])
def test_no_bound_exceeds_the_optimum_and_no_plan_beats_it(engine):
    for seed in range(160, 190):
        instance = flow_shop(seed, without=["crews"])
        optimum = min(cost for cost, _ in TinyShop(instance).all_plans())
        result = solved(instance, engine=engine, generations=10, population=4, threads=1)
        assert result["lower_bound"] - 1e-6 <= optimum <= objectives(result)[0] + 1e-6, seed
