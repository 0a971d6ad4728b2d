"""The plan that a re-planning run starts from, and its terms."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Generic

from pydantic import Field

from app.contract.findings import Finding, Plan, finding, listing
from app.intake.documents import Json
from app.intake.faults import Fault, unknown
from app.intake.fields import Amount, ById, Id, LooseDuration, Model, Moment


class OperationName(Model):
    order: Id
    """The order's id."""
    operation: Id | None = None
    """In a job shop, the operation's id."""
    stage: Id | None = None
    """In a flow shop, the stage."""
    machine: Id | None = None
    """By default the plan's, or the only one."""


class OperationPin(OperationName):
    """Without `machine` and `start` it keeps the plan's. With `machine` alone, its start is left to the search."""

    start: Moment | None = None
    """When its work is to begin."""


class Actual(OperationName):
    """What the floor reports of one operation."""

    start: Moment | None = None
    """When its work began."""
    end: Moment | None = None
    """When it ended. Without, it is under way."""
    remaining: LooseDuration | None = None
    """Working time that it still needs from `now`. By default its time less what has passed."""
    done_quantity: Amount | None = None
    """Pieces finished. It may stand for `remaining`."""
    setup_start: Moment | None = None
    """When its setup began. Without `start`, it reports a changeover whose work has not begun."""
    crews: ById[Id] = Field(default_factory=dict)
    """The crew for each need. By default the plan's."""


@dataclass(frozen=True)
class Baseline(Generic[Plan]):
    plan: Plan
    """It may name ids that the instance has lost, and lack ones that it has gained."""
    pinned: tuple[str, ...] = ()
    change_cost: float = 0
    now: float | datetime | None = None
    """A date arrives as its midnight."""
    operation_pins: tuple[tuple[int, OperationPin], ...] = ()
    """Each with its place in the request's `pinned`."""
    actuals: tuple[Actual, ...] | None = None
    expected: bool = False
    """The plan's ends are what a run worked out, and not what anyone saw."""

    @property
    def pinned_operations(self) -> list[OperationPin]:
        return [pin for _, pin in self.operation_pins]

    def pin_places(self) -> tuple[list[int], list[int]]:
        """Those of `pinned` and of `pinned_operations` in the request."""
        taken = dict(self.operation_pins)
        return [place for place in range(len(self.pinned) + len(taken)) if place not in taken], list(taken)

    def document(self) -> Json:
        """As a request spells it."""
        terms = {"plan": self.plan, "pinned": [*self.pinned, *self.pinned_operations], "change_cost": self.change_cost}
        return terms | {"now": self.now, "actuals": self.actuals, "expected": self.expected}


def check_pins(
    pinned: Collection[str], noun: str, planned: Collection[str], present: Collection[str]
) -> Iterator[Fault]:
    """Only what the baseline has can be pinned. A pin on something since removed lapses, with a note."""
    for index, name in enumerate(pinned):
        if name in present and name not in planned:
            yield Fault(("pinned", index), f"The baseline has no decision for {noun} {name}, so it cannot be pinned.")
        elif name not in planned:
            yield unknown(("pinned", index), noun, name, planned)


def turnover_notes(noun: str, planned: Collection[str], present: Collection[str]) -> Iterator[Finding]:
    """Says what has gone and what has come since the baseline."""
    if gone := [name for name in planned if name not in present]:
        yield finding("dropped", f"The instance lacks these {noun}s of the baseline: {listing(gone)}.", gone, len(gone))
    if new := [name for name in present if name not in planned]:
        yield finding(
            "added", f"These {noun}s are not in the baseline and are planned afresh: {listing(new)}.", new, len(new)
        )
