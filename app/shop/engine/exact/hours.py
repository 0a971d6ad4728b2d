"""When machines and crews work, as lists of spans."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from app.search.tolerance import LIMIT_SLACK
from app.search.types import Flags, Floats, Ints
from app.shop.floor import Floor
from app.shop.model import Shop, Span

Pausing = Literal["always", "over breaks", "never"]
"""A setup pauses over anything, most work over all but downtime, and some work not at all."""


class Halt(NamedTuple):
    """A span in which work stands still."""

    start: float
    end: float
    blocks: bool
    """Whether it holds downtime that no break covers."""


class Staffing(NamedTuple):
    start: float
    end: float
    members: int


class _Pieces(NamedTuple):
    """Time, cut wherever something changes."""

    edges: Floats
    paused: Flags
    down: Flags
    """Only where it is not paused anyway."""
    staffed: Mapping[int, Ints]


class Hours:
    def __init__(self, shop: Shop, floor: Floor) -> None:
        self._shop, self._floor = shop, floor
        self._rooms: dict[object, tuple[float, float]] = {}

    def halts(self, machine: int, crews: Iterable[int], until: float) -> list[Halt]:
        """From `now` to `until`, for work on the machine with these crews."""
        edges, paused, down, _ = self._pieces(machine, crews, self._floor.now, until)
        turns = np.flatnonzero(np.diff(paused | down, prepend=False, append=False)).reshape(-1, 2)
        return [Halt(float(edges[a]), float(edges[b]), bool(down[a:b].any())) for a, b in turns.tolist()]

    def peak(self, crew: int) -> int:
        """No more members are ever there."""
        return self._shop.crews[crew].size + sum(count for _, count in self._shop.crews[crew].shifts)

    def staffing(self, crew: int, until: float) -> list[Staffing]:
        """The members that open work can have, from `now` to `until`."""
        holds = [((hold.start, hold.end), hold.members) for hold in self._floor.holds if hold.crew == crew]
        edges = _edges([*self._shifts(crew, until), [span for span, _ in holds]], self._floor.now, until)
        members = self._on_shift(crew, edges)
        for span, taken in holds:
            members -= taken * _covered([span], edges)
        rows = zip(edges[:-1].tolist(), edges[1:].tolist(), np.maximum(members, 0).tolist(), strict=True)
        return [Staffing(*row) for row in rows]

    def ever_fits(self, machine: int, members: Mapping[int, int], length: float, pausing: Pausing) -> bool:
        """Whether there is room for so much work at any time, with the shop to itself."""
        if any(count > self.peak(crew) for crew, count in members.items()):
            return False
        if self._shop.machines[machine].calendar is None and not any(self._shop.crews[c].shifts for c in members):
            return True
        key, since = (machine, frozenset(members.items()), pausing), self._floor.machines[machine].free_from
        room, searched = self._rooms.get(key, (0.0, since))
        while room < length - LIMIT_SLACK and searched < self._shop.calendar_limit:
            searched = min(self._shop.calendar_limit, since + 16 * max(length, searched - since, 1.0))
            room = self._room(machine, members, pausing, since, searched)
            self._rooms[key] = room, searched
        return room >= length - LIMIT_SLACK

    def may_start(self, machine: int, crews: Iterable[int], start: float, pausing: Pausing) -> bool:
        """Whether work that is pinned to `start` gets going without a pause that it may not make."""
        until = start + 4 * LIMIT_SLACK + math.ulp(start)
        while True:
            _, paused, down, _ = self._pieces(machine, crews, start + LIMIT_SLACK, until)
            if pausing == "never" and paused[0]:
                return False
            if not paused.all():
                return not down[np.argmin(paused)]
            if until > self._shop.calendar_limit:
                return True
            until = start + 64 * max(1.0, until - start)

    def _room(self, machine: int, members: Mapping[int, int], pausing: Pausing, since: float, until: float) -> float:
        edges, paused, down, staffed = self._pieces(machine, members, since, until)
        working = ~(paused | down)
        barred = ~working if pausing == "never" else down & (pausing != "always")
        for crew, count in members.items():
            barred |= working & (staffed[crew] < count) & (np.diff(edges) > LIMIT_SLACK)
        return float(np.bincount(np.cumsum(barred), np.diff(edges) * (working & ~barred)).max(initial=0))

    def _pieces(self, number: int, crews: Iterable[int], since: float, until: float) -> _Pieces:
        machine = self._shop.machines[number]
        shifts = machine.calendar.open_spans(min(until, self._shop.calendar_limit)) if machine.calendar else []
        rosters = [spans for crew in crews for spans in self._shifts(crew, until)]
        edges = _edges([machine.breaks, machine.downtime, shifts, *rosters], since, until)
        staffed = {crew: self._on_shift(crew, edges) for crew in crews}
        paused = _covered(machine.breaks, edges)
        if machine.calendar:
            paused |= ~_covered(shifts, edges)
        for members in staffed.values():
            paused |= members == 0
        down = _covered(machine.downtime, edges) & ~paused
        slivers = np.diff(edges) <= LIMIT_SLACK
        beside_down = np.append(down[1:], False) | np.append(False, down[:-1])
        return _Pieces(edges, paused, down & (beside_down | ~slivers), staffed)

    def _shifts(self, crew: int, until: float) -> list[Sequence[Span]]:
        until = min(until, self._shop.calendar_limit)
        return [calendar.open_spans(until) for calendar, _ in self._shop.crews[crew].shifts]

    def _on_shift(self, number: int, edges: Floats) -> Ints:
        crew = self._shop.crews[number]
        members = np.full(len(edges) - 1, crew.size, np.int64)
        for spans, (_, count) in zip(self._shifts(number, edges[-1]), crew.shifts, strict=True):
            members += count * _covered(spans, edges)
        return members


def _edges(lists: Iterable[Sequence[Span]], since: float, until: float) -> Floats:
    moments = np.concatenate([[since, until], *(np.ravel(spans) for spans in lists)])
    return np.unique(np.clip(moments, since, max(since, until)))


def _covered(spans: Sequence[Span], edges: Floats) -> Flags:
    """For each piece between two edges, whether one of the spans holds it."""
    starts, ends = np.sort(np.array(spans, np.float64).reshape(-1, 2), axis=0).T
    covered: Flags = np.searchsorted(starts, edges[:-1], "right") > np.searchsorted(ends, edges[:-1], "right")
    return covered
