"""The floor at the moment of planning: what is settled, what is left to plan, and what a plan is measured against."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.contract.findings import Finding

FIRST = -1
"""In place of the operation before: there is no open one, or the operation takes no place in a queue."""
LOST = -2
"""A baseline's machine, or operation before, that no plan can have any more."""

CrewChoice = Mapping[str, int]
"""The crew for each need."""


@dataclass(slots=True)
class Booking:
    """What a plan decides about one operation."""

    operation: int
    machine: int
    """`LOST` for one that is gone."""
    start: float
    position: int = 0
    """It settles equal starts on a machine."""
    crews: CrewChoice = field(default_factory=dict)
    setup_start: float | None = None
    setup_crews: CrewChoice = field(default_factory=dict)


class Begun(NamedTuple):
    """Work that is finished or under way. Neither time includes its `wait`."""

    end: float
    first_pieces: float
    """When its transfer share is done: its end, if the lot moves whole."""


class MachineState(NamedTuple):
    free_from: float
    """After `available_from`, `now`, and the work or setup under way."""
    family: str | None
    prepared_for: int | None = None
    """An open operation whose setup is finished or under way. If it goes next here, it needs no other."""


class CrewHold(NamedTuple):
    """Members that work or a setup under way has taken, for one stretch without a pause."""

    crew: int
    members: int
    start: float
    end: float


class Pin(NamedTuple):
    machine: int
    """It may be `LOST`, or one that cannot do the operation: then there is no plan."""
    start: float | None
    """None pins the machine alone."""


class Decision(NamedTuple):
    machine: int
    previous: int
    """The operation before it there, among those that have a `Decision`; or `FIRST` or `LOST`."""


@dataclass(kw_only=True)
class Floor:
    """Without a baseline nothing has happened yet, and only `machines` says anything."""

    machines: Sequence[MachineState]
    now: float = 0.0
    """No open work or setup starts sooner. Not below 0."""
    begun: Mapping[int, Begun] = field(default_factory=dict)
    """Every operation that is not here is open, and must be planned."""
    share_left: Mapping[int, float] = field(default_factory=dict)
    """Open operations that were interrupted need only this share of their time, on any machine."""
    holds: Sequence[CrewHold] = ()
    pins: Mapping[int, Pin] = field(default_factory=dict)
    """Of open operations."""
    decisions: Mapping[int, Decision] = field(default_factory=dict)
    """The baseline's, for open operations. Each that a plan makes differently costs `change_cost`."""
    change_cost: float = 0.0
    past_setup_time: float = 0.0
    """What every plan's `setup_time` has from work and setups that have begun."""
    past_cost: float = 0.0
    """The same for `cost`."""
    conflicts: Sequence[Finding] = ()
    """Pins that no plan can keep, as their machine is gone or their work has begun elsewhere."""
