"""A small population that stays diverse early and converges late."""

import threading
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Genome = TypeVar("Genome")


@dataclass(frozen=True, eq=False)
class Member(Generic[Genome]):
    genome: Genome
    cost: float
    """The objective, plus a penalty if the plan is infeasible."""
    traits: NDArray[np.integer[Any]]
    """Members are as far apart as they have unequal traits."""

    def distance(self, other: "Member[Genome]") -> int:
        return int(np.count_nonzero(self.traits != other.traits))


class Population(Generic[Genome]):
    """Shared by all threads.

    Members closer than a radius compete with each other, and the radius shrinks to nothing as the budget is spent
    (after Segura and others' replacement with dynamic diversity control, 2016).
    """

    def __init__(self, size: int, spacing: float = 0.3) -> None:
        """`spacing` is the first radius, as a share of the founders' mean distance."""
        self.size, self.spacing = size, spacing
        self.members: list[Member[Genome]] = []
        self._founders_called = 0
        self._first_radius: float | None = None
        self._lock = threading.Lock()

    def next_founder(self) -> int | None:
        """The number of a founder that is still wanted, if any."""
        with self._lock:
            if self._founders_called >= self.size and self.members:
                return None
            self._founders_called += 1
            return self._founders_called - 1

    def parents(self, generator: np.random.Generator) -> tuple[Member[Genome], Member[Genome]]:
        """Two members by binary tournament, the better first. They are the same one only if there is no other."""
        members = self.members
        first = int(generator.integers(len(members), size=2).min())
        if len(members) == 1:
            return members[0], members[0]
        second = int(generator.integers(len(members) - 1, size=2).min())
        second += second >= first
        return members[min(first, second)], members[max(first, second)]

    def admit(self, newcomer: Member[Genome], progress: float) -> None:
        with self._lock:
            # The newcomer goes before its equals, so that the search drifts across plateaus.
            members = sorted([newcomer, *self.members], key=lambda member: member.cost)
            if len(members) > self.size:
                members.remove(self._loser(newcomer, members, progress))
            self.members = members

    def _loser(self, newcomer: Member[Genome], members: list[Member[Genome]], progress: float) -> Member[Genome]:
        if self._first_radius is None:
            self._first_radius = self.spacing * float(np.mean([members[0].distance(m) for m in members[1:]]))
        radius = self._first_radius * (1 - progress)
        rivals = [member for member in members if newcomer.distance(member) <= radius]
        if len(rivals) == 1:
            return members[-1]
        return rivals[-1] if rivals[0] is newcomer else newcomer
