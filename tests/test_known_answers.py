"""Small requests, one for each rule, whose right answers follow from arithmetic."""

import json
from pathlib import Path

import pytest

from tests.calls import finished, refusal
from tests.support import example

CASES = [json.loads(line) for line in Path(__file__).with_name("known_answers.jsonl").read_text("utf-8").splitlines()]


def holds(expected, found):
    if isinstance(expected, dict):
        return all(holds(value, found[key]) for key, value in expected.items())
    if isinstance(expected, list):
        return all(map(holds, expected, found))
    return found == (expected if isinstance(expected, str) else pytest.approx(expected, abs=0.005))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_right_answer(service, case):
    baseline = case["request"].get("baseline")
    if "earlier" in case:
        baseline |= {"run_id": finished(service.client, case["earlier"])["id"]}
    result = finished(service.client, case["request"]["instance"], {"baseline": baseline}, alternatives=1)["result"]
    best = result["solutions"][0]
    assert holds(case.get("best", {}), best), best
    assert case.get("says", "").lower() in " ".join(f["message"] for f in result["notes"] + best["bottlenecks"]).lower()


@pytest.mark.parametrize("where", [{"release": "\ud800"}, {"weight": "\ud800"}, {"times": {"M": "1\udc00"}}])
def test_half_a_character_is_refused(service, where):
    order = {"id": "J", "times": {"M": 1}} | where
    instance = {"kind": "flow_shop", "stages": [{"id": "s", "machines": [{"id": "M"}]}], "orders": [order]}
    assert refusal(service.client.post("/v1/runs", content=json.dumps({"instance": instance})))


@pytest.mark.parametrize("name", ["job-small", "flow-spring-plant", "routing-paper-2", "blocks-small"])
def test_auto_repeats(service, name):
    options = {"seed": 7, "generations": 4, "threads": 1, "time_limit": 100}
    first, second = (finished(service.client, example(name), **options)["result"]["solutions"] for _ in range(2))
    assert first == second
