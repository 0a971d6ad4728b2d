"""Keys, workspaces, hosts and limits."""

import io
import json
import subprocess
import zipfile

import psutil
import pytest

from app.runs.webhooks import objection
from app.settings import Settings
from tests.calls import PAPER, queued, refusal, run_of
from tests.harness import SECRET, SHOPWRIGHT, api_alone, environment
from tests.support import example

KEYS = "north:n-key-1,north:n-key-2,south:s-key"


def test_a_workspace_sees_only_its_own(database_url):
    with api_alone(database_url, api_keys=KEYS) as (client, _):
        client.headers |= {"Authorization": "Bearer n-key-1", "Idempotency-Key": "1"}
        run = run_of(client, queued(client))
        client.headers["Authorization"] = "Bearer s-key"
        mine, instance = f"/v1/runs/{run['id']}", f"/v1/instances/{run['instance_id']}"
        for path in (
            instance,
            *(mine + end for end in ("", "/events", "/solutions", "/solutions/1", "/report", "/convergence")),
        ):
            refusal(client.get(path), 404)
        for response in (
            client.post(f"{mine}/stop"),
            client.delete(mine),
            client.delete(instance),
            client.post("/v1/runs", json={"instance_id": run["instance_id"]}),
            client.post("/v1/runs", json={"instance": PAPER, "baseline": {"run_id": run["id"]}}),
        ):
            refusal(response, 404)
        assert client.get("/v1/runs").json()["items"] == client.get("/v1/instances").json()["items"] == []
        assert queued(client) != run["id"]
        client.headers["Authorization"] = "bearer n-key-2"
        assert run_of(client, run["id"]) == run


def test_a_key_is_checked_before_the_body(sqlite_url):
    with api_alone(sqlite_url, api_keys=KEYS, max_body_bytes=10) as (client, _):
        for headers in (
            {},
            {"Authorization": "Bearer wrong"},
            {"Authorization": "Basic s-key"},
            {"Authorization": "Bearer é".encode()},
        ):
            response = client.post("/v1/runs", content=b"x" * 100, headers=headers)
            assert "API key" in refusal(response, 401) and response.headers["www-authenticate"] == "Bearer"
        assert [client.get(path).status_code for path in ("/", "/docs", "/healthz", "/readyz", "/metrics")] == [200] * 5


def test_without_keys_only_local_pages_may_call(sqlite_url):
    with api_alone(sqlite_url) as (client, _):
        for headers in (
            {"Host": "plant.example"},
            {"Origin": "http://plant.example"},
            {"Origin": "null"},
            {"Host": "["},
        ):
            refusal(client.get("/v1/runs", headers=headers), 403)
        for headers in ({"Origin": "http://localhost"}, {"Host": "[::1]:8000"}, {"Host": "127.0.0.1:9"}):
            assert client.get("/v1/runs", headers=headers).status_code == 200
    with api_alone(sqlite_url, allow_anonymous=True) as (client, _):
        assert client.get("/v1/runs", headers={"Host": "plant.example"}).status_code == 200


@pytest.mark.parametrize(
    ("words", "settings", "cause"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "--allow-anonymous"),
        (["serve"], {"api_keys": "a-secret-without-workspace"}, "SHOPWRIGHT_API_KEYS: entry 1"),
        (["migrate"], {"webhook_secret": "a-secret!"}, "base64"),
        (["migrate"], {"database_url": "mysql://user:a-secret@localhost/db"}, "sqlite:///PATH"),
    ],
)
def test_a_bad_start_names_its_cause_and_no_secret(tmp_path, words, settings, cause):
    done = subprocess.run(
        [*SHOPWRIGHT, *words], cwd=tmp_path, env=environment(**settings), capture_output=True, text=True
    )
    assert done.returncode == 2 and cause in done.stderr and "a-secret" not in done.stderr


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://mes.example/hook", True),
        ("http://MES.example:8080/hook", True),
        ("http://erp.example:9000/", True),
        ("http://erp.example/", False),
        ("https://mes.example.other.example/", False),
        ("https://mes.example@other.example/", False),
        ("ftp://mes.example/", False),
        ("mes.example", False),
    ],
)
def test_webhook_addresses_are_checked_without_being_called(url, allowed):
    settings = Settings(webhook_hosts="mes.example, erp.example:9000", webhook_secret=SECRET)
    assert (objection(settings, url) is None) == allowed


def test_limits_are_settings(sqlite_url):
    with api_alone(sqlite_url, max_operations=14, max_time_limit=5, max_alternatives=3) as (client, _):
        body = {"instance": PAPER, "options": {"time_limit": 6, "alternatives": 4}, "webhook_url": "http://localhost/"}
        assert set(refusal(client.post("/v1/runs", json=body))) == {
            "/instance/parts",
            "/options/time_limit",
            "/options/alternatives",
            "/webhook_url",
        }


def test_default_options_stay_within_tight_limits(sqlite_url):
    with api_alone(sqlite_url, max_time_limit=5, max_alternatives=3) as (client, _):
        options = run_of(client, queued(client))["options"]
        assert (options["time_limit"], options["alternatives"]) == (5, 3)


def zipped(name, chunks):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open(name, "w") as entry:
        for chunk in chunks:
            entry.write(chunk)
    return file.getvalue()


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_DATA"), reason="memory caps need Linux")
def test_each_limit_refuses_under_a_memory_cap(launch, sqlite_url):
    service = launch("serve", "--workers", "0", database_url=sqlite_url).ready()
    for process in (service.process, *service.process.children()):
        process.rlimit(psutil.RLIMIT_DATA, (2**30, 2**30))
    client, megabyte = service.client, b" " * 2**20

    def instance(document):
        return " ".join(
            refusal(
                client.post("/v1/instances", content=document if isinstance(document, bytes) else json.dumps(document))
            ).values()
        )

    assert "67,108,864" in refusal(client.post("/v1/runs", content=megabyte * 65), 413)
    assert "67,108,864" in refusal(client.post("/v1/runs", content=iter([megabyte] * 80)), 413)
    bomb = zipped("xl/worksheets/sheet1.xml", [megabyte] * 257)
    assert "unpacks" in refusal(client.post("/v1/instances/import", files={"file": ("a.xlsx", bomb)}), 413)[""]
    assert "nested" in instance(b"[" * 100_000)
    assert "nested" in instance(b'{"kind":"routing","name":' + b'{"a":' * 500 + b"1" + b"}" * 501)
    assert "more values" in instance(b'{"kind":"routing","parts":[' + b"{}," * 15_000_000 + b"{}]}")
    assert "at most 1e+12" in instance(PAPER | {"overtime_limit": 1e300})
    month = example("blocks-small")
    assert "9999" in instance(month | {"calendar": month["calendar"] | {"last_day": "9999-12-31"}})
    assert "366" in instance(month | {"calendar": month["calendar"] | {"last_day": "2100-12-31"}})
    assert "shift" in instance(month | {"start_shift": [-1_000_000, 1_000_000]})
    assert "/options/population" in refusal(
        client.post("/v1/runs", json={"instance": PAPER, "options": {"population": 10**9}})
    )
    assert client.get("/v1/instances").json()["items"] == []
    assert client.post("/v1/instances", json=PAPER).status_code == 201
