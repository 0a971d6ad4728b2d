"""The job shop instance and plan."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from app.intake.fields import STRICT, Amount, ById, Duration, Flag, Id, Model, Moment, Positive, Word
from app.shop.fields import Goal
from app.shop.metrics import MachineUse, ShopMetrics
from app.shop.schema import HeadCount, PlanRow, ShopInstance, ShopMachine, ShopPlan


class JobMachine(ShopMachine):
    group: Id | None = None
    """Its work centre. A group's id may stand for its machines in `times`, `unit_times`, `costs` and `setups`."""
    unlimited: Flag = False
    """It takes any number of operations at once, and has no setups: a subcontractor, a drying room."""


class JobSetup(Model):
    machine: Id | None = None
    """A machine or a group. A machine's row beats a group's, and that beats a row for the whole shop."""
    from_: Id = Field(alias="from")
    """The family before. `*` stands for any other family, or none."""
    to: Id
    """The family after. `*` stands for any other family, or none."""
    time: Duration
    """Working time of the machine. It may be spent before the order arrives."""


class JobOperation(Model):
    id: Id | None = None
    """Unique in its order. By default its number from 1."""
    times: ById[Duration] = Field(default_factory=dict)
    """Working time for the lot, on each machine or group that can do it. Give this or `unit_times`."""
    unit_times: ById[Duration] = Field(default_factory=dict)
    """The same for each piece."""
    after: list[Id] | None = None
    """Operations of the same order that come first. By default the one listed before it; `[]` for none."""
    after_orders: list[Id] = Field(default_factory=list)
    """Orders that must have ended first: the parts of an assembly."""
    release: Moment = 0
    """When its material is there. The order's release applies too."""
    family: Id | None = None
    """What decides its setups. By default the order's."""
    setup: Duration = 0
    """Its setup where no row of `setups` applies, unless the machine is set up for its family."""
    wait: Duration = 0
    """Elapsed time after it, off the machine: cooling, transport."""
    transfer: Positive | None = None
    """How many pieces go ahead to the next operation. By default the lot moves whole."""
    may_pause: Flag = True
    """If false, it runs in one piece, with no break in it."""
    needs: ById[HeadCount] = Field(default_factory=dict)
    """How many of each crew or skill it takes, beside the machine's needs."""
    setup_needs: ById[HeadCount] = Field(default_factory=dict)
    """The same for its setup."""
    costs: ById[Amount] = Field(default_factory=dict)
    """The cost of doing it on each machine or group, beside the machine's rate."""


class JobOrder(Model):
    id: Id
    """The order's number or name."""
    quantity: Positive = 1
    """Pieces in the lot."""
    release: Moment = 0
    """When it reaches the shop."""
    due: Moment | None = None
    """When it should end. A bare date means the end of that day."""
    weight: Amount = 1
    """How much it counts in `weighted_tardiness`, `late_orders` and `flow_time`."""
    family: Id | None = None
    """What decides the setups of its operations."""
    operations: Annotated[list[JobOperation], Field(min_length=1)]
    """Its route."""


class JobInstance(ShopInstance):
    """Each order has a route of its own. Machines keep shifts, and share people and tools."""

    kind: Word[Literal["job_shop"]]
    """The kind of problem."""
    objective: Goal | None = None
    """What to minimise: one term, or weights by term. By default `weighted_tardiness` if any order is due, else
    `makespan`."""
    machines: Annotated[list[JobMachine], Field(min_length=1)]
    """Machines, benches and subcontractors."""
    setups: list[JobSetup] = Field(default_factory=list)
    """Changeovers between families."""
    orders: Annotated[list[JobOrder], Field(min_length=1)]
    """The work to schedule."""


@with_config(STRICT)
class JobPlanRow(PlanRow):
    operation: Id
    """The operation's id."""
    unlimited: NotRequired[Flag | None]
    """Only on an unlimited machine, where it follows no other operation. Recomputed."""


@with_config(STRICT)
class JobPlan(ShopPlan):
    operations: list[JobPlanRow]
    """One for each operation. Returned by machine and position."""


@with_config(STRICT)
class JobMachineUse(MachineUse):
    group: Id | None
    """Its work centre."""


@with_config(STRICT)
class JobChainLink(TypedDict):
    order: Id
    """The operation's order."""
    operation: Id
    """Its id."""
    machine: Id
    """Its machine."""


@with_config(STRICT)
class JobMetrics(ShopMetrics):
    late_orders: float
    """The sum of the late orders' weights."""
    machines: list[JobMachineUse]
    """Each machine's load."""
    critical_chain: list[JobChainLink]
    """The operations that set the makespan, in time order: each waits for the one before."""
