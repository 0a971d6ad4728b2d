"""Beams only draft for shops of some size, so here they are driven on their own as well."""

import random
from itertools import permutations

import numpy as np
import pytest

from app.problems.task import read_task
from app.problems.warming import warm_up_for
from app.search.jit import compiled_signatures
from app.shop.engine.beams import method
from app.shop.engine.beams.lines.places import reduced_costs, shares
from app.shop.engine.beams.selection import Pool, keep_least
from benchmarks.cases.flow_shop import plant, tardy
from tests.shop.engine.brute_force import TinyShop
from tests.shop.engine.random_shops import flow_shop
from tests.support import judged, objectives, solved

COUNTED = {"engine": "memetic", "generations": 8, "threads": 1, "alternatives": 1, "time_limit": 120}


def routes(orders, machines, seed):
    """A job shop with tight due dates, in which each order visits every machine."""
    rng, names, rows = random.Random(seed), [f"M{number}" for number in range(machines)], []
    for number in range(orders):
        steps = [(name, rng.randint(1, 30)) for name in rng.sample(names, machines)]
        release = rng.choice([0, rng.randint(0, 40)])
        operations = [{"id": name, "times": {name: time}, "wait": rng.choice([0, 0, 4])} for name, time in steps]
        due = release + round(1.3 * sum(time for _, time in steps))
        rows.append({"id": f"J{number}", "release": release, "due": due, "operations": operations})
    machines = [{"id": name} for name in names]
    return {"kind": "job_shop", "machines": machines, "orders": rows, "objective": "weighted_tardiness"}


@pytest.fixture
def drafts(monkeypatch):
    """The objectives of the plans that beams build, in shops of any size."""
    found, improve = [], method.GuideBreeder.improve

    def recorded(self, guide):
        member = improve(self, guide)
        if member.genome.plan:
            found.append(member.cost)
        return member

    monkeypatch.setattr(method, "_LEAST_OPERATIONS", 1)
    monkeypatch.setattr(method.GuideBreeder, "improve", recorded)
    return found


@pytest.mark.parametrize("seed", range(20))
def test_selection_keeps_the_lowest_scores(seed):
    rng = np.random.default_rng(seed)
    scores, kept = rng.integers(0, 12, 40).astype(float), int(rng.integers(1, 40))
    pool = Pool(scores.copy(), np.arange(40, dtype=np.int32))
    assert keep_least(pool, 40, kept) == np.sort(scores)[kept]
    assert sorted(pool.score[:kept]) == sorted(scores)[:kept]
    assert (scores[pool.item] == pool.score).all()


@pytest.mark.parametrize("seed", range(5))
def test_sharp_places_are_the_best_assignment(seed):
    costs, rows = np.random.default_rng(seed).uniform(0, 100, (6, 6)), np.arange(6)
    best = min(permutations(rows), key=lambda places: costs[rows, places].sum())
    assert tuple(shares(reduced_costs(costs, 0.2), 0.2).argmax(axis=1)) == best


@pytest.mark.parametrize("seed", range(3))
def test_a_beam_finds_the_best_order_of_orders(drafts, seed):
    rng = random.Random(seed)
    dues, times = [rng.randint(30, 120) for _ in range(7)], [[rng.randint(1, 30) for _ in range(3)] for _ in range(7)]

    def tardiness(sequence):
        ends, total = [0, 0, 0], 0
        for order in sequence:
            for stage in range(3):
                ends[stage] = max(ends[: stage + 1]) + times[order][stage]
            total += max(0, ends[-1] - dues[order])
        return total

    solved(tardy(" ".join(map(str, [7, 3, *dues, *np.ravel(times)]))), **COUNTED | {"generations": 100})
    assert min(drafts) == min(map(tardiness, permutations(range(7))))


@pytest.mark.parametrize("seed", range(3))
def test_a_beam_comes_near_a_small_job_shops_optimum(drafts, seed):
    instance = routes(5, 4, seed)
    proof = solved(instance, engine="exact", alternatives=1, time_limit=60)
    refined = solved(instance, **COUNTED | {"generations": 40})
    assert (proof["outcome"], objectives(refined)) == ("optimal", objectives(proof))
    assert min(drafts) <= 1.1 * objectives(proof)[0]


def test_drafting_keeps_every_rule_of_a_line(drafts):
    for seed in range(400, 440):
        instance = flow_shop(seed, without=["crews"]) | {"objective": {"weighted_tardiness": 1, "flow_time": 0.5}}
        optimum = min(objective for objective, _ in TinyShop(instance).all_plans())
        assert objectives(solved(instance, **COUNTED | {"generations": 30})) == [pytest.approx(optimum)], seed
    assert drafts


@pytest.mark.parametrize("instance", [plant(30, 3, 3, 2), routes(10, 6, 1)], ids=["line", "routes"])
def test_a_drafted_run_is_warmed_up_repeats_and_replans(drafts, instance):
    warm_up_for(read_task(instance, COUNTED))
    compiled = compiled_signatures()
    first, second = solved(instance, **COUNTED), solved(instance, **COUNTED)
    assert compiled_signatures() == compiled, "the warm-up misses a kernel"
    assert first["solutions"] == second["solutions"]
    assert min(drafts) < objectives(solved(instance, engine="dispatch"))[0]
    drafts.clear()
    baseline = {"plan": first["solutions"][0]["plan"], "now": 60}
    again = solved(instance, baseline, **COUNTED)["solutions"][0]
    assert drafts and again["objective"] <= objectives(first)[0]
    assert judged(instance, again["plan"], baseline)["violations"] == []
