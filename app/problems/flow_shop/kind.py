"""The flow shop kind, put together."""

from app.contract.kind import Kind
from app.contract.options import Engine
from app.problems.flow_shop import checks, examples
from app.problems.flow_shop.chart import chart
from app.problems.flow_shop.evaluate import FlowEvaluator, decisions
from app.problems.flow_shop.schema import FlowInstance, FlowMetrics, FlowPlan
from app.problems.flow_shop.tables import LAYOUT

_MEMETIC = {"generations": None, "population": None, "crossover_rate": 0.7, "mutation_rate": 0.1}
_STUDY = {"generations": None, "population": 50, "crossover_rate": 0.8, "mutation_rate": None}

KIND = Kind(
    name="flow_shop",
    title="Flow shop",
    objective_label=lambda instance: instance.objective.replace("_", " "),
    instance_shape=FlowInstance,
    plan_shape=FlowPlan,
    metrics_shape=FlowMetrics,
    details_shape=None,
    engines={
        "auto": Engine("The memetic search, beside CP-SAT where the shop is small enough.", _MEMETIC),
        "memetic": Engine("A population of whole schedules, spliced in time and annealed.", _MEMETIC),
        "exact": Engine("CP-SAT with load constraints, from one dispatched plan."),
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
    chart=chart,
)
