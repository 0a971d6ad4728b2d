"""Judges a job shop plan, through the evaluator that both shop kinds share."""

from app.contract.baseline import Baseline
from app.contract.findings import Decisions
from app.problems.job_shop.schema import JobInstance, JobPlan
from app.problems.job_shop.translate import to_shop
from app.shop.evaluator.decisions import plan_decisions
from app.shop.evaluator.review import ShopEvaluator


def decisions(plan: JobPlan) -> Decisions:
    return plan_decisions(plan, "operation")


class JobEvaluator(ShopEvaluator):
    def __init__(self, instance: JobInstance, baseline: Baseline[JobPlan] | None = None) -> None:
        super().__init__(to_shop(instance), baseline)
