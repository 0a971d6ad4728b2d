"""The work that is still open, as arrays for the kernels. Work that has begun only sets where the rest starts from."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.situation import Situation, decisions_among
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Flags, Floats, Ints, SmallInts

NONE = -1
"""No order, machine or family."""
LOST = -2
"""A baseline's machine or predecessor that no plan can have."""
_MOST_DENSE_SETUPS = 2_000_000


class Shop(NamedTuple):
    """S stages, M machines, N orders. Times are in the instance's unit."""

    first_machine: Ints
    """[S + 1]: a stage's machines are numbered from its entry up to the next one."""
    stage_of: Ints
    """[M]"""
    time: Floats
    """[N, M]: infinite where the order cannot go."""
    visits: Flags
    """[S, N]"""
    release: Floats
    """[N]"""
    due: Floats
    """[N]"""
    weight: Floats
    """[N]"""
    free_from: Floats
    """[M]"""
    family: SmallInts
    """[N]: 0 for a family that no setup names."""
    initial_family: SmallInts
    """[M]"""
    prepared_family: SmallInts
    """[M]: a first setup to this family has been going on since `prepared_from`."""
    prepared_from: Floats
    """[M]"""
    families: int
    setup_table: Ints
    """[M]: the stage's number, or a number from S up for a machine with rows of its own."""
    setup_times: Floats
    """By (table × families + from) × families + to: directly, or beside `setup_keys` if there are any."""
    setup_keys: Ints
    first_window: Ints
    """[M + 1]: each machine's breaks and downtime, merged, in time order, and closed by one at infinity."""
    window_start: Floats
    window_end: Floats
    window_blocks: Flags
    """Whether no operation may span it."""
    pin_start: Floats
    """[S, N]: negative if not pinned."""
    pin_end: Floats
    """[S, N]"""
    first_pin: Ints
    """[M + 1]: into `pin_order`, which lists each machine's pinned orders by start."""
    pin_order: SmallInts
    old_machine: SmallInts
    """[S, N]: in the baseline; NONE for work that it lacks."""
    old_previous: SmallInts
    """[S, N]: the order before it in the baseline; NONE for the first of the open work."""
    change_cost: float
    by_tardiness: bool
    past_makespan: float
    """Of the orders that have no open work."""
    past_tardiness: float

    @property
    def plain(self) -> bool:
        """Whether the objective is the longest path through fixed durations, which allows much faster searches."""
        extras = self.setup_times.any() or len(self.window_start) > len(self.stage_of) or len(self.pin_order)
        return not (extras or self.by_tardiness or self.change_cost)

    def machines(self, stage: int) -> range:
        return range(self.first_machine[stage], self.first_machine[stage + 1])

    def windows(self, machine: int) -> slice:
        return slice(self.first_window[machine], self.first_window[machine + 1] - 1)

    def least_times(self) -> Floats:
        """[S, N]: on the order's fastest machine, and 0 at a stage that it skips."""
        return np.where(self.visits, np.minimum.reduceat(self.time, self.first_machine[:-1], axis=1).T, 0.0)

    def typical_time(self) -> float:
        return float(self.least_times().sum() / max(1, self.visits.sum())) or 1.0


class Schedule(NamedTuple):
    """A plan that kernels work on in place."""

    queue: SmallInts
    """[M, N]: each machine's orders, in sequence."""
    length: SmallInts
    """[M]"""
    machine: SmallInts
    """[S, N]: NONE at a stage that the order skips."""
    place: SmallInts
    """[S, N]: its index in the queue."""
    ready: Floats
    """[S + 1, N]: when the order can start at each stage. The last row is when it is complete."""


def empty_schedule(shop: Shop) -> Schedule:
    (stages, orders), machines = shop.visits.shape, len(shop.stage_of)
    return Schedule(
        np.zeros((machines, orders), np.int32),
        np.zeros(machines, np.int32),
        np.full((stages, orders), NONE, np.int32),
        np.zeros((stages, orders), np.int32),
        np.tile(shop.release, (stages + 1, 1)),
    )


