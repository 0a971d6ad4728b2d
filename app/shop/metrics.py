"""The figures that both shop kinds give for a plan."""

from typing import Annotated, NotRequired

from pydantic import with_config
from typing_extensions import TypedDict

from app.intake.fields import STRICT, Id
from app.shop.evaluator.delays import Cause
from app.shop.fields import about


@with_config(STRICT)
class OrderDelay(TypedDict):
    cause: Cause
    """`machine`: it was busy. `crew`: its members were. `closed` and `off_shift`: the machine or the crew was not
    at work. `unbroken`: work that may not pause did not fit. `wait`: the operation's own. `not_begun`: time before
    `now`. `slack`: the plan starts it later than it could."""
    subject: Id
    """The machine, crew or order concerned."""
    time: float
    """The time lost."""


@with_config(STRICT)
class OrderEnd(TypedDict):
    order: Id
    """The order's id."""
    end: float
    """When its last operation and its wait have ended."""
    due: float | None
    """When it should end."""
    lateness: float
    """The time past due, or 0."""
    weight: float
    """How much it counts."""
    held_by: NotRequired[list[OrderDelay]]
    """For the 200 costliest late orders: where their time went, the longest first."""


@with_config(STRICT)
class MachineUse(TypedDict):
    machine: Annotated[Id, about("The machine's id.")]
    operations: Annotated[int, about("How many it does.")]
    busy: Annotated[float, about("Working time on operations.")]
    setup_time: Annotated[float, about("Working time on setups.")]
    utilisation: Annotated[
        float, about("The share of its working time, from `available_from` to the makespan, in which it has work.")
    ]


@with_config(STRICT)
class CrewUse(TypedDict):
    crew: Id
    """The crew's id."""
    busy: float
    """Its members' time on work and setups, added up."""
    utilisation: float
    """`busy` as a share of their time on shift until the makespan."""


@with_config(STRICT)
class ShopMetrics(TypedDict):
    makespan: Annotated[float, about("When the last order ends.")]
    weighted_tardiness: Annotated[float, about("The sum of weight × time past due.")]
    flow_time: Annotated[float, about("The sum of weight × time from release to end.")]
    setup_time: Annotated[float, about("Of all setups.")]
    cost: Annotated[float, about("The operations' costs, and the machines' rates for work and setups.")]
    change_cost: Annotated[float, about("Charged for decisions that differ from the baseline.")]
    orders: Annotated[list[OrderEnd], about("Each order's end and lateness.")]
    crews: Annotated[list[CrewUse], about("Each crew's load.")]


@with_config(STRICT)
class ShopDetails(TypedDict):
    dispatch_objective: NotRequired[float | None]
    """In a shop: the best of the usual dispatching rules, which shows what the search gained."""
