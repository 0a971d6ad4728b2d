"""The bodies of requests and responses, for the OpenAPI document. Tests hold real answers against these."""

import operator
from datetime import datetime
from functools import reduce
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, create_model

from app.contract.findings import Change, Finding
from app.contract.options import Options
from app.problems.registry import kinds
from app.runs import requests
from app.search.budget import StopReason
from app.shop.overview import ShopOverview
from app.storage.runs import Status

if TYPE_CHECKING:
    AnyInstance: TypeAlias = Any
    AnyPlan: TypeAlias = Any
    AnyMetrics: TypeAlias = Any
else:
    AnyInstance = reduce(operator.or_, [kind.instance_shape for kind in kinds().values()])
    AnyPlan = reduce(operator.or_, [kind.plan_shape for kind in kinds().values()])
    AnyMetrics = reduce(operator.or_, [kind.metrics_shape for kind in kinds().values()])


class Shape(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)


def _retyped(name: str, base: type[BaseModel], **types: Any) -> type[BaseModel]:
    """Envelopes hold their parts as raw JSON, to be read in turn. This says what those parts are."""
    fields: dict[str, Any] = {
        key: (
            shape,
            Field(
                ... if base.model_fields[key].is_required() else None, description=base.model_fields[key].description
            ),
        )
        for key, shape in types.items()
    }
    return create_model(name, __base__=base, __doc__=base.__doc__, **fields)


Baseline = _retyped("Baseline", requests.BaselineRequest, plan=AnyPlan)
NewRun = _retyped("NewRun", requests.RunRequest, instance=AnyInstance, options=Options, baseline=Baseline)
PlanToJudge = _retyped("PlanToJudge", requests.EvaluationRequest, instance=AnyInstance, plan=AnyPlan, baseline=Baseline)


class Choice(Shape):
    value: str
    """For the form field."""
    label: str
    """What it would mean."""


class Question(Shape):
    field: Literal["charset", "decimal_mark", "date_order", "columns"]
    """The form field that settles it. Send the same files again with it."""
    choices: list[Choice]
    """The values that it could take."""


class Fault(Shape):
    pointer: str
    """Where, as a JSON pointer into the body."""
    detail: str
    """What is wrong, in the caller's own ids."""
    sheet: str | None = None
    """The table, in an import."""
    row: int | None = None
    """Its row, counted from 1."""
    column: str | None = None
    """Its column, by header or letter."""
    question: Question | None = None
    """In an import, where the file could mean several things."""


class Problem(Shape):
    """A refusal, per RFC 9457."""

    type: str
    """Always `about:blank`: the status says it all."""
    title: str
    """The status in words."""
    status: int
    """The HTTP status."""
    detail: str
    """The cause."""
    errors: list[Fault] = Field(default_factory=list)
    """Every fault found in the input, up to 1,000."""


class Solution(Shape):
    rank: int
    """1 is the best."""
    objective: float
    """Lower is better. It includes any cost of change."""
    distance_from_best: int
    """How many decisions differ from rank 1."""
    metrics: AnyMetrics
    """The kind's figures."""
    bottlenecks: list[Finding]
    """What keeps this plan from being better."""
    changes: list[Change]
    """The decisions that differ from the baseline."""
    plan: AnyPlan
    """Valid input for an evaluation or a baseline as it stands."""


class Closest(Shape):
    plan: AnyPlan
    """The least-violating plan found."""
    violations: list[Finding]
    """The rules that it breaks."""
    metrics: AnyMetrics
    """Its figures."""


class Milestone(Shape):
    elapsed: float
    """Seconds into the attempt."""
    objective: float | None
    """The best by then."""
    lower_bound: float
    """The bound by then."""


class Result(Shape):
    """Some kinds add fields of their own."""

    outcome: Literal["optimal", "feasible", "infeasible", "unknown"]
    """`optimal` and `infeasible` come only with a proof. `unknown` means that no plan was found."""
    stop_reason: StopReason
    """Why the search ended."""
    lower_bound: float | None
    """No plan is better than this. Present whenever there is a solution."""
    gap: float | None
    """(best - bound) / best."""
    ties: int
    """How many listed plans share the best objective."""
    ranking_proven: bool
    """Each rank is a best plan among those at least `min_distance` from all above it, and a short list is complete."""
    generations: int
    """Bred by the genetic engine."""
    evaluations: int
    """Plans and moves that the search weighed."""
    history: list[Milestone]
    """Each better objective or bound, thinned to 400."""
    solutions: list[Solution]
    """Feasible, distinct, and best first."""
    reasons: list[Finding]
    """With no feasible plan: what is short, where and by how much."""
    closest: Closest | None
    """With no feasible plan: the nearest miss."""
    notes: list[Finding]
    """Waived preferences, and what became of a baseline's lost ids."""


