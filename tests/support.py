"""What the tests of every kind share."""

from functools import cache

import pytest

from app.intake.documents import as_json
from app.intake.faults import InvalidInput, Limits
from app.problems.registry import examples, kinds
from app.problems.solve import solve, wait_for_engines, warm_up
from app.problems.task import evaluate_plan, read_task
from app.problems.warming import warm_up_for


@cache
def warmed_up(name):
    warm_up(kinds()[name])


def example(name):
    return examples()[name]()


def solved(instance, baseline=None, **options):
    """The result, as a caller would receive it."""
    task = read_task(instance, {"seed": 1} | options, baseline)
    warm_up_for(task)
    result = solve(task)
    wait_for_engines()
    return as_json(result)


def judged(instance, plan, baseline=None):
    return as_json(evaluate_plan(instance, plan, baseline))


def objectives(result):
    return [solution["objective"] for solution in result["solutions"]]


def rules(findings):
    return [finding["rule"] for finding in findings]


def faults(instance, options=None, baseline=None):
    """{pointer: detail} of a request that must be refused."""
    with pytest.raises(InvalidInput) as refusal:
        read_task(instance, options, baseline, Limits())
    return {fault.pointer: fault.detail for fault in refusal.value.faults}


def assert_true_ranking(result, plans, decisions_of, alternatives=5, min_distance=1, within=None):
    """Holds a result against brute force.

    `plans` is every feasible (objective, decisions), with decisions a tuple, and `decisions_of` reads that tuple from
    a returned plan. Each rank must be a best plan among those far enough from the ranks above it.
    """
    assert result["ranking_proven"]
    assert result["outcome"] == ("optimal" if plans else "infeasible")
    left = sorted(plans, key=lambda plan: plan[0])
    if plans and within is not None:
        left = [plan for plan in left if plan[0] <= left[0][0] * (1 + within) + 1e-9]
    for solution in result["solutions"]:
        mine = decisions_of(solution["plan"])
        assert mine in [decisions for _, decisions in left]
        assert solution["objective"] == pytest.approx(left[0][0], rel=1e-8, abs=1e-8)
        left = [plan for plan in left if sum(a != b for a, b in zip(mine, plan[1], strict=True)) >= min_distance]
    assert len(result["solutions"]) == alternatives or not left
