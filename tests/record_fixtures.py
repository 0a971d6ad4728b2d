"""Records the stored format and answers that later versions are held to: `python -m tests.record_fixtures NAME`."""

import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from app.problems.registry import kinds
from tests.calls import PAPER, finished, queued
from tests.harness import ROOT, Launched, api_alone

FIXTURES = ROOT / "tests" / "fixtures"
OPTIONS = {"alternatives": 2, "time_limit": 60, "seed": 1}


def call(client, method, path, body=None):
    response = client.request(method, path, json=body)
    return {"method": method, "path": path, "body": body, "status": response.status_code, "answer": response.json()}


def requests_of(client, kind, folder):
    name, build = next(iter(kind.examples.items()))
    instance = build()
    (folder / f"{kind.name}.xlsx").write_bytes(client.get(f"/v1/examples/{name}?format=xlsx").content)
    yield call(client, "POST", "/v1/instances", instance)
    yield (run := call(client, "POST", "/v1/runs?wait=100", {"instance": instance, "options": OPTIONS}))
    plan = run["answer"]["result"]["solutions"][1]["plan"]
    yield call(client, "POST", "/v1/evaluations", {"instance": instance, "plan": plan})
    replanning = {"instance": instance, "options": OPTIONS, "baseline": {"plan": plan, "change_cost": 1000}}
    yield call(client, "POST", "/v1/runs?wait=100", replanning)
    yield call(client, "POST", "/v1/runs", {"instance": instance | {"colour": 1}, "options": {"engine": "none"}})


def readings(client):
    for collection in ("instances", "runs"):
        yield (listing := call(client, "GET", f"/v1/{collection}"))
        yield from (call(client, "GET", f"/v1/{collection}/{item['id']}") for item in listing["answer"]["items"])


def write_lines(path, calls):
    path.write_text("".join(json.dumps(call, ensure_ascii=False) + "\n" for call in calls), encoding="utf-8")


def record(folder, scratch):
    url = f"sqlite:///{scratch}/shopwright.db"
    with Launched(scratch, "serve", database_url=url) as service:
        client = service.ready().client
        write_lines(
            folder / "requests.jsonl", [c for kind in kinds().values() for c in requests_of(client, kind, folder)]
        )
        stages = [stage | {"machines": [m | {"capacity": 0} for m in stage["machines"]]} for stage in PAPER["stages"]]
        part = {
            "id": "부품 1",
            "operations": [{"stage": stages[0]["id"], "times": {stages[0]["machines"][0]["id"]: 99}}],
        }
        assert finished(client, PAPER | {"stages": stages, "parts": [part]})["result"]["outcome"] == "infeasible"
    with api_alone(url) as (client, _):
        client.post(f"/v1/runs/{queued(client, name='cancelled')}/stop")
        queued(client, name="left in the queue", priority=3)
        write_lines(folder / "stored.jsonl", readings(client))
    with closing(sqlite3.connect(scratch / "shopwright.db")) as database:
        database.execute("VACUUM INTO ?", [str(folder / "shopwright.sqlite")])


if __name__ == "__main__":
    (FIXTURES / sys.argv[1]).mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        record(FIXTURES / sys.argv[1], Path(scratch))
