"""What an evaluator says about a plan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic import with_config
from typing_extensions import TypedDict

from app.intake.fields import STRICT, Id

Plan = TypeVar("Plan")

TOLERANCE = 1e-6
"""Limits hold to within this."""


@with_config(STRICT)
class Finding(TypedDict):
    """A broken rule, a reason, a bottleneck or a note."""

    rule: str
    """What it is about, as a stable name for programs."""
    message: str
    """The same for people."""
    subjects: list[Id]
    """The ids concerned."""
    amount: float | None
    """By how much, in the rule's own unit."""


@with_config(STRICT)
class Change(TypedDict):
    """One decision that differs between two plans."""

    subjects: list[Id]
    """Whose decision it is: the part, order, supplier or block first, then what singles the decision out."""
    before: dict[str, Any]
    """The decision in the plan compared against."""
    after: dict[str, Any]
    """The decision in this plan."""


Decisions = Mapping[tuple[Any, ...], dict[str, Any]]
"""A plan's decisions, by the subjects of a `Change`."""


@dataclass
class Evaluation(Generic[Plan]):
    objective: float
    """With the cost of changes, if there is a baseline."""
    plan: Plan
    """The plan as given, with every other field recomputed."""
    metrics: Mapping[str, object]
    violations: list[Finding]
    bottlenecks: list[Finding] = field(default_factory=list)
    """What keeps this plan from being better."""
    changes: list[Change] = field(default_factory=list)
    """Against the baseline."""


def finding(rule: str, message: str, subjects: Iterable[str] = (), amount: float | None = None) -> Finding:
    return {"rule": rule, "message": message, "subjects": list(subjects), "amount": amount}


def differences(before: Decisions, after: Decisions) -> list[Change]:
    """Only decisions that both plans make are compared."""
    return [
        {"subjects": list(subjects), "before": before[subjects], "after": decision}
        for subjects, decision in after.items()
        if before.get(subjects, decision) != decision
    ]


def differing_subjects(before: Decisions, after: Decisions) -> frozenset[tuple[str, ...]]:
    """What a chart of `after` should mark."""
    return frozenset(tuple(map(str, change["subjects"])) for change in differences(before, after))


def figure(value: float) -> str:
    """A number for a message or a label."""
    if value != 0 and abs(value) < 0.01:
        return f"{value:.2g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def units_of_time(amount: float, time: str = "time") -> str:
    """For kinds whose instances do not name their unit."""
    return f"{figure(amount)} {'unit' if figure(amount) == '1' else 'units'} of {time}"


def listing(names: Iterable[object], most: int = 8) -> str:
    """Ids for a message: the first few, and how many more."""
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
