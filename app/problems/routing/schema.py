"""The routing instance, plan and metrics."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from app.intake.fields import STRICT, Amount, BaseInstance, ById, Computed, Id, Model, Word

Mode = Literal["regular", "overtime", "subcontract"]


class ShopRates(Model):
    regular: Amount
    """Cost of a unit of regular time."""
    overtime: Amount
    """Cost of a unit of overtime."""
    subcontract: Amount
    """Cost of a unit of a subcontractor's time."""


class OperationRates(Model):
    regular: Amount | None = None
    """Replaces the shop's regular rate."""
    overtime: Amount | None = None
    """Replaces the shop's overtime rate."""
    subcontract: Amount | None = None
    """Replaces the shop's subcontract rate."""


class RoutingMachine(Model):
    id: Id
    """Unique across all stages."""
    capacity: Amount
    """Regular time available."""
    overtime_limit: Amount | None = None
    """The most overtime on this machine. The shop's limit holds as well."""


class RoutingStage(Model):
    id: Id
    """Such as `turning`."""
    machines: list[RoutingMachine] = Field(default_factory=list)
    """A stage without machines can only be subcontracted."""


class RoutingOperation(Model):
    stage: Id
    """The stage that does it."""
    times: ById[Amount] = Field(default_factory=dict)
    """Time per piece on each machine that can do it."""
    subcontract_time: Amount | None = None
    """Time per piece at a subcontractor. Without it, the operation stays in the shop."""
    rates: OperationRates | None = None
    """Rates that differ from the shop's."""
    fixed_costs: ById[Amount] = Field(default_factory=dict)
    """Tooling, paid once a lot on that machine, in regular time or overtime."""


class Part(Model):
    id: Id
    """The part's number or name."""
    quantity: Amount = 1
    """Pieces in the lot, which is never split."""
    operations: Annotated[list[RoutingOperation], Field(min_length=1)]
    """In order. A part may skip a stage or visit one twice."""


class RoutingInstance(BaseInstance):
    """Each operation goes to a machine in regular time, to one in overtime, or to a subcontractor, at least cost."""

    kind: Word[Literal["routing"]]
    """The kind of problem."""
    rates: ShopRates
    """Costs per unit of time."""
    overtime_limit: Amount = 0
    """The most overtime on all machines together."""
    stages: Annotated[list[RoutingStage], Field(min_length=1)]
    """The shop's machines, by stage."""
    parts: Annotated[list[Part], Field(min_length=1)]
    """The work to route."""


@with_config(STRICT)
class Step(TypedDict):
    stage: Id
    """The operation's stage."""
    mode: Word[Mode]
    """Where and when it is done."""
    machine: NotRequired[Id | None]
    """null when subcontracted."""
    time: NotRequired[Computed | None]
    """For the whole lot. Recomputed."""
    cost: NotRequired[Computed | None]
    """With the fixed cost. Recomputed."""


@with_config(STRICT)
class Route(TypedDict):
    part: Id
    """The part's id."""
    steps: list[Step]
    """One for each of its operations, in order."""


@with_config(STRICT)
class RoutingPlan(TypedDict):
    routes: list[Route]
    """One for each part."""


@with_config(STRICT)
class MachineLoad(TypedDict):
    machine: Id
    """The machine's id."""
    stage: Id
    """Its stage."""
    capacity: float
    """Regular time available."""
    regular: float
    """Regular time used."""
    overtime: float
    """Overtime used."""


@with_config(STRICT)
class SubcontractLoad(TypedDict):
    stage: Id
    """The stage's id."""
    time: float
    """Time bought from subcontractors."""


@with_config(STRICT)
class RoutingMetrics(TypedDict):
    regular_cost: float
    """Of all regular time."""
    overtime_cost: float
    """Of all overtime."""
    subcontract_cost: float
    """Of all subcontracted work."""
    fixed_cost: float
    """Of all tooling."""
    change_cost: float
    """Charged for decisions that differ from the baseline."""
    overtime_used: float
    """On all machines together."""
    machines: list[MachineLoad]
    """Each machine's load."""
    subcontracted: list[SubcontractLoad]
    """Each stage's subcontracted time."""


@with_config(STRICT)
class MachineWorth(TypedDict):
    machine: Id
    """The machine's id."""
    regular: float
    """The saving from one more unit of its capacity."""
    overtime: float
    """The saving from one more unit of its own overtime limit."""


@with_config(STRICT)
class TimeWorth(TypedDict):
    overtime: float
    """The saving from one more unit of the shop's overtime limit."""
    machines: list[MachineWorth]
    """The same for each machine."""


@with_config(STRICT)
class RoutingDetails(TypedDict):
    worth_of_time: NotRequired[TimeWorth]
    """Routing: what more time would save, estimated as if lots could be split."""
