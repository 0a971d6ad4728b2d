"""What a kind of problem provides."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar, runtime_checkable

from app.contract.baseline import Baseline
from app.contract.findings import Decisions, Evaluation, Finding, Plan
from app.contract.options import Engine
from app.contract.tables import Layout
from app.intake.documents import Json, loads
from app.intake.faults import Fault, Limits
from app.intake.fields import BaseInstance
from app.search.archive import Candidate
from app.search.types import Stop

if TYPE_CHECKING:
    from app.shop.model import Shop

Instance = TypeVar("Instance", bound=BaseInstance)


class Evaluator(Protocol[Plan]):
    """Judges plans of one instance, in plain Python that shares no code with the search."""

    def evaluate(self, plan: Plan) -> Evaluation[Plan]:
        """Takes any plan that passed `check_plan`, however infeasible or incomplete, and judges it as given."""

    def notes(self) -> list[Finding]:
        """What holds for every plan: waived preferences, and what became of a baseline that names lost ids."""


class Solver(Protocol[Plan]):
    """One run's engines. A kind's `engine.solver.Solver` is built from (instance, baseline, options, search)."""

    def start_from(self, plan: Plan) -> None:
        """Takes the baseline's plan, or the best of an earlier attempt, and offers it if it is feasible and whole."""

    def run(self) -> None:
        """Runs the chosen engine until `search.over()`. Every engine reports a lower bound before its first plan."""

    def plan(self, candidate: Candidate) -> Plan:
        """The given fields of a candidate's plan. Called from another thread while `run` goes on."""

    def explain(self, evaluation: Evaluation[Plan]) -> list[Finding]:
        """The plan's bottlenecks: the evaluator's, with whatever only the engines know."""

    def reasons(self) -> list[Finding]:
        """With no feasible plan: what is short, where and by how much. If empty, the closest plan's faults serve."""

    def details(self) -> Json:
        """Further fields of the result, described by the kind's `details_shape`."""


@runtime_checkable
class Concluding(Protocol):
    """A solver with work to do on the best plan, once the search is over and before the result is written."""

    closing_seconds: float
    """The search ends this much sooner."""

    def conclude(self, stop: Stop) -> None: ...


@dataclass(frozen=True)
class Kind(Generic[Instance, Plan]):
    """All but the engines is light enough for the API process: it needs neither numba nor OR-Tools."""

    name: str
    """Also the name of its folder."""
    title: str
    objective_label: Callable[[Instance], str]
    instance_shape: type[Instance]
    plan_shape: type[Plan]
    metrics_shape: type
    details_shape: type | None
    engines: Mapping[str, Engine]
    examples: Mapping[str, Callable[[], Json]]
    """The smallest first."""
    check: Callable[[Instance, Limits], Iterable[Fault]]
    """Rules across fields, and limits on size. Paths start at the instance."""
    check_plan: Callable[[Instance, Plan], Iterable[Fault]]
    """What makes a plan unreadable: two spellings that disagree, or a decision made twice. Paths start at the plan."""
    check_references: Callable[[Instance, Plan, Baseline[Plan] | None], Iterable[Fault]]
    """Ids in a plan that the instance lacks. A baseline's own plan is spared this."""
    check_baseline: Callable[[Instance, Baseline[Plan]], Iterable[Fault]]
    """Pins and `now`. Paths start at the baseline."""
    count_decisions: Callable[[Instance], int]
    decisions: Callable[[Plan], Decisions]
    """Of a plan that an evaluator completed."""
    evaluator: Callable[[Instance, Baseline[Plan] | None], Evaluator[Plan]]
    layout: Layout[Instance]
    chart: Callable[[Instance, Json, frozenset[tuple[str, ...]]], str]
    """SVG of (instance, a solution as callers get it, the subjects of the decisions to mark, as text)."""
    conversions: Mapping[str, Callable[[Instance, Json], Json]] = field(default_factory=dict)
    """By the name of another kind: an instance of that kind, from (instance, a solution as callers get it)."""
    to_shop: Callable[[Instance], "Shop"] | None = None
    """For the kinds that schedule a shop: they get the board and work lists."""

    def load_engines(self) -> ModuleType:
        """The module with `Solver`, and with a way to compile before a run's clock starts.

        That is `warm_up(task)`, which runs each kernel that this task will use, or else `WARM_UP`: options that run
        every kernel on the first example.
        """
        return import_module(f"app.problems.{self.name}.engine.solver")


AnyKind = Kind[Any, Any]


def example_files(beside: str, *names: str) -> dict[str, Callable[[], Json]]:
    """Examples kept as `examples/NAME.json` beside a source file."""

    def read(name: str) -> Json:
        instance: Json = loads((Path(beside).parent / "examples" / f"{name}.json").read_bytes())
        return instance

    return {name: partial(read, name) for name in names}
