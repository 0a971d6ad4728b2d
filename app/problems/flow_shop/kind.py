"""The flow shop kind, put together."""

from app.contract.kind import Kind
from app.contract.options import Engine
from app.problems.flow_shop import checks, examples
from app.problems.flow_shop.evaluate import FlowEvaluator, decisions
from app.problems.flow_shop.schema import FlowInstance, FlowMetrics, FlowPlan
from app.problems.flow_shop.tables import LAYOUT
from app.problems.flow_shop.translate import to_shop
from app.shop.engines import ENGINES
from app.shop.gantt import gantt
from app.shop.metrics import ShopDetails
from app.shop.translate import objective_label

_STUDY = {"generations": None, "population": 50, "crossover_rate": 0.8, "mutation_rate": None}

KIND = Kind(
    name="flow_shop",
    title="Flow shop",
    objective_label=lambda instance: objective_label(instance.objective),
    instance_shape=FlowInstance,
    plan_shape=FlowPlan,
    metrics_shape=FlowMetrics,
    details_shape=ShopDetails,
    engines={
        **ENGINES,
        "assign_first": Engine(
            "The study's genetic algorithm whose keys choose machines.", _STUDY, replans=False, least_population=3
        ),
        "sequence_first": Engine(
            "The study's genetic algorithm whose keys order the work.", _STUDY, replans=False, least_population=3
        ),
    },
    examples={"flow-two-stage": examples.two_stage_line, "flow-spring-plant": examples.spring_plant_week},
    check=checks.check,
    check_plan=checks.check_plan,
    check_references=checks.check_references,
    check_baseline=checks.check_baseline,
    count_decisions=checks.count_decisions,
    decisions=decisions,
    evaluator=FlowEvaluator,
    layout=LAYOUT,
    chart=lambda instance, solution, marked: gantt(to_shop(instance), solution, marked),
    to_shop=to_shop,
)
