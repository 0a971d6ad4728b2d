"""Stored things and leases, without workers, on both databases."""

import subprocess
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.runs import upkeep
from app.runs.attempts import Attempt
from app.storage import tables
from app.storage.database import Database
from tests.calls import PAPER, queued, refusal, run_of
from tests.harness import SHOPWRIGHT, api_alone, environment

RESULT = {"outcome": "feasible", "lower_bound": 1, "history": []}


@pytest.fixture
def idle(database_url):
    with api_alone(database_url, max_queued_runs=5) as parts:
        yield parts


def test_processes_migrating_at_once_reach_the_models_schema(database_url):
    racers = [subprocess.Popen([*SHOPWRIGHT, "migrate"], env=environment(database_url=database_url)) for _ in range(3)]
    assert [racer.wait() for racer in racers] == [0, 0, 0]
    database = Database(database_url)
    with database.read() as connection:
        ours = {"include_name": lambda name, *_: not (name or "").startswith("procrastinate"), "compare_type": True}
        assert compare_metadata(MigrationContext.configure(connection, opts=ours), tables.metadata) == []
    database.close()


def test_instances_are_stored_listed_and_deleted(idle):
    client, _ = idle
    created = client.post("/v1/instances", json=PAPER)
    path = created.headers["location"]
    assert (created.status_code, set(created.json())) == (201, {"id", "kind", "name", "created_at", "notes"})
    summary = {field: value for field, value in created.json().items() if field != "notes"}
    assert client.get(path).json() == summary | {"instance": PAPER, "imported": None}
    assert client.get("/v1/instances").json() == {"items": [summary], "next_cursor": None}
    run_id = queued(client, None, instance_id=created.json()["id"])
    assert "has runs" in refusal(client.delete(path), 409)
    assert [client.delete(p).status_code for p in (f"/v1/runs/{run_id}", path, path)] == [204, 204, 404]


def test_runs_are_listed_newest_first_and_filtered(idle):
    client, _ = idle
    ids = [queued(client) for _ in range(3)]
    client.post(f"/v1/runs/{ids[1]}/stop")

    def listed(query):
        return [run["id"] for run in client.get(f"/v1/runs?{query}").json()["items"]]

    assert listed("limit=2") + listed(f"cursor={client.get('/v1/runs?limit=2').json()['next_cursor']}") == ids[::-1]
    assert listed("status=Cancelled&kind=routing") == [ids[1]]
    assert listed(f"instance_id={run_of(client, ids[0])['instance_id']}") == [ids[0]]
    assert "/query/status" in refusal(client.get("/v1/runs?status=lost"))


def test_a_full_queue_refuses_and_stores_nothing(idle):
    client, _ = idle
    for _ in range(5):
        queued(client)
    response = client.post("/v1/runs", json={"instance": PAPER})
    assert "limit" in refusal(response, 429) and int(response.headers["retry-after"]) > 0
    assert len(client.get("/v1/instances").json()["items"]) == 5


def test_a_lapsed_lease_cannot_write(idle):
    client, database = idle
    run_id = queued(client)
    old, _ = Attempt.claim(database, run_id, -1)
    assert Attempt.claim(database, run_id, 60) is None
    old.save([(9, b'{"objective":9}')])
    upkeep.reap(database)
    new, assignment = Attempt.claim(database, run_id, 60)
    assert assignment.saved_best == b'{"objective":9}'
    before = run_of(client, run_id)
    old.save([(1, b"{}")], progress=b"{}")
    old.finish(RESULT, [(1, b"{}")], 1)
    old.die("late")
    old.hand_back()
    upkeep.reap(database)
    assert (old.stop_requested(), run_of(client, run_id)) == (None, before)
    new.finish_with_saved("stopped", 1)
    assert run_of(client, run_id)["result"]["solutions"] == [{"objective": 9}]


def test_the_third_death_fails_a_run_and_shutdowns_do_not_count(idle):
    client, database = idle
    run_id, statuses = queued(client), []
    for ending in ("hand_back", "die", "hand_back", "die", "die"):
        attempt, _ = Attempt.claim(database, run_id, 60)
        attempt.hand_back() if ending == "hand_back" else attempt.die("it broke")
        statuses.append(run_of(client, run_id)["status"])
    assert statuses == ["queued"] * 4 + ["failed"]
    assert "it broke" in run_of(client, run_id)["error"]


def test_retention_forgets_only_what_is_old_and_over(idle):
    client, database = idle
    old, recent, waiting = (queued(client) for _ in range(3))
    for run_id in (old, recent):
        client.post(f"/v1/runs/{run_id}/stop")
    long_ago = datetime.now(UTC) - timedelta(days=40)
    with database.write() as connection:
        connection.execute(sa.update(tables.instances).values(created_at=long_ago))
        connection.execute(sa.update(tables.runs).values(created_at=long_ago))
        connection.execute(sa.update(tables.runs).filter_by(id=old).values(finished_at=long_ago))
    upkeep.forget_old(database, 30)
    assert [run["id"] for run in client.get("/v1/runs").json()["items"]] == [waiting, recent]
    assert len(client.get("/v1/instances").json()["items"]) == 2


def test_a_run_whose_job_was_lost_is_announced_again(postgres_url):
    with api_alone(postgres_url) as (client, database):
        run_id = queued(client)
        with database.write() as connection:
            assert connection.exec_driver_sql("DELETE FROM procrastinate_jobs").rowcount == 1
        upkeep.reap(database)
        upkeep.reap(database)
        with database.read() as connection:
            assert connection.exec_driver_sql("SELECT args FROM procrastinate_jobs").scalars().all() == [
                {"run_id": run_id}
            ]
