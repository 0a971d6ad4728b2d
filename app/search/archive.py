"""The best distinct plans seen so far."""

import math
from bisect import insort
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.search.tolerance import below, tied


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan in an engine's own terms. Its arrays must not change once it is offered."""

    objective: float
    decisions: NDArray[np.integer[Any]]
    """One code a decision, of one dtype throughout a run. Two plans are as far apart as they have unequal codes."""
    tiebreak: tuple[float, ...] = ()
    payload: Any = None
    """Whatever else the kind needs to write the plan out."""

    @cached_property
    def key(self) -> bytes:
        return self.decisions.tobytes()

    def distance(self, other: "Candidate") -> int:
        return int(np.count_nonzero(self.decisions != other.decisions))

    def __lt__(self, other: "Candidate") -> bool:
        if tied(self.objective, other.objective):
            return self.tiebreak < other.tiebreak
        return self.objective < other.objective


class Archive:
    """Keeps up to `size` candidates, best first, any two at least `min_distance` apart."""

    def __init__(self, size: int, within: float | None = None, min_distance: int = 1) -> None:
        self.size, self.within, self.min_distance = size, within, min_distance
        # A newcomer can push out several near neighbours at once, so keep some to spare.
        self._capacity = size if min_distance == 1 else 2 * size + 8
        self._kept: list[Candidate] = []
        self._crowded_out: list[Candidate] = []
        self._by_key: dict[bytes, Candidate] = {}

    def __len__(self) -> int:
        return len(self._kept)

    @property
    def best(self) -> Candidate | None:
        return self._kept[0] if self._kept else None

    def ceiling(self) -> float:
        """The worst objective that `within` admits."""
        if self.within is None or not self._kept:
            return math.inf
        best = self._kept[0].objective
        return best + self.within * abs(best)

    def cutoff(self) -> float:
        """Plans above this objective cannot enter."""
        kept = self._kept
        return min(self.ceiling(), kept[-1].objective if len(kept) >= self._capacity else math.inf)

    def add(self, candidate: Candidate) -> bool:
        """Where decisions do not settle the timing, a better plan takes the place of one with the same decisions."""
        if below(self.cutoff(), candidate.objective):
            return False
        same = self._by_key.get(candidate.key)
        if same is not None and not candidate < same:
            return False
        if self.min_distance == 1:
            near = [] if same is None else [same]
        else:
            near = [k for k in self._kept if not self.apart(k, candidate)]
        if near and not candidate < near[0]:
            return False
        kept = [k for k in self._kept if k not in near] if near else self._kept.copy()
        insort(kept, candidate)
        for displaced in near:
            del self._by_key[displaced.key]
        self._by_key[candidate.key] = candidate
        for surplus in kept[self._capacity :]:
            del self._by_key[surplus.key]
        self._crowded_out = (near + self._crowded_out)[: self._capacity]
        self._kept = kept[: self._capacity]  # one assignment, so that other threads may read without a lock
        return candidate.key in self._by_key

    def apart(self, a: Candidate, b: Candidate) -> bool:
        return a.distance(b) >= self.min_distance

    def ranking(self, first: Sequence[Candidate] = ()) -> list[Candidate]:
        """The list to return. `first` are ranks already proven, which the rest must keep their distance from."""
        ceiling = self.ceiling()
        if self.min_distance == 1:
            return [c for c in self._kept if not below(ceiling, c.objective)]
        return sorted(self.spread(first, sorted(self._kept + self._crowded_out), ceiling))

    def spread(self, first: Sequence[Candidate], others: Iterable[Candidate], ceiling: float) -> list[Candidate]:
        """`first`, then each of the sorted `others` that is far enough from all before it."""
        chosen = list(first)
        for candidate in others:
            if len(chosen) >= self.size or below(ceiling, candidate.objective):
                break
            if all(self.apart(candidate, other) for other in chosen):
                chosen.append(candidate)
        return chosen
