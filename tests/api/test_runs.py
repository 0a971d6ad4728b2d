"""The routes, on a running service with real workers, on both databases."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.api import shapes
from app.problems.registry import kinds
from tests.calls import PAPER, finished, long_run, queued, refusal, run_of
from tests.support import objectives


def test_the_papers_example_gives_its_known_ranking(api):
    run = finished(api, alternatives=16)
    shapes.Run.model_validate(run)
    result = run["result"]
    assert objectives(result) == [2590] * 4 + [2595] * 4 + [2600] * 8
    assert (result["outcome"], result["ties"], result["ranking_proven"], result["gap"]) == ("optimal", 4, True, 0)
    assert (run["status"], run["attempts"], run["progress"]["best_objective"]) == ("finished", 1, 2590)
    assert isinstance(run["options"]["seed"], int)


@pytest.mark.parametrize("kind", kinds().values(), ids=kinds())
def test_each_kind_is_solved_judged_replanned_and_exported(api, kind):
    instance = api.get(f"/v1/examples/{next(iter(kind.examples))}").json()
    run = finished(api, instance, time_limit=2)
    shapes.Run.model_validate(run)
    best, path = run["result"]["solutions"][0], f"/v1/runs/{run['id']}"
    verdict = api.post("/v1/evaluations", json={"instance_id": run["instance_id"], "plan": best["plan"]}).json()
    shapes.Evaluation.model_validate(verdict)
    assert (verdict["feasible"], verdict["objective"]) == (True, best["objective"])
    baseline = {"run_id": run["id"], "rank": 2, "change_cost": 1e7}
    kept = finished(api, instance, {"baseline": baseline}, time_limit=2, alternatives=1)["result"]["solutions"][0]
    assert kept["plan"] == run["result"]["solutions"][1]["plan"]
    diff = api.get(f"{path}/solutions/2/diff?against=1").json()
    assert diff["distance"] == len(diff["changes"]) == run["result"]["solutions"][1]["distance_from_best"]
    for form, start in (("csv", b"\xef\xbb\xbf"), ("xlsx", b"PK"), ("svg", b"<svg")):
        assert api.get(f"{path}/solutions/1?format={form}").content.startswith(start)
    assert api.get(f"{path}/report").text.count("<svg") == 2


def test_a_run_is_accepted_then_polled(api):
    accepted = api.post("/v1/runs", json={"instance": PAPER, "name": "week 12"})
    assert (accepted.status_code, accepted.json()["status"], accepted.json()["name"]) == (202, "queued", "week 12")
    assert api.get(accepted.headers["location"] + "?wait=100").json()["result"]["outcome"] == "optimal"
    assert api.get(accepted.headers["location"] + "?result=false").json()["result"] is None


def test_solutions_come_in_pages(api):
    run = finished(api)
    path = f"/v1/runs/{run['id']}/solutions"
    first = api.get(f"{path}?limit=3").json()
    rest = api.get(f"{path}?limit=3&cursor={first['next_cursor']}").json()
    assert (first["items"] + rest["items"], rest["next_cursor"]) == (run["result"]["solutions"], None)
    assert api.get(f"{path}/5").json() == run["result"]["solutions"][4]
    assert "has 5" in refusal(api.get(f"{path}/6"), 404)


def test_stopping_keeps_the_best_plans(api):
    run_id = long_run(api)
    saved = api.get(f"/v1/runs/{run_id}/solutions/1").json()
    assert api.get(f"/v1/runs/{run_id}?wait=0.1").json()["status"] == "running"
    api.post(f"/v1/runs/{run_id}/stop")
    run = run_of(api, run_id, 100)
    assert (run["status"], run["result"]["stop_reason"]) == ("finished", "stopped")
    assert objectives(run["result"])[0] <= saved["objective"]
    assert api.post(f"/v1/runs/{run_id}/stop").json() == run


def test_priorities_order_the_queue_and_deleting_frees_a_worker(api):
    busy = [long_run(api), long_run(api)]
    low, high, dropped = queued(api, priority=-1), queued(api, priority=7), queued(api)
    assert api.post(f"/v1/runs/{dropped}/stop").json()["status"] == "cancelled"
    assert api.delete(f"/v1/runs/{busy[0]}").status_code == 204
    assert run_of(api, high, 100)["started_at"] < run_of(api, low, 100)["started_at"]
    assert run_of(api, dropped)["attempts"] == 0
    assert api.get(f"/v1/runs/{busy[0]}").status_code == 404
    api.delete(f"/v1/runs/{busy[1]}")


def test_events_tell_the_story_of_a_run(api):
    run_id, events = long_run(api), []
    with api.stream("GET", f"/v1/runs/{run_id}/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        for line in stream.iter_lines():
            if line.startswith("event: "):
                name = line.removeprefix("event: ")
            elif line.startswith("data: "):
                events.append((name, json.loads(line.removeprefix("data: "))))
                api.post(f"/v1/runs/{run_id}/stop")
    gains = [data["best_objective"] for name, data in events if name == "progress" and data["best_objective"]]
    assert [(name, data["status"]) for name, data in events if name != "progress"] == [
        ("status", "running"),
        ("status", "finished"),
        ("end", "finished"),
    ]
    assert gains == sorted(gains, reverse=True) and gains[-1] == objectives(run_of(api, run_id)["result"])[0]


def test_a_problem_without_a_plan_still_finishes(api):
    part = {"id": "shaft", "operations": [{"stage": "S1", "times": {"S1M1": 99}}]}
    run = finished(api, PAPER | {"parts": [part]})
    assert (run["status"], run["result"]["outcome"], run["result"]["solutions"]) == ("finished", "infeasible", [])
    assert "shaft" in run["result"]["reasons"][0]["subjects"] and run["result"]["closest"]["violations"]
    assert "shaft" in api.get(f"/v1/runs/{run['id']}/report").text


def test_a_stalled_search_says_so(api):
    assert finished(api, engine="memetic", stall_seconds=0.2, time_limit=90)["result"]["stop_reason"] == "stalled"


def test_one_idempotency_key_gives_one_run(api):
    def send(body):
        return api.post("/v1/runs", json=body, headers={"Idempotency-Key": "order-17"})

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(send, [{"instance": PAPER}] * 8))
    assert len({answer.json()["id"] for answer in answers}) == 1
    assert "another body" in refusal(send({"instance": PAPER, "priority": 1}))[""]


def test_a_large_instance_takes_the_same_way(api):
    parts = [part | {"id": n} for n in range(500) for part in PAPER["parts"][:1]]
    run = finished(api, PAPER | {"parts": parts}, time_limit=1, alternatives=1)
    assert [route["part"] for route in run["result"]["solutions"][0]["plan"]["routes"]] == list(range(500))
    assert list(refusal(api.post("/v1/instances", json=PAPER | {"parts": parts + parts[:1]}))) == ["/parts/500/id"]


def test_metrics_count_runs_and_logs_carry_their_ids(service):
    run = finished(service.client)
    metrics = service.client.get("/metrics").text
    assert 'shopwright_runs{kind="routing",status="finished"}' in metrics and 'route="/v1/runs"' in metrics
    service.wait_for(f'Run finished", "run_id": "{run["id"]}')
    lines = [json.loads(line) for line in service.log.splitlines()]
    assert {line["message"] for line in lines if line.get("run_id") == run["id"]} == {
        "Run queued",
        "Run started",
        "Run finished",
    }


def test_the_api_process_never_loads_the_solvers_libraries(service):
    loaded = " ".join(region.path for region in service.process.memory_maps())
    assert "pydantic_core" in loaded and "llvmlite" not in loaded and "ortools" not in loaded
