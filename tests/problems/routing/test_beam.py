"""The beam's promise, at widths and table sizes that small instances would not otherwise meet."""

from itertools import product

import numpy as np
import pytest

from app.problems.routing.engine import arrays, beam, bounds, knapsacks
from app.problems.routing.engine.packing import Packing, typical_regret
from app.problems.task import read_instance


def never():
    return False


def random_shop(generator, digits):
    def amount(low, high):
        return round(generator.uniform(low, high), digits)

    def operation(stage):
        times = {f"{stage}{m}": amount(3, 12) for m in (1, 2)}
        return {"stage": stage, "times": times, "subcontract_time": amount(5, 15), "fixed_costs": {f"{stage}1": 7}}

    def machines(stage):
        own_limit = {"overtime_limit": amount(5, 14)}
        return [
            {"id": f"{stage}1", "capacity": amount(5, 16)} | own_limit,
            {"id": f"{stage}2", "capacity": amount(5, 16)},
        ]

    instance = {
        "kind": "routing",
        "rates": {"regular": 10, "overtime": 13, "subcontract": 20},
        "overtime_limit": amount(8, 25),
        "stages": [{"id": stage, "machines": machines(stage)} for stage in "AB"],
        "parts": [{"id": f"P{n}", "operations": [operation(stage)]} for n, stage in enumerate("AAAABB")],
    }
    return arrays.build(read_instance(instance), None, every_choice=True).shop


def feasible_costs(shop):
    plans = np.array(list(product(*map(range, shop.first[:-1], shop.first[1:]))))
    fits = np.ones(len(plans), bool)
    for resource, capacity in enumerate(shop.capacity):
        uses = (shop.resource == resource) | (shop.own_overtime == resource)
        fits &= (shop.time * uses)[plans].sum(axis=1) <= capacity
    return np.sort(shop.cost[plans[fits]].sum(axis=1))


@pytest.mark.parametrize(("digits", "cells"), [(0, 8192), (2, 8192), (2, 40), (9, 8192), (9, 1)])
@pytest.mark.parametrize("seed", range(5))
def test_every_plan_below_the_horizon_is_listed_in_order(seed, digits, cells, monkeypatch):
    monkeypatch.setattr(knapsacks, "_MOST_CELLS", cells)
    generator = np.random.default_rng(seed)
    shop = random_shop(generator, digits)
    truth, (*_, prices) = feasible_costs(shop), bounds.ever_better_prices(shop, never)
    packing = Packing(shop, prices.of_resource, np.ones(len(shop.cost), bool), generator.random(6))
    packing.tune(typical_regret(shop, prices), 200, np.inf, never)
    assert prices.bound - 1e-3 <= packing.bound <= truth[0] + 1e-9
    for width, most_arcs in ((1, 1000), (7, 1000), (60, 1000), (5000, 100), (5000, 10**5)):
        monkeypatch.setattr(beam, "MOST_ARCS", most_arcs)
        plans = list(packing.plans(width, np.inf, never))
        costs, certain = [shop.cost[plan].sum() for plan in plans], truth[truth < packing.horizon - 1e-9]
        assert len({plan.tobytes() for plan in plans}) == len(plans)
        assert not any(map(shop.excess, plans))
        assert np.allclose(costs, sorted(costs)) and np.allclose(costs[: len(certain)], certain)
    assert (packing.horizon, len(plans)) == (np.inf, len(truth))
