"""A shop with every default filled in. Both shop kinds translate their instances into this.

Times are numbers of the instance's time unit. Machines, crews, orders and operations refer to each other by their
place in the shop's lists.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, Protocol

from app.contract.findings import Finding
from app.shop.clock import Clock

Span = tuple[float, float]
"""It includes its start, and not its end."""
Needs = Mapping[str, int]
"""How many of each crew or skill, by its name. No count is 0."""
SetupRows = Mapping[tuple[str | None, str | None], float]
"""Setup times by the families before and after. `ANY_FAMILY` stands for any other family, or none."""
StepField = Literal["operation", "stage"]

ANY_FAMILY = "*"


class Calendar(Protocol):
    @property
    def id(self) -> str: ...

    def open_spans(self, until: float) -> Sequence[Span]:
        """Its working hours, merged and in order: all of them from time 0 to `until`, and maybe some more."""

    def past_spans(self, since: float) -> Sequence[Span]:
        """The same from `since` to time 0, for work that began before the instance's start."""


@dataclass(slots=True, kw_only=True)
class Machine:
    id: str
    group: str | None
    """Its work centre, or its stage."""
    available_from: float
    """Not below 0."""
    initial_family: str | None
    calendar: Calendar | None
    breaks: Sequence[Span]
    downtime: Sequence[Span]
    unlimited: bool
    rate: float
    needs: Needs
    setup_needs: Needs
    setups: Sequence[SetupRows]
    """Its own rows, its group's and the shop's: the first table with a row that applies wins. Machines that share a
    table share the object."""


@dataclass(slots=True, kw_only=True)
class Crew:
    id: str
    skills: frozenset[str]
    size: int
    """Those who are always there. 0 for a crew that works in `shifts`."""
    shifts: Sequence[tuple[Calendar, int]]
    """Head counts, none of them 0. Those on shift add up."""


@dataclass(slots=True, kw_only=True)
class Operation:
    order: int
    id: str
    """Unique in its order. In a flow shop, the stage."""
    times: Mapping[int, float]
    """For the whole lot, on each machine that can do it."""
    after: Sequence[int]
    """Operations of the same order."""
    after_orders: Sequence[int]
    release: float
    """The latest of its own, its order's and 0."""
    family: str | None
    setup: float
    """Where no row applies and the family changes."""
    wait: float
    transfer_share: float
    """The share of its pieces that go ahead. 1 if the lot moves whole."""
    may_pause: bool
    needs: Needs
    """Beside the machine's."""
    setup_needs: Needs
    costs: Mapping[int, float]
    """By machine, beside its rate."""


@dataclass(slots=True, kw_only=True)
class Order:
    id: str
    release: float
    due: float
    """Infinite if it has none."""
    weight: float
    quantity: float
    operations: range


class Objective(NamedTuple):
    """The weight of each term."""

    makespan: float = 0.0
    weighted_tardiness: float = 0.0
    late_orders: float = 0.0
    flow_time: float = 0.0
    setup_time: float = 0.0
    cost: float = 0.0


@dataclass(kw_only=True)
class Shop:
    machines: Sequence[Machine]
    crews: Sequence[Crew]
    orders: Sequence[Order]
    operations: Sequence[Operation]
    """Order by order."""
    objective: Objective
    calendar_limit: float
    """Calendars are not unrolled past this moment, so a shop that has any must be done by then."""
    clock: Clock = field(default_factory=Clock)
    step_field: StepField = "operation"
    """The field that has an operation's id in this kind's plans."""
    notes: Sequence[Finding] = ()
    """On how the instance was read."""

    @cached_property
    def machine_numbers(self) -> Mapping[str, int]:
        return {machine.id: number for number, machine in enumerate(self.machines)}

    @cached_property
    def crew_numbers(self) -> Mapping[str, int]:
        return {crew.id: number for number, crew in enumerate(self.crews)}

    @cached_property
    def order_numbers(self) -> Mapping[str, int]:
        return {order.id: number for number, order in enumerate(self.orders)}

    @cached_property
    def operation_numbers(self) -> Mapping[tuple[str, str], int]:
        """By the order's id and the operation's."""
        return {(self.orders[op.order].id, op.id): number for number, op in enumerate(self.operations)}

    @cached_property
    def able_crews(self) -> Mapping[str, Sequence[int]]:
        """The crews that answer to each name."""
        able: dict[str, list[int]] = {}
        for number, crew in enumerate(self.crews):
            for name in {crew.id, *crew.skills}:
                able.setdefault(name, []).append(number)
        return able

    def name(self, operation: int) -> str:
        """For a message: "order J7 at coiling", or "order J7, operation 20"."""
        op = self.operations[operation]
        return f"order {self.orders[op.order].id}{' at' if self.step_field == 'stage' else ', operation'} {op.id}"
