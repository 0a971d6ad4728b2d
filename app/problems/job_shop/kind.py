"""The job shop kind, put together."""

from app.contract.kind import Kind
from app.problems.job_shop import checks, examples, machine_shop
from app.problems.job_shop.evaluate import JobEvaluator, decisions
from app.problems.job_shop.schema import JobInstance, JobMetrics, JobPlan
from app.problems.job_shop.tables import LAYOUT
from app.problems.job_shop.translate import goal_of, to_shop
from app.shop.engines import ENGINES
from app.shop.gantt import gantt
from app.shop.metrics import ShopDetails
from app.shop.translate import objective_label

KIND = Kind(
    name="job_shop",
    title="Job shop",
    objective_label=lambda instance: objective_label(goal_of(instance)),
    instance_shape=JobInstance,
    plan_shape=JobPlan,
    metrics_shape=JobMetrics,
    details_shape=ShopDetails,
    engines=ENGINES,
    examples={"job-small": examples.small_shop, "job-machine-shop": machine_shop.fortnight},
    check=checks.check,
    check_plan=checks.check_plan,
    check_references=checks.check_references,
    check_baseline=checks.check_baseline,
    count_decisions=checks.count_decisions,
    decisions=decisions,
    evaluator=JobEvaluator,
    layout=LAYOUT,
    chart=lambda instance, solution, marked: gantt(to_shop(instance), solution, marked),
    to_shop=to_shop,
)
