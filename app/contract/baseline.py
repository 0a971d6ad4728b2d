"""The plan that a re-planning run starts from, and its terms."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Generic

from app.contract.findings import Finding, Plan, finding, listing
from app.intake.faults import Fault, unknown


@dataclass(frozen=True)
class Baseline(Generic[Plan]):
    plan: Plan
    """It may name ids that the instance has lost, and lack ones that it has gained."""
    pinned: tuple[str, ...] = ()
    change_cost: float = 0
    now: float | datetime | None = None
    """A date arrives as its midnight."""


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