class ShopBuilder:
    def __init__(self, situation: Situation) -> None:
        self._situation, self._instance = situation, situation.instance
        self._machines = [machine for stage in self._instance.stages for machine in stage.machines]
        self.machine_number = {machine.id: number for number, machine in enumerate(self._machines)}
        self.order_number = {order.id: number for number, order in enumerate(self._instance.orders)}
        counts = [len(stage.machines) for stage in self._instance.stages]
        self._first_machine = np.concatenate([[0], np.cumsum(counts)])
        self._stage_of = np.repeat(np.arange(len(counts)), counts)
        self._shape = len(counts), len(self.order_number)
        used = {*map(situation.family, situation.orders), *(m.initial_family for m in self._machines)}
        self._rows = [[r for r in s.setups if r.from_ in used and r.to in used] for s in self._instance.stages]
        named = dict.fromkeys(name for rows in self._rows for row in rows for name in (row.from_, row.to))
        self._family_number: dict[str | None, int] = {name: number for number, name in enumerate(named, 1)}
        self._last_begun = {
            machine: begun[-1]
            for machine, queue in situation.queues_before.items()
            if (begun := [b for b in queue if (b.order, b.stage) in situation.begun])
        }

    def build(self) -> Shop:
        situation, orders = self._situation, self._instance.orders
        time = self._times()
        visits = np.ascontiguousarray(np.logical_or.reduceat(time < np.inf, self._first_machine[:-1], axis=1).T)
        due = np.array([math.inf if o.due is None else situation.clock.number(o.due) for o in orders], np.float64)
        weight, left = np.array([o.weight for o in orders], np.float64), np.full(len(orders), -1e300)
        for booking in situation.begun.values():
            left[self.order_number[booking.order]] = max(left[self.order_number[booking.order]], booking.end)
        release = np.maximum([max(0, situation.now, situation.clock.number(o.release)) for o in orders], left)
        over = ~visits.any(axis=0)
        return Shop(
            self._first_machine,
            self._stage_of,
            time,
            visits,
            np.where(over, 0.0, release),
            np.where(over, np.inf, due),
            weight,
            *self._starting_state(),
            *self._setups(),
            *self._windows(),
            *self._pins(time),
            *self._baseline(visits),
            float(situation.change_cost),
            self._instance.objective == "weighted_tardiness",
            float(left[over].max(initial=0)),
            float(weight[over] @ np.maximum(0, left - due)[over]),
        )

    def twins(self, shop: Shop) -> Ints:
        """[M]: the first machine that differs from this one only in id. One with fixed work has no twin."""
        first: dict[object, int] = {}
        own_rows = defaultdict(set)
        for row in (row for rows in self._rows for row in rows):
            own_rows[row.machine].add((row.from_, row.to, row.time))
        found = []
        for m, machine in enumerate(self._machines):
            fixed = machine.id in self._last_begun or shop.first_pin[m] < shop.first_pin[m + 1]
            windows = (
                part[shop.windows(m)].tobytes() for part in (shop.window_start, shop.window_end, shop.window_blocks)
            )
            state = shop.free_from[m], shop.initial_family[m], shop.prepared_family[m], shop.prepared_from[m]
            traits = shop.stage_of[m], shop.time[:, m].tobytes(), frozenset(own_rows[machine.id]), *state, *windows
            found.append(m if fixed else first.setdefault(traits, m))
        return np.array(found)

    def _times(self) -> Floats:
        time, number = np.full((self._shape[1], len(self._machines)), np.inf), self.machine_number
        orders = self._instance.orders
        rows = np.repeat(np.arange(len(orders)), [len(order.times) for order in orders])
        time[rows, [number[m] for order in orders for m in order.times]] = [t for o in orders for t in o.times.values()]
        for order, stage in self._situation.reached.items():
            time[self.order_number[order], : self._first_machine[stage]] = np.inf
        return time

    def _family(self, order: str) -> int:
        return self._family_number.get(self._situation.family(order), 0)

    def _starting_state(self) -> tuple[Floats, SmallInts, SmallInts, SmallInts, Floats]:
        situation, count = self._situation, len(self._machines)
        idle = np.array([situation.shifts[machine.id].available_from for machine in self._machines], np.float64)
        for booking in situation.begun.values():
            if (m := self.machine_number.get(booking.machine)) is not None:
                idle[m] = max(idle[m], booking.end)
        free = np.maximum(idle, situation.now)
        initial, prepared, since = np.zeros(count, np.int32), np.full(count, NONE, np.int32), free.copy()
        for m, machine in enumerate(self._machines):
            last, under_way = self._last_begun.get(machine.id), situation.setup_under_way(machine.id)
            initial[m] = self._family(last.order) if last else self._family_number.get(machine.initial_family, 0)
            if (
                under_way
                and initial[m]
                and under_way[0] in self._family_number
                and max(idle[m], under_way[1]) < free[m]
            ):
                prepared[m], since[m] = self._family_number[under_way[0]], max(idle[m], under_way[1])
        return free, np.array([self._family(order) for order in self.order_number], np.int32), initial, prepared, since

    def _setups(self) -> tuple[int, Ints, Floats, Ints]:
        families, table, entries = len(self._family_number) + 1, self._stage_of.copy(), {}
        owners = dict.fromkeys(row.machine for rows in self._rows for row in rows if row.machine is not None)
        own = [self.machine_number[machine] for machine in owners]
        table[own] = self._shape[0] + np.arange(len(own))
        for stage, rows in enumerate(self._rows):
            for row in rows:
                number = stage if row.machine is None else int(table[self.machine_number[row.machine]])
                pair = self._family_number[row.from_] * families + self._family_number[row.to]
                entries[number * families**2 + pair] = row.time
        keys = np.array(sorted(entries), np.int64)
        times = np.array([entries[key] for key in keys.tolist()], np.float64)
        if (self._shape[0] + len(own)) * families**2 > _MOST_DENSE_SETUPS:
            return families, table, times, keys
        dense = np.full((self._shape[0] + len(own), families**2), np.nan)
        dense.flat[keys] = times
        dense[table[own]] = np.where(np.isnan(dense[table[own]]), dense[self._stage_of[own]], dense[table[own]])
        return families, table, np.nan_to_num(dense).ravel(), keys[:0].copy()

    def _windows(self) -> tuple[Ints, Floats, Floats, Flags]:
        first, rows = [0], list[tuple[float, float, bool]]()
        for shifts in self._situation.shifts.values():
            for start, end in zip(shifts.stops.starts, shifts.stops.ends, strict=True):
                if end > 0:
                    rows.append((start, end, shifts.downtime_in(start, end) > LIMIT_SLACK))
            rows.append((math.inf, math.inf, False))
            first.append(len(rows))
        starts, ends, blocks = zip(*rows, strict=True)
        return np.array(first), np.array(starts, np.float64), np.array(ends, np.float64), np.array(blocks)

    def _pins(self, time: Floats) -> tuple[Floats, Floats, Ints, SmallInts]:
        """Also closes a pinned operation's other machines. A pin that no machine can honour is left out."""
        start, end, first, orders = np.full(self._shape, -1.0), np.full(self._shape, -1.0), [0], []
        for m, machine in enumerate(self._machines):
            stage = self._stage_of[m]
            for booking in self._situation.queues_before.get(machine.id, ()):
                order = self.order_number[booking.order]
                if (booking.order, booking.stage) in self._situation.pinned and time[order, m] < np.inf:
                    start[stage, order], end[stage, order] = max(0, booking.start), booking.end
                    time[order, self._first_machine[stage] : m] = np.inf
                    time[order, m + 1 : self._first_machine[stage + 1]] = np.inf
                    orders.append(order)
            first.append(len(orders))
        return start, end, np.array(first), np.array(orders, np.int32)

    def _baseline(self, visits: Flags) -> tuple[SmallInts, SmallInts]:
        situation, number = self._situation, self.order_number
        machine, previous = np.full(self._shape, NONE, np.int32), np.full(self._shape, NONE, np.int32)
        cells = {
            (order, stage): cell
            for order, stage in situation.before
            if stage in situation.stage_number and visits[cell := (situation.stage_number[stage], number[order])]
        }
        made = decisions_among(situation.queues_before, cells.keys() | situation.begun.keys())
        for visit, cell in cells.items():
            name, before = made[visit]["machine"], made[visit]["previous"]
            last = self._last_begun.get(name)
            machine[cell] = self.machine_number.get(name, LOST)
            if before != (last.order if last else None):
                previous[cell] = number[before] if (before, visit[1]) in cells else LOST
        return machine, previous
