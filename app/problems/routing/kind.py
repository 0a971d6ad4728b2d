"""The routing kind, put together."""

from app.contract.kind import Kind, example_files
from app.contract.options import Engine
from app.problems.routing import checks
from app.problems.routing.as_job_shop import as_job_shop
from app.problems.routing.chart import chart
from app.problems.routing.evaluate import RoutingEvaluator, decisions
from app.problems.routing.schema import RoutingDetails, RoutingInstance, RoutingMetrics, RoutingPlan
from app.problems.routing.tables import LAYOUT

_MEMETIC = {"generations": None, "population": None, "crossover_rate": 0.9, "mutation_rate": 0.1}

KIND = Kind(
    name="routing",
    title="Machining routes",
    objective_label=lambda _: "cost",
    instance_shape=RoutingInstance,
    plan_shape=RoutingPlan,
    metrics_shape=RoutingMetrics,
    details_shape=RoutingDetails,
    engines={
        "auto": Engine("The memetic search beside the exact methods.", _MEMETIC),
        "memetic": Engine("A population of annealed plans, crossed and improved by beam search.", _MEMETIC),
        "exact": Engine("Ever wider beam searches under a knapsack bound, then CP-SAT."),
        "repair_ga": Engine(
            "Lee, Moon and Kim's genetic algorithm with repair.",
            {"generations": 2000, "population": 30, "crossover_rate": 0.3, "mutation_rate": None},
            replans=False,
            least_population=2,
        ),
    },
    examples=example_files(__file__, "routing-paper-1", "routing-paper-2"),
    check=checks.check,
    check_plan=checks.check_plan,
    check_references=checks.check_references,
    check_baseline=checks.check_baseline,
    count_decisions=checks.count_decisions,
    decisions=decisions,
    evaluator=RoutingEvaluator,
    layout=LAYOUT,
    chart=chart,
    conversions={"job_shop": as_job_shop},
)
