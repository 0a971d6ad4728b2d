"""What each released format stored still opens, and what its callers sent is still answered alike."""

import json
import shutil

import pytest
import sqlalchemy as sa

from app.storage.database import Database
from app.storage.migrate import migrate
from tests.calls import run_of
from tests.harness import api_alone
from tests.record_fixtures import FIXTURES

pytestmark = pytest.mark.parametrize("folder", sorted(FIXTURES.iterdir()), ids=lambda folder: folder.name)


def recorded(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def without_additions(new, old):
    """An answer may gain fields."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {name: without_additions(value, old[name]) for name, value in new.items() if name in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(without_additions, new, old))
    return new


def unworded(verdict):
    """Messages are for people, and may be put better."""
    findings = ("violations", "bottlenecks", "notes")
    return verdict | {name: [found | {"message": ""} for found in verdict[name]] for name in findings}


def field_paths(answer, path=""):
    """Of the fields that every item of a list has: which of several tied plans comes back is not promised."""
    if isinstance(answer, dict):
        return {path}.union(*(field_paths(value, f"{path}/{name}") for name, value in answer.items()))
    if isinstance(answer, list) and answer:
        return set.intersection(*(field_paths(item, path) for item in answer))
    return {path}


def headline(answer):
    result = answer.get("result") or {}
    objectives = [round(solution["objective"], 6) for solution in result.get("solutions", [])]
    return result.get("outcome"), objectives, sorted(fault["pointer"] for fault in answer.get("errors", []))


def restore(folder, url, scratch):
    """PostgreSQL gets the same rows, in the schema of the time."""
    shutil.copy(folder / "shopwright.sqlite", scratch / "test.db")
    if url.startswith("sqlite"):
        return
    source, target, schema = sa.create_engine(f"sqlite:///{scratch}/test.db"), Database(url), sa.MetaData()
    schema.reflect(source)
    with source.connect() as old:
        migrate(target, old.scalar(sa.select(schema.tables["alembic_version"])))
        with target.write() as new:
            new.exec_driver_sql("SET LOCAL TIME ZONE 'UTC'")
            for table in schema.sorted_tables:
                for row in old.execute(sa.select(table)).mappings() if table.name != "alembic_version" else ():
                    new.execute(sa.insert(table), dict(row))
    source.dispose()
    target.close()


def test_a_stored_database_opens_whole_and_its_queue_is_solved(folder, database_url, tmp_path, launch):
    restore(folder, database_url, tmp_path)
    with api_alone(database_url) as (client, _):
        for call in recorded(folder / "stored.jsonl"):
            assert without_additions(client.get(call["path"]).json(), call["answer"]) == call["answer"], call["path"]
        for run in client.get("/v1/runs?status=finished").json()["items"]:
            assert client.get(f"/v1/runs/{run['id']}/report").status_code == 200
        (waiting,) = client.get("/v1/runs?status=queued").json()["items"]
        launch("worker", "--workers", "1", database_url=database_url, lease_seconds=5).wait_for("Worker ready")
        assert run_of(client, waiting["id"], wait=100)["result"]["solutions"][0]["objective"] == 2590


def test_recorded_requests_are_answered_alike(folder, service):
    for call in recorded(folder / "requests.jsonl"):
        response = service.client.request(call["method"], call["path"], json=call["body"])
        old, new = call["answer"], response.json()
        assert (response.status_code, headline(new)) == (call["status"], headline(old))
        assert field_paths(old) <= field_paths(new)
        assert "evaluations" not in call["path"] or unworded(without_additions(new, old)) == unworded(old)


def test_exported_workbooks_import_as_the_instances_that_they_were(folder, service):
    sent = {c["body"]["kind"]: c["body"] for c in recorded(folder / "requests.jsonl") if c["path"] == "/v1/instances"}
    for kind, instance in sent.items():
        answers = (
            service.client.post("/v1/instances/import", files={"file": (folder / f"{kind}.xlsx").read_bytes()}),
            service.client.post("/v1/instances", json=instance),
        )
        imported, posted = (service.client.get(answer.headers["location"]).json()["instance"] for answer in answers)
        assert imported == posted
