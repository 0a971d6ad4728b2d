"""Times anyone's decisions under every rule of the shop."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.search.types import Floats, Ints, SmallInts
from app.shop.engine.arrays import CompiledShop
from app.shop.engine.loading import time_bookings
from app.shop.engine.records import NONE
from app.shop.engine.timing import delay_keys, totals
from app.shop.engine.twins import Twins
from app.shop.floor import Booking, CrewChoice


class Schedule(NamedTuple):
    """A timed plan that no longer changes. Arrays are by operation, and say nothing of those that have begun."""

    sequence: SmallInts
    """The open operations, each after all that it waits for and after those before it on its machine."""
    option: SmallInts
    machine: SmallInts
    previous: SmallInts
    start: Floats
    end: Floats
    setup: Floats
    setup_start: Floats
    team: SmallInts
    """By booking."""
    wish: SmallInts
    """By booking: the team that was asked for, or `NONE`."""
    objective: float
    makespan: float
    setup_time: float
    changes: int
    missed: float
    """By how much pins are missed or the calendars overrun. The plan is feasible only at 0."""

    @property
    def standing(self) -> tuple[float, ...]:
        return self.missed, self.objective, self.makespan, self.setup_time, self.changes


class Scheduler:
    """Has buffers, so each thread needs its own."""

    def __init__(self, compiled: CompiledShop, twins: Twins) -> None:
        self._compiled, self._twins, self._count = compiled, twins, len(compiled.shop.operations)
        self.plan = compiled.timetable()
        """Holds the last schedule, in full."""
        self.held: Schedule | None = None
        """That schedule, unless kernels have worked on the plan since."""

    def decode(self, sequence: SmallInts | Ints, machine: SmallInts | Ints | None = None) -> Schedule:
        """Loads the open operations in turn. `machine` is by operation; where it is `NONE` the best one is taken."""
        options = NONE if machine is None else self._compiled.options_on(np.arange(self._count), machine)
        return self.time(sequence, options)

    def time(
        self, sequence: SmallInts | Ints, options: SmallInts | Ints | int, wishes: SmallInts | int = NONE
    ) -> Schedule:
        self.plan.places["option"], self.plan.bookings["wish"] = options, wishes
        turns = np.repeat(sequence, 2).astype(np.int32)
        turns[::2] += self._count
        return self._timed(turns)

    def in_order(self, keys: Floats) -> SmallInts:
        """The open operations by their keys, but none before the work that it waits for."""
        delayed, sequence = np.array(keys, np.float64), self._compiled.open
        delay_keys(self._compiled.arrays, sequence, np.full(self._count, NONE, np.int32), delayed)
        return sequence[np.argsort(delayed[sequence], kind="stable")]

    def time_orders(self, schedule: Schedule) -> Iterator[SmallInts]:
        """Lists in time order that keep the machines' sequences: by the start of the setup, and by that of the work."""
        keys = np.where(schedule.setup > 0, schedule.setup_start, schedule.start)
        delay_keys(self._compiled.arrays, schedule.sequence, schedule.previous, keys)
        yield schedule.sequence[np.argsort(keys[schedule.sequence], kind="stable")]
        yield self.in_order(schedule.start)

    def settle(self, bookings: Sequence[Booking], others_at: float = np.inf) -> Schedule:
        """Keeps the bookings' machines, crews and order, and starts everything as early as it can.

        If they are a whole feasible plan, nothing ends later than in it. Operations that they lack, or have on a
        machine that cannot take them, get the best machine; those that they lack get their turn at `others_at`.
        """
        numbers = np.array([booking.operation for booking in bookings], np.int64)
        start, setup_start = np.full(self._count, others_at), np.full(self._count, np.inf)
        options = np.full(self._count, NONE)
        start[numbers] = [booking.start for booking in bookings]
        setup_start[numbers] = [np.inf if booking.setup_start is None else booking.setup_start for booking in bookings]
        options[numbers] = self._compiled.options_on(numbers, np.array([b.machine for b in bookings], np.int64))
        sequence, wishes = self.in_order(start), self._wishes(bookings, options)
        if not self._compiled.shop.crews or (options[sequence] == NONE).any():
            return self.time(sequence, options, wishes)
        self.plan.places["option"], self.plan.bookings["wish"] = options, wishes
        return self._timed(self._turns(sequence, options, start, setup_start))

    def read(self, sequence: SmallInts) -> Schedule:
        """What `plan` holds."""
        places, bookings, floor = self.plan.places, self.plan.bookings, self._compiled.floor
        weights = self._compiled.arrays.weights
        objective, makespan, setup_time, missed, changes = totals(self._compiled.arrays, self.plan, sequence)
        self.held = Schedule(
            sequence=sequence,
            option=places["option"].copy(),
            machine=places["machine"].copy(),
            previous=places["previous"].copy(),
            start=bookings["start"][: self._count].copy(),
            end=bookings["end"][: self._count].copy(),
            setup=places["setup"].copy(),
            setup_start=bookings["start"][self._count :].copy(),
            team=bookings["team"].copy(),
            wish=bookings["wish"].copy(),
            objective=objective + weights.setup_time * floor.past_setup_time + weights.cost * floor.past_cost,
            makespan=makespan,
            setup_time=setup_time + floor.past_setup_time,
            changes=changes,
            missed=missed,
        )
        return self.held

    def _timed(self, turns: SmallInts) -> Schedule:
        compiled, places, sequence = self._compiled, self.plan.places, turns[turns < self._count]
        time_bookings(compiled.arrays, self.plan, turns, compiled.time_worth)
        if compiled.floor.decisions and self._twins.groups:
            names = self._twins.renaming(places, sequence)
            if names is not None:
                places["option"][sequence] = compiled.options_on(sequence, names[places["machine"][sequence]])
                time_bookings(compiled.arrays, self.plan, turns, compiled.time_worth)
        return self.read(sequence)

    def _turns(self, sequence: SmallInts, options: Ints, start: Floats, setup_start: Floats) -> SmallInts:
        """Each setup gets its crews at its own start, which may be long before its work's."""
        taken, turn = self._compiled.arrays.options[options[sequence]], np.arange(len(sequence))
        queued = turn[taken["queues"]][np.argsort(taken["machine"][taken["queues"]], kind="stable")]
        follows = taken["machine"][queued[1:]] == taken["machine"][queued[:-1]]
        soonest = np.zeros(len(sequence), np.int64)
        soonest[queued[1:][follows]] = queued[:-1][follows] + 1
        begins = setup_start[sequence]
        setup_turn = np.clip(np.searchsorted(np.maximum.accumulate(start[sequence]), begins), soonest, turn)
        order = np.lexsort((np.tile(begins, 2), np.concatenate([2 * setup_turn, 2 * turn + 1])))
        return np.concatenate([sequence + self._count, sequence])[order].astype(np.int32)

    def _wishes(self, bookings: Sequence[Booking], options: Ints) -> SmallInts:
        wishes = np.full(2 * self._count, NONE, np.int32)
        for booking in bookings:
            number = booking.operation
            if (booking.crews or booking.setup_crews) and options[number] != NONE:
                option = self._compiled.arrays.options[options[number]]
                wishes[number] = self._team(booking.crews, option["first_team"], option["end_team"])
                setup_teams = option["first_setup_team"], option["end_setup_team"]
                wishes[number + self._count] = self._team(booking.setup_crews, *setup_teams)
        return wishes

    def _team(self, crews: CrewChoice, first: int, end: int) -> int:
        choices = self._compiled.teams.choices[first:end]
        return choices.index(crews) if len(choices) > 1 and crews in choices else NONE
