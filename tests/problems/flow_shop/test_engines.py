import random

import numpy as np
import pytest

from app.problems.flow_shop.engine.paper import KeyDecoder
from app.problems.flow_shop.engine.solver import Solver
from app.problems.task import read_task
from app.search.state import Archive, Budget, Search
from benchmarks.cases.flow_shop import READERS, RECIPES
from tests.problems.flow_shop.shops import best, line
from tests.support import example, judged, objectives, solved

KEYS = np.array([[[0.56, 0.13, 0.98, 0.24], [0.72, 0.03, 0.74, 0.33]]])


def decoded(first, second, *, assign_first):
    orders = {number: {"times": dict.fromkeys(first + second, 10 - number)} for number in (1, 2, 3, 4)}
    task = read_task(line([first, second], orders), {"engine": "assign_first" if assign_first else "sequence_first"})
    solver = Solver(task.instance, None, task.options, search := Search(Budget(100), Archive(1), 1, 1))
    KeyDecoder(solver.problem).offer(KEYS[0])
    rows = sorted(solver.plan(search.best)["operations"], key=lambda row: row["start"])
    return [[int(row["order"]) for row in rows if row["machine"] == machine] for machine in first + second]


def test_the_studys_worked_example():
    # Machines (2, 1, 3, 1) and (2, 1, 2, 1); the quickest first, and then in order of arrival.
    assert decoded(["A", "B", "C"], ["D", "E"], assign_first=True) == [[4, 2], [1], [3], [4, 2], [3, 1]]
    assert decoded(["A"], ["D"], assign_first=False) == [[3, 1, 4, 2], [3, 1, 4, 2]]
    assert decoded(["A", "B", "C"], ["D", "E"], assign_first=False)[:3] == [[3], [1], [4, 2]]


def test_orders_overtake_where_that_is_shorter():
    result = solved(READERS["taillard"]("2 4  1 4 4 1  4 1 1 4"), engine="memetic", generations=3)
    assert objectives(result)[:2] == [12, 14]


@pytest.mark.parametrize(
    "case", [("two_stage", 10, 2, 3, 1), ("two_stage", 10, 4, 2, 2), ("flow", 6, 3, 1, 1), ("plant", 6, 2, 2, 1)]
)
def test_memetic_reaches_the_proven_optimum(case):
    instance = RECIPES[case[0]](*case[1:])
    proof = solved(instance, engine="exact", alternatives=1, time_limit=120)
    assert proof["outcome"] == "optimal"
    assert (
        best(instance, engine="memetic", generations=30, threads=1, time_limit=120)["objective"] == objectives(proof)[0]
    )


@pytest.mark.parametrize("case", [("flow", 40, 4, 3, 1), ("flow", 20, 6, 1, 1), ("plant", 40, 3, 3, 1)])
def test_memetic_beats_the_studys_engines(case):
    instance, fixed = RECIPES[case[0]](*case[1:]), {"threads": 1, "time_limit": 120}
    study = [
        best(instance, engine=e, generations=100, **fixed)["objective"] for e in ("assign_first", "sequence_first")
    ]
    assert best(instance, engine="memetic", generations=5, **fixed)["objective"] < min(study)


def test_thousands_of_families_need_no_table():
    rng, names = random.Random(1), [f"J{number}" for number in range(2000)]
    instance = line([["M", "N"]], {name: {"times": {"M": 2, "N": 3}} for name in names})
    pairs = {(rng.choice([None, "M"]), name, rng.choice(names[:20])) for name in names for _ in range(3)}
    instance["stages"][0]["setups"] = [{"machine": m, "from": a, "to": b, "time": 1 + bool(m)} for m, a, b in pairs]
    solution = best(instance, engine="sequence_first", generations=1, population=3)
    assert solution["metrics"]["setup_time"] > 0
    assert judged(instance, solution["plan"])["feasible"]


@pytest.mark.parametrize("distance", [1, 12])
def test_a_search_fills_its_list(distance):
    result = solved(
        example("flow-spring-plant"), engine="memetic", generations=3, alternatives=8, min_distance=distance
    )
    assert len(result["solutions"]) == 8
    assert all(solution["distance_from_best"] >= distance for solution in result["solutions"][1:])
