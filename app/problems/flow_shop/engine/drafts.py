"""Timed schedules: how they are kept, compared, offered to the search, and turned into plans and back."""

from typing import NamedTuple

import numpy as np
from ortools.graph.python import linear_sum_assignment  # type: ignore[import-untyped]

from app.problems.flow_shop.engine import kernels
from app.problems.flow_shop.engine.arrays import NONE, Schedule, Shop, ShopBuilder
from app.problems.flow_shop.schema import FlowOperation, FlowPlan
from app.problems.flow_shop.situation import Situation, in_machine_order
from app.search.archive import Candidate
from app.search.state import Search
from app.search.types import Floats, Ints, SmallInts


class Draft(NamedTuple):
    """A timed schedule that no longer changes. Arrays are [S, N]."""

    machine: SmallInts
    place: SmallInts
    previous: SmallInts
    start: Floats
    """Infinite at a stage that the order skips."""
    objective: float
    makespan: float
    setup_time: float
    missed: float
    """By how much pins are missed. The schedule is feasible only at 0."""

    @property
    def standing(self) -> tuple[float, ...]:
        return self.missed, self.objective, self.makespan, self.setup_time


class Outline(NamedTuple):
    """What a decoder should keep to. Arrays are [S, N]."""

    turn: Floats
    """The orders go in ascending order of this. NaN stands for the order's arrival."""
    machine: SmallInts
    """NONE leaves the choice to the decoder."""


def load(schedule: Schedule, machine: SmallInts, place: SmallInts) -> None:
    """Sets the queues. Timing them fills in the rest."""
    stages, orders = np.nonzero(machine != NONE)
    schedule.queue[machine[stages, orders], place[stages, orders]] = orders
    schedule.length[:] = np.bincount(machine[stages, orders], minlength=len(schedule.length))


class Desk:
    """One run's shop and its search. All threads share it."""

    def __init__(self, situation: Situation, search: Search) -> None:
        self.search, self._situation, self._builder = search, situation, ShopBuilder(situation)
        self.shop: Shop = self._builder.build()
        self.twin = self._builder.twins(self.shop)
        self._twin_groups = [np.flatnonzero(self.twin == first) for first in np.flatnonzero(np.bincount(self.twin) > 1)]

    def time(self, schedule: Schedule) -> Draft:
        """With a baseline, twins first exchange whole queues where that makes fewer changes."""
        for group in self._twin_groups if self._situation.before else ():
            self._rename_twins(schedule, group)
        return self._time(schedule)

    def restore(self, draft: Draft, schedule: Schedule) -> None:
        load(schedule, draft.machine, draft.place)
        self._time(schedule)

    def decisions(self, draft: Draft) -> SmallInts:
        """Twins share a code, so that exchanging their queues makes no other plan."""
        visits = self.shop.visits
        codes = self.twin[draft.machine[visits]] * (visits.shape[1] + 1) + draft.previous[visits]
        return np.asarray(codes, dtype=np.int32)

    def candidate(self, draft: Draft) -> Candidate:
        return Candidate(draft.objective, self.decisions(draft), (draft.makespan, draft.setup_time), draft)

    def offer(self, draft: Draft) -> Draft:
        if draft.missed:
            self.search.offer_infeasible(self.candidate(draft), draft.missed)
        elif draft.objective <= self.search.archive.cutoff() * (1 + 1e-9):
            self.search.offer(self.candidate(draft))
        return draft

    def write(self, draft: Draft) -> FlowPlan:
        """The evaluator adds the work that has begun."""
        stages, orders = np.nonzero(self.shop.visits)
        names, machines = list(self._builder.order_number), list(self._builder.machine_number)
        columns = (array[stages, orders].tolist() for array in (draft.machine, draft.place, draft.start))
        begun = len(self._situation.begun)
        operations: list[FlowOperation] = [
            {"order": names[order], "machine": machines[machine], "position": begun + place + 1, "start": start}
            for order, machine, place, start in zip(orders.tolist(), *columns, strict=True)
        ]
        return {"operations": operations}

    def read(self, plan: FlowPlan) -> Outline:
        shop, situation = self.shop, self._situation
        outline = Outline(np.full(shop.visits.shape, np.nan), np.full(shop.visits.shape, NONE, np.int32))
        for name, queue in in_machine_order(situation.bookings(plan).values()).items():
            machine, turn = self._builder.machine_number.get(name), -np.inf
            for booking in queue:
                stage, order = situation.stage_number.get(booking.stage), self._builder.order_number[booking.order]
                if stage is not None:
                    outline.turn[stage, order] = turn = max(booking.start, np.nextafter(turn, np.inf))
                    if machine is not None and shop.time[order, machine] < np.inf:
                        outline.machine[stage, order] = machine
        return outline

    def _time(self, schedule: Schedule) -> Draft:
        start, previous = np.full(schedule.machine.shape, np.inf), np.full(schedule.machine.shape, NONE, np.int32)
        figures = kernels.timetable(self.shop, schedule, start, previous)
        return Draft(schedule.machine.copy(), schedule.place.copy(), previous, start, *figures)

    def _rename_twins(self, schedule: Schedule, group: Ints) -> None:
        shop, stage = self.shop, self.shop.stage_of[group[0]]
        kept = np.zeros((len(group), len(group)), np.int64)
        for row, machine in enumerate(group):
            queue = schedule.queue[machine, : schedule.length[machine]]
            queue = queue[shop.old_machine[stage, queue] != NONE]
            same = queue[shop.old_previous[stage, queue] == np.concatenate([[NONE], queue])[:-1]]
            kept[row] = (shop.old_machine[stage, same][:, None] == group).sum(axis=0)
        if kept.trace() == kept.max(axis=1).sum():
            return
        matching = linear_sum_assignment.SimpleLinearSumAssignment()
        rows, columns = np.indices(kept.shape, np.int32)
        matching.add_arcs_with_cost(rows.ravel(), columns.ravel(), -kept.ravel())
        matching.solve()
        renamed = group[[matching.right_mate(row) for row in range(len(group))]]
        schedule.queue[renamed], schedule.length[renamed] = schedule.queue[group], schedule.length[group]
