"""How soon the running service proves small cases, re-plans, and answers large ones. From POST to answer."""

import time
from itertools import product

from app.intake.documents import Json
from app.problems.registry import examples
from benchmarks import cases
from benchmarks.service import Service, started

_OVERTIME_BY_PARTS = {5: 30, 7: 30, 10: 30, 12: 50, 15: 70, 17: 100, 20: 150, 22: 200, 25: 250}
_ONE_SECOND = [f"routing {parts} 1" for parts in (200, 1000, 5000)]
_ONE_SECOND += ["two_stage 200 4 4 1", "flow 100 5 4 1", "flow 200 5 4 1", "flow 1000 5 8 1", "blocks 1 1"]


def solve(service: Service, instance: Json, baseline: Json | None = None, **options: object) -> tuple[Json, float]:
    began = time.perf_counter()
    run = service.submit({"instance": instance, "baseline": baseline, "options": {"seed": 1} | options}, wait=110)
    return run["result"], time.perf_counter() - began


def standing(result: Json, seconds: float) -> str:
    return f"{result['solutions'][0]['objective']:,.3f}, {result['outcome']}, in {seconds:.2f} s"


def routing_paper(service: Service) -> None:
    whole = examples()["routing-paper-2"]()
    for parts, overtime in _OVERTIME_BY_PARTS.items():
        instance = whole | {"parts": whole["parts"][:parts], "overtime_limit": overtime}
        result, seconds = solve(service, instance, alternatives=100, within=0)
        ties = f"{result['ties']} ties of at most 100{', proven' * result['ranking_proven']}"
        print(f"routing paper, {parts} parts: {standing(result, seconds)}; {ties}")


def study_grid(service: Service) -> None:
    for seed in (1, 2, 3):
        names = [f"two_stage {n} {a} {b} {seed}" for n, a, b in product((10, 20, 30), (2, 3, 4), (2, 3, 4))]
        answers = [solve(service, cases.load(name), time_limit=5) for name in names]
        times = sorted(seconds for result, seconds in answers if result["outcome"] == "optimal")
        print(f"study's grid, seed {seed}: {len(times)} of {len(names)} proven, median {times[len(times) // 2]:.2f} s")


def one_second(service: Service) -> None:
    for name in _ONE_SECOND:
        print(f"{name}, given 1 s: {standing(*solve(service, cases.load(name), time_limit=1))}")


def replanning(service: Service) -> None:
    instance = cases.load("plant 200 4 4 1")
    plan = solve(service, instance, time_limit=3)[0]["solutions"][0]["plan"]
    instance["stages"][0]["machines"][0]["downtime"] = [{"start": 500, "end": 900}]
    result, seconds = solve(service, instance, {"plan": plan, "now": 500, "change_cost": 50}, time_limit=0.8)
    first = next(point["elapsed"] for point in result["history"] if point["objective"] is not None)
    print(f"200 orders and a machine down, given 0.8 s: first plan at {first:.2f} s; {standing(result, seconds)}")


def full_runs(service: Service) -> None:
    result, seconds = solve(service, cases.load("supply 2000 1"), alternatives=20)
    print(f"supply 2000 1, 20 alternatives{', proven' * result['ranking_proven']}: {standing(result, seconds)}")
    result, seconds = solve(service, cases.load("blocks 1 1"), engine="hierarchical_ga", time_limit=100)
    print(f"blocks 1 1, hierarchical_ga until {result['stop_reason']}: {standing(result, seconds)}")


def main() -> None:
    with started() as service:
        for scenario in (routing_paper, study_grid, one_second, replanning, full_runs):
            scenario(service)


if __name__ == "__main__":
    main()
