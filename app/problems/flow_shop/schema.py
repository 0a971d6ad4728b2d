"""The flow shop instance, plan and metrics."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from app.intake.fields import STRICT, Amount, ById, Duration, Id, Model, Moment, Word
from app.shop.fields import Goal
from app.shop.metrics import MachineUse, ShopMetrics
from app.shop.schema import PlanRow, ShopInstance, ShopMachine, ShopPlan, ShopWindow

FlowWindow = ShopWindow


class FlowMachine(ShopMachine):
    """A machine of one stage. Its id is unique across all stages."""


class FlowSetup(Model):
    machine: Id | None = None
    """A row for one machine beats a row for the whole stage."""
    from_: Id = Field(alias="from")
    """The family of the order before. `*` stands for any other family, or none."""
    to: Id
    """The family of the order after. `*` stands for any other."""
    time: Duration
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
    """When its last operation should end. A bare date means the end of that day."""
    weight: Amount = 1
    """The cost of each unit of time that it is late."""
    family: Id | None = None
    """What decides its setups. By default its own id."""
    times: ById[Duration]
    """Working time on each machine that can take it. It skips a stage at which it names none."""


class FlowInstance(ShopInstance):
    """Orders pass through the stages in turn, on one machine at each."""

    kind: Word[Literal["flow_shop"]]
    """The kind of problem."""
    objective: Goal = "makespan"
    """What to minimise: one term, or weights by term."""
    stages: Annotated[list[FlowStage], Field(min_length=1)]
    """In the order that work flows."""
    orders: Annotated[list[FlowOrder], Field(min_length=1)]
    """The work to schedule."""


@with_config(STRICT)
class FlowOperation(PlanRow):
    stage: NotRequired[Id | None]
    """The machine's stage. Recomputed."""


@with_config(STRICT)
class FlowPlan(ShopPlan):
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
class FlowMachineUse(MachineUse):
    stage: Id
    """Its stage."""


@with_config(STRICT)
class FlowChainLink(TypedDict):
    order: Id
    """The operation's order."""
    stage: Id
    """Its stage."""
    machine: Id
    """Its machine."""


@with_config(STRICT)
class FlowMetrics(ShopMetrics):
    late_order_weight: float
    """The objective's term `late_orders`: the sum of their weights."""
    late_orders: list[FlowLateOrder]
    """The costliest first."""
    machines: list[FlowMachineUse]
    """Each machine's load."""
    critical_chain: list[FlowChainLink]
    """The operations that set the makespan, in time order: each waits for the one before."""
