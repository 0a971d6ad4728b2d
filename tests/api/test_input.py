"""What callers really send, and how faults are told."""

import json
import unicodedata

import pytest

from app.problems.registry import kinds
from tests.calls import PAPER, finished, refusal
from tests.harness import api_alone


@pytest.fixture
def client(sqlite_url):
    with api_alone(sqlite_url) as (client, _):
        yield client


def stored(client, content, content_type="application/json"):
    response = client.post("/v1/instances", content=content, headers={"Content-Type": content_type})
    assert response.status_code == 201, response.text
    return client.get(response.headers["location"]).json()["instance"]


def mapped(node, change):
    if isinstance(node, dict):
        return {key: mapped(value, change) for key, value in node.items()}
    return [mapped(item, change) for item in node] if isinstance(node, list) else change(node)


@pytest.fixture(params=kinds().values(), ids=kinds())
def clean(request):
    return next(iter(request.param.examples.values()))() | {"name": "3월 계획"}


@pytest.mark.parametrize(
    ("encoding", "content_type"),
    [
        ("utf-8-sig", "application/json"),
        ("utf-16", "application/json; charset=utf-8"),
        ("utf-16-le", "text/plain"),
        ("utf-16-be", "application/x-www-form-urlencoded"),
        ("cp949", "application/json; charset=CP949"),
        ("cp949", 'application/json;charset="ks_c_5601-1987"'),
    ],
)
def test_any_encoding_gives_the_same_instance(client, clean, encoding, content_type):
    text = json.dumps(clean, ensure_ascii=False, indent="\t").replace("\n", "\r\n")
    assert stored(client, text.encode(encoding), content_type) == clean


def test_typed_values_give_the_same_instance(client, clean):
    typed = mapped(clean, lambda value: f" {value}\u00a0" if not isinstance(value, bool) else str(value).upper())
    assert stored(client, json.dumps(typed | {"kind": clean["kind"].upper()})) == clean


def test_null_stands_for_anything_optional(client, clean):
    nulls = dict.fromkeys(kinds()[clean["kind"]].instance_shape.model_fields)
    assert stored(client, json.dumps(nulls | clean)) == clean


def test_ids_compare_as_text_and_come_back_as_declared(service):
    decomposed = unicodedata.normalize("NFD", "선반")
    instance = PAPER | {
        "stages": [{"id": decomposed, "machines": [{"id": 7, "capacity": 9}]}],
        "parts": [{"id": "007", "operations": [{"stage": "선반", "times": {"7": "2,5"}}]}],
    }
    route = finished(service.client, instance, engine="AUTO", seed=None)["result"]["solutions"][0]["plan"]["routes"][0]
    assert route == {
        "part": "007",
        "steps": [{"stage": decomposed, "mode": "regular", "machine": 7, "time": 2.5, "cost": 25}],
    }


def test_all_faults_are_listed_at_once_in_the_callers_ids(client):
    operation = {"stage": "S1", "times": {"S1M9": 3, "S1M1": float("nan")}, "subcontrct_time": 1}
    parts = [{"id": 7, "quantity": -1, "operations": [operation]}, PAPER["parts"][0] | {"id": "7"}]
    body = {
        "instance": PAPER | {"parts": parts},
        "options": {"engine": "exact", "population": 5, "threads": True},
        "prioity": 1,
    }
    faults = refusal(client.post("/v1/runs", content=json.dumps(body)))
    first = "/instance/parts/0"
    expected = {
        f"{first}/quantity": "7: quantity must not be negative",
        f"{first}/operations/0/times/S1M1": "finite",
        f"{first}/operations/0/times/S1M9": 'Part 7 names an unknown machine "S1M9"',
        f"{first}/operations/0/subcontrct_time": 'Did you mean "subcontract_time"?',
        "/instance/parts/1/id": 'Duplicate part "7"',
        "/options/population": "cannot honour population",
        "/options/threads": "must be a number",
        "/prioity": 'Did you mean "priority"?',
    }
    assert faults.keys() == expected.keys()
    assert all(words in faults[pointer] for pointer, words in expected.items()), faults
    assert client.get("/v1/instances").json()["items"] == client.get("/v1/runs").json()["items"] == []


@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        (b"", 400, "empty"),
        (b'{"instance": {\n"kind" "routing"}}', 400, "line 2"),
        ('{"name": "선반"}'.encode("cp949"), 400, "charset=cp949"),
        (b'{"priority": ' + b"9" * 5000 + b"}", 400, "digits"),
        (b"[]", 422, "object"),
        (b'{"name": "a", "name": "b"}', 422, "twice"),
        (b'{"name": "\\ud800", "\\udfff": 1}', 422, "not text"),
        (b'{"name": "a\\u0000"}', 422, "not text"),
        (b'{"instance": {"kind": "rooting"}}', 422, 'Did you mean "routing"?'),
        (json.dumps(PAPER).encode(), 422, "itself an instance"),
        (json.dumps({"instance": PAPER | {"overtime_limit": "1,234"}}).encode(), 422, "1234 or 1.234"),
        (json.dumps({"instance": PAPER, "baseline": {"rank": 1}}).encode(), 422, "run_id"),
    ],
)
def test_a_bad_body_is_told_its_cause(client, content, status, cause):
    assert cause in " ".join(refusal(client.post("/v1/runs", content=content), status).values())


def test_an_unfinished_run_is_no_baseline(client):
    run_id = client.post("/v1/runs", json={"instance": PAPER}).json()["id"]
    faults = refusal(client.post("/v1/runs", json={"instance": PAPER, "baseline": {"run_id": run_id}}))
    assert "must have finished" in faults["/baseline/run_id"]
