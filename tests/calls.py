"""Short forms of the calls that many tests make."""

from tests.harness import eventually
from tests.support import example

PAPER = example("routing-paper-1")


def finished(client, instance=PAPER, extra=None, **options):
    response = client.post("/v1/runs?wait=100", json={"instance": instance, "options": options, **(extra or {})})
    assert response.status_code == 200, response.text
    return response.json()


def queued(client, instance=PAPER, **extra):
    response = client.post("/v1/runs", json={"instance": instance, **extra})
    assert response.status_code == 202, response.text
    return response.json()["id"]


def long_run(client, seconds=600, **extra):
    """A run that uses all its time, once it has saved a plan."""
    run_id = queued(client, example("routing-paper-2"), options={"engine": "memetic", "time_limit": seconds}, **extra)
    eventually(lambda: client.get(f"/v1/runs/{run_id}/solutions").json()["items"])
    return run_id


def run_of(client, run_id, wait=0):
    return client.get(f"/v1/runs/{run_id}?wait={wait}").json()


def refusal(response, status=422):
    """{pointer: detail}"""
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json"), (
        response.text
    )
    assert response.json()["status"] == status
    return {fault["pointer"]: fault["detail"] for fault in response.json().get("errors", [])} or response.json()[
        "detail"
    ]
