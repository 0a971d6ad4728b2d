import pytest

from tests.shop.floor_simulator import Floor, stamp


def plan_and_replan(floor, solve):
    solution = solve(floor.instance(), None)
    for _ in range(8):
        floor.run(solution["plan"])
        floor.meet_trouble()
        baseline = {"now": stamp(floor.now), "actuals": floor.actuals(), "change_cost": floor.rng.choice([0, 5])}
        solution = solve(floor.instance(), baseline)
        done = {(row["order"], row[floor.step]) for row in solution["plan"]["operations"] if row["done"]}
        assert done == {key for key, work in floor.work.items() if work["end"] <= floor.now}


@pytest.mark.parametrize("kind", ["job_shop", "flow_shop"])
@pytest.mark.parametrize("seed", range(6))
def test_the_floor_can_run_every_plan(service, kind, seed):
    runs = []

    def solve(instance, baseline):
        options = {"engine": "memetic", "generations": 2, "threads": 1, "seed": seed, "alternatives": 1}
        request = {"instance": instance, "options": options, "baseline": baseline and baseline | {"run_id": runs[-1]}}
        run = service.client.post("/v1/runs?wait=110", json=request).json()
        assert run.get("result"), run
        runs.append(run["id"])
        return run["result"]["solutions"][0]

    plan_and_replan(Floor(kind, seed), solve)
