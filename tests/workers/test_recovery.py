"""Real processes are killed, frozen and cut off. Every accepted run must still end once, with valid plans."""

import sqlite3
from contextlib import closing, suppress

import psycopg
import pytest
from standardwebhooks.webhooks import Webhook

from tests.calls import finished, long_run, queued, run_of
from tests.harness import SECRET, Receiver, eventually, is_alive


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


@pytest.fixture
def settings(database_url, receiver):
    return {"database_url": database_url, "lease_seconds": 3, **receiver.settings}


def best_saved(client, run_id):
    return client.get(f"/v1/runs/{run_id}/solutions/1").json()["objective"]


def taken_up(client, run_id, attempt):
    eventually(lambda: (run := run_of(client, run_id))["attempts"] >= attempt and run["status"] == "running")


def assert_ends_well(client, run_id, receiver, saved):
    client.post(f"/v1/runs/{run_id}/stop")
    run = run_of(client, run_id, 100)
    assert run["status"] == "finished" and run["result"]["solutions"][0]["objective"] <= saved
    for solution in run["result"]["solutions"]:
        assert client.post(
            "/v1/evaluations", json={"instance_id": run["instance_id"], "plan": solution["plan"]}
        ).json()["feasible"]
    eventually(lambda: receiver.calls)
    assert [(event["type"], event["data"]["id"]) for event in receiver.events()] == [("run.finished", run_id)]
    return run


def test_a_killed_solver_costs_only_its_attempt(launch, settings, receiver):
    service = launch("serve", "--workers", "1", **settings).ready()
    run_id = long_run(service.client, webhook_url=receiver.url)
    saved = best_saved(service.client, run_id)
    service.solvers()[0].kill()
    taken_up(service.client, run_id, 2)
    assert assert_ends_well(service.client, run_id, receiver, saved)["attempts"] == 2


def test_a_killed_service_leaves_no_orphans_and_loses_no_run(launch, settings, receiver):
    first = launch("serve", "--workers", "1", **settings).ready()
    run_id = long_run(first.client, webhook_url=receiver.url)
    waiting, saved, children = (
        queued(first.client),
        best_saved(first.client, run_id),
        first.process.children(recursive=True),
    )
    first.process.kill()
    eventually(lambda: not any(map(is_alive, children)))
    client = launch("serve", "--workers", "1", **settings).ready().client
    taken_up(client, run_id, 2)
    assert_ends_well(client, run_id, receiver, saved)
    assert run_of(client, waiting, 100)["result"]["outcome"] == "optimal"


def test_a_killed_worker_is_replaced_and_a_frozen_one_changes_nothing(launch, settings, receiver):
    client = launch("serve", "--workers", "0", **settings).ready().client
    killed = launch("worker", "--workers", "1", **settings)
    killed.wait_for("Worker ready")
    run_id = long_run(client, webhook_url=receiver.url)
    saved = best_saved(client, run_id)
    killed.process.kill()
    frozen = launch("worker", "--workers", "1", **settings)
    taken_up(client, run_id, 2)
    freeze_outside_a_transaction(frozen.process, settings["database_url"])
    last = launch("worker", "--workers", "1", **settings)
    taken_up(client, run_id, 3)
    run = assert_ends_well(client, run_id, receiver, saved)
    last.process.terminate()
    last.process.wait()
    frozen.process.resume()
    assert finished(client)["result"]["outcome"] == "optimal", "the woken worker is done with its old attempt"
    assert run_of(client, run_id) == run and len(receiver.calls) == 1


def freeze_outside_a_transaction(process, database_url):
    """SQLite has no way to take its write lock from a frozen process."""
    while True:
        process.suspend()
        eventually(lambda: process.status() == "stopped")
        if not database_url.startswith("sqlite"):
            return
        with (
            closing(sqlite3.connect(database_url.removeprefix("sqlite:///"), timeout=1)) as connection,
            suppress(sqlite3.OperationalError),
        ):
            connection.execute("BEGIN IMMEDIATE")
            return
        process.resume()


def test_a_graceful_shutdown_hands_its_run_back(launch, settings, receiver):
    first = launch("serve", "--workers", "1", **settings | {"lease_seconds": 600}).ready()
    run_id = long_run(first.client, webhook_url=receiver.url)
    saved, children = best_saved(first.client, run_id), first.process.children(recursive=True)
    with first.client.stream("GET", f"/v1/runs/{run_id}/events"):
        first.process.terminate()
        assert first.process.wait(60) == 0
    eventually(lambda: not any(map(is_alive, children)))
    client = launch("serve", "--workers", "1", **settings).ready().client
    taken_up(client, run_id, 2)
    assert_ends_well(client, run_id, receiver, saved)


def test_cut_connections_lose_nothing(launch, postgres_url, receiver):
    client = launch("serve", "--workers", "1", database_url=postgres_url, **receiver.settings).ready().client
    run_id = long_run(client, webhook_url=receiver.url)
    waiting, saved = queued(client), best_saved(client, run_id)
    others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    with psycopg.connect(postgres_url, autocommit=True) as connection:
        for _ in range(3):
            eventually(lambda: connection.execute(f"SELECT pg_terminate_backend(pid, 5000) {others}").fetchall())
    assert assert_ends_well(client, run_id, receiver, saved)["attempts"] == 1
    assert run_of(client, waiting, 100)["result"]["outcome"] == "optimal"


def test_a_webhook_is_signed_and_retried_across_a_restart_but_never_redirected(launch, sqlite_url):
    with Receiver(307, 500) as receiver:
        first = launch("serve", "--workers", "0", database_url=sqlite_url, **receiver.settings).ready()
        run_id = queued(first.client, webhook_url=receiver.url)
        first.client.post(f"/v1/runs/{run_id}/stop")
        first.wait_for("Webhook failed")
        first.process.kill()
        launch("serve", "--workers", "0", database_url=sqlite_url, **receiver.settings).wait_for("Webhook delivered")
    assert [(path, headers["webhook-id"]) for path, headers, _ in receiver.calls] == [("/hook", f"msg_{run_id}")] * 3
    assert {Webhook(SECRET).verify(body, headers)["type"] for _, headers, body in receiver.calls} == {"run.cancelled"}


def test_a_full_disk_costs_a_run_neither_its_lease_nor_an_attempt(launch, postgres_url):
    client = launch("serve", "--workers", "1", database_url=postgres_url, lease_seconds=2).ready().client
    with psycopg.connect(postgres_url, autocommit=True) as connection:
        connection.execute(
            "CREATE SEQUENCE refusals; CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN PERFORM nextval('refusals'); RAISE 'No space left on device' USING ERRCODE = '53100'; END $$;"
            "CREATE TRIGGER no_room BEFORE INSERT OR UPDATE ON solutions EXECUTE FUNCTION no_room()"
        )
        run_id = queued(client)
        eventually(lambda: connection.execute("SELECT last_value > 4 FROM refusals").fetchone()[0])
        connection.execute("DROP TRIGGER no_room ON solutions")
    run = run_of(client, run_id, 100)
    assert (run["status"], run["attempts"], run["result"]["outcome"]) == ("finished", 1, "optimal")
