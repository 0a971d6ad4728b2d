"""The supply instance, plan and metrics."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from app.intake.fields import (
    LARGEST,
    STRICT,
    Amount,
    BaseInstance,
    Computed,
    Count,
    Id,
    Model,
    Number,
    Word,
    whole_between,
)

Pace = Literal["regular", "expedited"]
Shipping = Literal["separate", "consolidated"]

PACES: tuple[Pace, ...] = ("regular", "expedited")
SHIPPINGS: tuple[Shipping, ...] = ("separate", "consolidated")
OPTIONS = dict(enumerate(((p, t, s) for p in PACES for t in PACES for s in SHIPPINGS), 1))
"""The paper's numbers for (production, transport, shipping)."""
WORDS: tuple[Literal["production", "transport", "shipping"], ...] = ("production", "transport", "shipping")


class Assembler(Model):
    unit_time: Amount
    """Time to build one product."""
    available_from: Number = 0
    """Assembly cannot start before this."""
    regular_until: Number
    """Work after this is overtime."""
    regular_rate: Amount
    """Cost of a unit of regular working time."""
    overtime_rate: Amount
    """Cost of a unit of overtime. At least the regular rate."""
    deadline: Number | None = None
    """Assembly must end by this."""


class ProductionTerms(Model):
    setup_time: Amount = 0
    """Time before the first part, if any must be made."""
    unit_time: Amount
    """Time to make one part."""
    unit_cost: Amount
    """Cost of making one part."""


class SupplierProduction(Model):
    regular: ProductionTerms
    """At the usual pace."""
    expedited: ProductionTerms | None = None
    """Left out if it is not offered."""


class Carrier(Model):
    time: Amount
    """From the supplier to the assembler."""
    fixed_cost: Amount = 0
    """Paid for each lot."""
    unit_cost: Amount = 0
    """Paid for each part carried."""


class SupplierTransport(Model):
    regular: Carrier
    """The usual carrier. Stock that is shipped separately always takes it."""
    expedited: Carrier | None = None
    """Left out if it is not offered."""


class Supplier(Model):
    id: Id
    """The supplier's name, or its part's."""
    stock: Count = 0
    """Parts ready at time 0. The rest of the order must be made."""
    production: SupplierProduction
    """How the shortage can be made."""
    transport: SupplierTransport
    """How parts can be sent."""


class SupplyInstance(BaseInstance):
    """Each supplier decides how to make and ship its part, so that the whole chain pays least."""

    kind: Word[Literal["supply"]]
    """The kind of problem."""
    quantity: Annotated[int, whole_between(1, LARGEST)]
    """Products to build. Each takes one part from every supplier."""
    assembler: Assembler
    """The plant that builds them."""
    suppliers: Annotated[list[Supplier], Field(min_length=1)]
    """One for each part."""


@with_config(STRICT)
class Lot(TypedDict):
    units: Count
    """Parts in the lot."""
    leaves: Computed
    """When it leaves the supplier."""
    arrives: Computed
    """When it reaches the assembler."""


@with_config(STRICT)
class SupplierChoice(TypedDict):
    supplier: Id
    """The supplier's id."""
    option: NotRequired[Annotated[int, whole_between(1, 8)] | None]
    """1, plus 4 for expedited production, 2 for expedited transport and 1 for consolidated shipping. Give this or
    the three words. Options that come to the same thing are returned under the lowest number."""
    production: NotRequired[Word[Pace] | None]
    """How the shortage is made."""
    transport: NotRequired[Word[Pace] | None]
    """How the shortage, or the consolidated lot, is sent."""
    shipping: NotRequired[Word[Shipping] | None]
    """Whether the stock goes ahead or waits for the rest."""
    cost: NotRequired[Computed | None]
    """The supplier's production and transport. Recomputed."""
    lots: NotRequired[list[Lot] | None]
    """In the order that they leave. Recomputed."""


@with_config(STRICT)
class AssemblySpell(TypedDict):
    start: Computed
    """When work starts or resumes."""
    end: Computed
    """When parts run out or the order is complete."""
    units: Count
    """Products built."""


@with_config(STRICT)
class SupplyPlan(TypedDict):
    suppliers: list[SupplierChoice]
    """One for each supplier."""
    assembly: NotRequired[list[AssemblySpell] | None]
    """The assembler's spells of unbroken work. Recomputed."""


@with_config(STRICT)
class ExtraCost(TypedDict):
    supplier: Id
    """The supplier's id."""
    amount: float
    """What it pays above its own cheapest option."""


@with_config(STRICT)
class ActingAlone(TypedDict):
    cost: float
    """Of the whole chain."""
    completion_time: float
    """When assembly would end."""
    overtime: float
    """The assembler's overtime."""
    meets_deadline: bool
    """If not, a plan that does may cost more, and its saving is negative."""


@with_config(STRICT)
class SupplyMetrics(TypedDict):
    production_cost: float
    """Of making all shortages."""
    transport_cost: float
    """Of all lots."""
    assembly_cost: float
    """Of the assembler's regular time and overtime."""
    overtime_cost: float
    """The part of the assembly cost that is paid for overtime."""
    change_cost: float
    """Charged for decisions that differ from the baseline."""
    completion_time: float
    """When assembly ends."""
    overtime: float
    """The assembler's working time after `regular_until`."""
    holding_up: list[Id]
    """The suppliers whose lots the assembler waits for."""
    acting_alone: ActingAlone
    """What happens if every supplier takes its own cheapest option."""
    saving: float
    """Of the whole chain against acting alone, without the cost of changes."""
    assembler_gain: float
    """What the assembler pays less than when suppliers act alone."""
    paying_more: list[ExtraCost]
    """The suppliers that pay for it, the largest amount first."""
