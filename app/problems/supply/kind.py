"""The supply kind, put together."""

from app.contract.kind import Kind, example_files
from app.contract.options import Engine
from app.problems.supply import checks
from app.problems.supply.chart import chart
from app.problems.supply.evaluate import SupplyEvaluator, decisions
from app.problems.supply.schema import SupplyInstance, SupplyMetrics, SupplyPlan
from app.problems.supply.tables import LAYOUT

_PAPER = {"generations": 1000, "population": 30, "mutation_rate": None}
_CROSSING, _MANAGED = {"crossover_rate": 0.8}, {"diversity": 1}


def _paper_engine(description: str, defaults: dict[str, float | None]) -> Engine:
    return Engine(f"Yang and Badiru's {description}.", defaults, least_population=2)


KIND = Kind(
    name="supply",
    title="Suppliers and their assembler",
    objective_label=lambda _: "cost",
    instance_shape=SupplyInstance,
    plan_shape=SupplyPlan,
    metrics_shape=SupplyMetrics,
    details_shape=None,
    engines={
        "auto": Engine("The exact method, which nothing betters here."),
        "memetic": Engine(
            "A population whose operators move all the late suppliers together.",
            {"generations": None, "population": 12, "crossover_rate": 0.9, "mutation_rate": 0.2},
        ),
        "exact": Engine("A sweep over the assembler's overtime, with a proven ranking."),
        "ga": _paper_engine("generational genetic algorithm", {**_PAPER, **_CROSSING}),
        "gal": _paper_engine("genetic algorithm with local search", {**_PAPER, **_CROSSING}),
        "galp": _paper_engine("population management with local search", {**_PAPER, **_MANAGED}),
        "galpc": _paper_engine("population management with crossover too", {**_PAPER, **_CROSSING, **_MANAGED}),
    },
    examples=example_files(__file__, "supply-bicycles"),
    check=checks.check,
    check_plan=checks.check_plan,
    check_references=checks.check_references,
    check_baseline=checks.check_baseline,
    count_decisions=checks.count_decisions,
    decisions=decisions,
    evaluator=SupplyEvaluator,
    layout=LAYOUT,
    chart=chart,
)
