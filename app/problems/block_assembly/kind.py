"""The block assembly kind, put together."""

from app.contract.kind import Kind, example_files
from app.contract.options import Engine
from app.problems.block_assembly import checks
from app.problems.block_assembly.chart import chart
from app.problems.block_assembly.evaluate import BlockEvaluator, decisions
from app.problems.block_assembly.schema import BlockDetails, BlockInstance, BlockMetrics, BlockPlan
from app.problems.block_assembly.synthetic import synthetic_month
from app.problems.block_assembly.tables import LAYOUT

_MEMETIC = {"generations": None, "population": 6, "crossover_rate": 0.5, "mutation_rate": 0.1}

KIND = Kind(
    name="block_assembly",
    title="Shipyard block assembly",
    objective_label=lambda _: "spread",
    instance_shape=BlockInstance,
    plan_shape=BlockPlan,
    metrics_shape=BlockMetrics,
    details_shape=BlockDetails,
    engines={
        "auto": Engine("The memetic search, beside branch and bound where the month is small.", _MEMETIC),
        "memetic": Engine("Populations improved by annealing teams and dates together.", _MEMETIC),
        "exact": Engine("Branch and bound on the convex relaxation, for small months."),
        "hierarchical_ga": Engine(
            "Choi, Ryu, Cho, Lim and Hwang's two genetic algorithms: teams first, then dates.",
            {"generations": 800, "population": None, "crossover_rate": 0.98, "mutation_rate": None},
            replans=False,
            least_population=2,
        ),
    },
    examples={
        **example_files(__file__, "blocks-small"),
        "blocks-month": lambda: {"name": "synthetic: a month of 341 blocks"} | synthetic_month(1, 1),
    },
    check=checks.check,
    check_plan=checks.check_plan,
    check_references=checks.check_references,
    check_baseline=checks.check_baseline,
    count_decisions=checks.count_decisions,
    decisions=decisions,
    evaluator=BlockEvaluator,
    layout=LAYOUT,
    chart=chart,
)
