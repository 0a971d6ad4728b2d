"""Shopwright from Python, as its page in the manual describes it."""

import json
import re
import subprocess
import sys

import pytest

from app.library import InvalidInput, evaluate, example, solve
from tests.harness import ROOT


def test_the_page_prints_what_it_says(capsys):
    page = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    steps, names = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL), {}
    assert len(steps) == page.count("```python") > 0
    for code, printed in steps:
        exec(code, names)
        assert capsys.readouterr().out == printed


@pytest.mark.parametrize("name", ["routing-paper-1", "supply-bicycles", "blocks-small"])
def test_plain_data_goes_in_and_comes_out(name):
    instance = example(name)
    result = solve(instance, alternatives=1)
    best = result["solutions"][0]
    verdict = evaluate(instance, best["plan"], baseline={"plan": best["plan"], "change_cost": 9})
    assert (verdict["feasible"], verdict["objective"], verdict["changes"]) == (True, best["objective"], [])
    assert json.loads(json.dumps([result, verdict])) == [result, verdict]
    assert isinstance(result["options"]["seed"], int)
    assert instance == example(name)


def test_faults_of_all_arguments_come_at_once():
    with pytest.raises(InvalidInput) as refusal:
        solve(example("supply-bicycles") | {"quantity": 0}, timelimit=3)
    assert [fault.pointer for fault in refusal.value.faults] == ["/instance/quantity", "/options/timelimit"]


def test_a_stored_run_is_refused_with_the_way_out():
    with pytest.raises(InvalidInput, match="Give the plan itself"):
        solve(example("supply-bicycles"), baseline={"run_id": "abc"})


def test_an_unknown_example_names_the_known_ones():
    with pytest.raises(KeyError, match="supply-bicycles"):
        example("bicycles")


def test_it_loads_no_server_and_no_solver_until_one_is_needed():
    code = "import sys, app.library; print(*{'fastapi', 'sqlalchemy', 'numba', 'ortools'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == ""
