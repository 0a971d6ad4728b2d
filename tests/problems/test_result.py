"""The evaluator has the last word."""

from dataclasses import replace

from app.contract.findings import finding
from app.problems.solve import solve
from app.problems.task import read_task
from tests.support import example, warmed_up


def test_a_plan_that_the_evaluator_rejects_is_dropped_with_every_proof(caplog):
    task = read_task(example("routing-paper-1"))
    warmed_up("routing")

    class Stricter(task.kind.evaluator):
        def evaluate(self, plan):
            evaluation = super().evaluate(plan)
            return replace(evaluation, violations=[finding("made_up", "No.")] * (evaluation.objective == 2590))

    result = solve(replace(task, kind=replace(task.kind, evaluator=Stricter)))
    assert [solution["objective"] for solution in result["solutions"]] == [2595]
    assert (result["outcome"], result["ranking_proven"]) == ("feasible", False)
    assert "contradicts" in caplog.text
    caplog.clear()