class Progress(Shape):
    elapsed: float
    """Seconds into the attempt."""
    best_objective: float | None
    """The best so far."""
    lower_bound: float | None
    """The bound so far."""
    compiling: bool = False
    """Present while the run waits for its kernels to be compiled. Its time limit starts afterwards."""


class Origin(Shape):
    run_id: str
    """It may have been deleted since."""
    rank: int
    """Which of its solutions."""


class Run(Shape):
    id: str
    """The run's id."""
    instance_id: str
    """Its instance, which can be solved again by this id."""
    kind: str
    """The kind of problem."""
    name: str | None
    """A label for people."""
    status: Status
    """A problem with no feasible plan still finishes."""
    priority: int
    """Higher starts first."""
    attempts: int
    """How many times a worker has taken it."""
    options: Options
    """With defaults filled in and the seed drawn."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When its latest attempt began."""
    finished_at: datetime | None
    """When it ended."""
    progress: Progress
    """Where the search stands."""
    error: str | None
    """Why it failed."""
    came_from: Origin | None
    """The solution that was its baseline."""
    result: Result | None
    """Once it has finished, unless left out on request."""


class InstanceSummary(Shape):
    id: str
    """Give this as `instance_id`."""
    kind: str
    """The kind of problem."""
    name: str | None
    """A label for people."""
    created_at: datetime
    """When it was stored."""


class NewInstance(InstanceSummary):
    notes: list[Finding]
    """What was accepted but probably not meant."""


class Import(Shape):
    notes: list[str]
    """What was assumed or passed over, such as a file's encoding."""
    baseline: dict[str, Any] | None
    """What the files say for re-planning. Runs of this instance follow it, except where their own baseline differs."""


class ImportedInstance(InstanceSummary, Import):
    pass


class StoredInstance(InstanceSummary):
    imported: Import | None
    """If it came from spreadsheets."""
    instance: AnyInstance
    """The data, in its clean form."""


class Overview(Shape):
    kind: str
    """The kind of problem."""
    name: str | None
    """A label for people."""
    objective: str
    """What is minimised, in words."""
    counts: dict[str, int]
    """How many orders, machines, parts and so on it has."""
    decisions: int
    """How many a plan makes."""
    notes: list[Finding]
    """What was accepted but probably not meant."""
    baseline: dict[str, Any] | None
    """What its workbook said for re-planning."""
    shop: ShopOverview | None
    """For `job_shop` and `flow_shop`."""


class Evaluation(Shape):
    feasible: bool
    """Whether the plan keeps every rule."""
    objective: float
    """Of the plan as given."""
    metrics: AnyMetrics
    """The kind's figures."""
    violations: list[Finding]
    """Every broken rule."""
    bottlenecks: list[Finding]
    """What limits the plan, as far as that shows without a search."""
    changes: list[Change]
    """The decisions that differ from the baseline."""
    notes: list[Finding]
    """Waived preferences, and what became of a baseline's lost ids."""
    plan: AnyPlan
    """The plan with its other fields recomputed."""


class Shift(Shape):
    before: float
    """In the solution compared against."""
    after: float
    """In this solution."""
    change: float
    """after - before."""


class Diff(Shape):
    rank: int
    """This solution."""
    against: int
    """The solution compared against."""
    distance: int
    """How many decisions differ."""
    changes: list[Change]
    """Those decisions."""
    objective: Shift
    """What they do to the objective."""
    metrics: dict[str, Shift]
    """What they do to each metric that is one number."""


class Example(Shape):
    name: str
    """Its place under `/v1/examples`."""
    kind: str
    """The kind of problem."""
    title: str
    """What it is."""


class EngineInfo(Shape):
    name: str
    """Give this as the `engine` option."""
    description: str
    """What it does."""
    options: dict[str, float | None]
    """The engine-specific options that it honours, with their defaults."""
    replans: bool
    """Whether it honours a baseline."""


class KindInfo(Shape):
    name: str
    """Give this as an instance's `kind`."""
    title: str
    """What it plans."""
    engines: list[EngineInfo]
    """Its engines."""


class Health(Shape):
    status: str
    """`ok`."""


def page(item: type[Shape]) -> type[Shape]:
    fields: dict[str, Any] = {
        "items": (list[item], Field(description="This page's items.")),  # type: ignore[valid-type]
        "next_cursor": (str | None, Field(description="Give this as `cursor` for the next page. null on the last.")),
    }
    return create_model(f"{item.__name__}Page", __base__=Shape, **fields)
