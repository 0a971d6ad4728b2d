"""The flow shop instance, plan and metrics."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from app.intake.fields import (
    STRICT,
    Amount,
    BaseInstance,
    ById,
    Computed,
    Count,
    Flag,
    Id,
    Model,
    Moment,
    Text,
    Timestamp,
    Word,
)


class FlowWindow(Model):
    start: Moment
    """Its first moment."""
    end: Moment
    """The first moment after it."""


class FlowMachine(Model):
    id: Id
    """Unique across all stages."""
    available_from: Moment = 0
    """It is busy with other work until then."""
    initial_family: Id | None = None
    """The family that it is set up for. Without one, its first order needs no setup."""
    breaks: list[FlowWindow] = Field(default_factory=list)
    """Lunch, nights and weekends: work pauses, and resumes afterwards."""
    downtime: list[FlowWindow] = Field(default_factory=list)
    """Maintenance and failures: no operation spans one, except where it lies inside a break."""


class FlowSetup(Model):
    machine: Id | None = None
    """A row for one machine beats a row for the whole stage."""
    from_: Id = Field(alias="from")
    """The family of the order before."""
    to: Id
    """The family of the order after."""
    time: Amount
    """Working time of the machine. It may be spent before the order arrives."""


class FlowStage(Model):
    id: Id
    """Such as `coiling`."""
    machines: Annotated[list[FlowMachine], Field(min_length=1)]
    """An order that visits the stage goes on one of them."""
    setups: list[FlowSetup] = Field(default_factory=list)
    """Changeovers between families. A pair without a row takes no time."""


class FlowOrder(Model):
    id: Id
    """The order's number or name."""
    release: Moment = 0
    """When it reaches the shop."""
    due: Moment | None = None
    """When its last operation should end."""
    weight: Amount = 1
    """The cost of each unit of time that it is late."""
    family: Id | None = None
    """What decides its setups. By default its own id."""
    times: ById[Amount]
    """Working time on each machine that can take it. It skips a stage at which it names none."""


class FlowInstance(BaseInstance):
    """Orders pass through the stages in turn, on one machine at each."""

    kind: Word[Literal["flow_shop"]]
    """The kind of problem."""
    objective: Word[Literal["makespan", "weighted_tardiness"]] = "makespan"
    """What to minimise: the last end, or the sum of weight × time past due."""
    time_unit: Word[Literal["second", "minute", "hour", "day"]] = "minute"
    """The unit of every duration, and of points in time given as numbers."""
    start: Timestamp | None = None
    """Time 0. With it, any point in time may be a timestamp."""
    time_zone: Text | None = None
    """An IANA name such as `Asia/Seoul`. It reads timestamps that have no offset, and writes the plan's."""
    stages: Annotated[list[FlowStage], Field(min_length=1)]
    """In the order that work flows."""
    orders: Annotated[list[FlowOrder], Field(min_length=1)]
    """The work to schedule."""


@with_config(STRICT)
class FlowOperation(TypedDict):
    order: Id
    """The order's id."""
    stage: NotRequired[Id | None]
    """The machine's stage. Recomputed."""
    machine: Id
    """The machine's id."""
    position: NotRequired[Count | None]
    """On the machine, from 1. It settles equal starts."""
    setup: NotRequired[Computed | None]
    """Working time of the changeover before it. Recomputed."""
    setup_start: NotRequired[Computed | None]
    """As early as the machine is free; the operation's start if there is no setup. Recomputed."""
    setup_end: NotRequired[Computed | None]
    """Recomputed."""
    start: NotRequired[Moment | None]
    """This or `start_at` is needed."""
    end: NotRequired[Moment | None]
    """Recomputed. In a baseline, it says whether the work has finished by `now`."""
    start_at: NotRequired[Timestamp | None]
    """The start as a timestamp, if the instance has a `start`."""
    end_at: NotRequired[Timestamp | None]
    """The end as a timestamp, if the instance has a `start`."""
    done: NotRequired[Flag | None]
    """True for work that had finished by the baseline's `now`."""


@with_config(STRICT)
class FlowPlan(TypedDict):
    operations: list[FlowOperation]
    """One for each order at each stage that it visits. Returned by stage, machine and position."""


@with_config(STRICT)
class FlowWait(TypedDict):
    stage: Id
    """Where the order waited."""
    machine: Id
    """The machine that it waited for."""
    time: float
    """From its arrival to its start."""


@with_config(STRICT)
class FlowLateOrder(TypedDict):
    order: Id
    """The order's id."""
    due: float
    """When it should end."""
    end: float
    """When it ends."""
    lateness: float
    """The difference."""
    weight: float
    """The cost of each unit of it."""
    waits: list[FlowWait]
    """Each stage at which it waited."""


@with_config(STRICT)
class FlowMachineUse(TypedDict):
    machine: Id
    """The machine's id."""
    stage: Id
    """Its stage."""
    operations: int
    """How many it does."""
    busy: float
    """Working time on operations."""
    setup_time: float
    """Working time on setups."""
    utilisation: float
    """`busy` as a share of its working time between `available_from` and the makespan."""


@with_config(STRICT)
class FlowChainLink(TypedDict):
    order: Id
    """The operation's order."""
    stage: Id
    """Its stage."""
    machine: Id
    """Its machine."""


@with_config(STRICT)
class FlowMetrics(TypedDict):
    makespan: float
    """When the last operation ends."""
    weighted_tardiness: float
    """The sum of weight × time past due."""
    setup_time: float
    """Of all setups."""
    change_cost: float
    """Charged for decisions that differ from the baseline."""
    late_orders: list[FlowLateOrder]
    """The costliest first."""
    machines: list[FlowMachineUse]
    """Each machine's load."""
    critical_chain: list[FlowChainLink]
    """The operations that set the makespan, in time order: each waits for the one before."""
