"""No workspace, file or receiver holds up another."""

import socket
import threading
from contextlib import suppress

import pytest
from standardwebhooks.webhooks import Webhook

from app.sheets.exporting import instance_workbook
from tests.calls import PAPER, long_run, queued, refusal, run_of
from tests.harness import SECRET, Receiver, api_alone, eventually

KEYS = "north:north-key,south:south-key"
OTHER_SECRET = "whsec_YW5vdGhlciBzZWNyZXQgZm9yIHRoZSB0ZXN0cw=="


def act_as(client, workspace):
    client.headers["Authorization"] = f"Bearer {workspace}-key"
    return client


def cancelled_with_webhook(client, url):
    client.post(f"/v1/runs/{queued(client, webhook_url=url)}/stop")


def test_workspaces_take_turns_and_have_their_own_queue_limits(launch, database_url):
    client = (
        launch("serve", "--workers", "1", database_url=database_url, api_keys=KEYS, max_queued_runs=4).ready().client
    )
    blocker = long_run(act_as(client, "north"))
    backlog = [queued(client, priority=9) for _ in range(4)]
    assert refusal(client.post("/v1/runs", json={"instance": PAPER}), 429)
    neighbour = queued(act_as(client, "south"))
    act_as(client, "north").post(f"/v1/runs/{blocker}/stop")
    starts = [run_of(client, run_id, 100)["started_at"] for run_id in backlog]
    assert run_of(act_as(client, "south"), neighbour, 100)["started_at"] < min(starts)


def test_a_file_past_its_deadline_is_refused(sqlite_url):
    with api_alone(sqlite_url, max_file_seconds=0.01) as (client, _):
        upload = client.post("/v1/instances/import", files={"file": ("shop.xlsx", instance_workbook(PAPER))})
        assert "0.01 seconds" in refusal(upload, 413)[""]
        assert client.post("/v1/instances", json=PAPER).status_code == 201


def test_a_file_past_the_memory_cap_is_refused(sqlite_url):
    with api_alone(sqlite_url, max_file_memory_bytes=2**20) as (client, _):
        assert "memory" in refusal(client.post("/v1/instances", content=b"[" + b"[1.5]," * 10**6 + b"1]"), 413)[""]


@pytest.fixture
def dripping():
    """A receiver that sends the first line of an answer, and then a header without end."""
    closing = threading.Event()

    def drip(connection):
        with connection, suppress(OSError):
            connection.sendall(b"HTTP/1.1 200 OK\r\nX: ")
            while not closing.wait(0.2):
                connection.sendall(b"x")

    def accept(server):
        with suppress(OSError):
            while True:
                threading.Thread(target=drip, args=(server.accept()[0],), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept, args=(server,), daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}"
        closing.set()


def test_a_dripping_receiver_delays_no_other_and_secrets_rotate(launch, sqlite_url, dripping):
    with Receiver() as healthy:
        hosts, secrets = f"{dripping},{healthy.settings['webhook_hosts']}", f"south:{SECRET},south:{OTHER_SECRET}"
        service = launch(
            "serve",
            "--workers",
            "0",
            database_url=sqlite_url,
            api_keys=KEYS,
            webhook_hosts=hosts,
            webhook_secrets=secrets,
        ).ready()
        for _ in range(12):
            cancelled_with_webhook(act_as(service.client, "south"), f"http://{dripping}/hook")
        cancelled_with_webhook(service.client, healthy.url)
        _, headers, body = eventually(lambda: healthy.calls)[0]
    assert "had not answered" not in service.log
    assert Webhook(SECRET).verify(body, headers) == Webhook(OTHER_SECRET).verify(body, headers)


def test_a_receiver_that_is_gone_is_given_up_and_a_wrong_port_is_named(launch, sqlite_url):
    with Receiver(410) as receiver, Receiver() as unlisted:
        service = launch("serve", "--workers", "0", database_url=sqlite_url, **receiver.settings).ready()
        cancelled_with_webhook(service.client, receiver.url)
        service.wait_for("Webhook given up: the receiver answered 410")
        answer = service.client.post("/v1/runs", json={"instance": PAPER, "webhook_url": unlisted.url})
        assert f"Port {unlisted.server_port}" in refusal(answer)["/webhook_url"]
