"""Turns a shop and the state of its floor into arrays."""

from collections.abc import Callable
from functools import cache
from itertools import chain
from operator import attrgetter

import numpy as np

from app.search.tolerance import LIMIT_SLACK
from app.search.types import Flags, Ints, SmallInts
from app.shop.engine import records
from app.shop.engine.precedence import in_precedence, link_operations, ranges
from app.shop.engine.records import NO_DECISION, NONE, Arrays, Records, Rosters, Timetable, Weights
from app.shop.engine.setup_tables import SetupTables
from app.shop.engine.teams import NOBODY, Teams
from app.shop.engine.timelines import Timelines
from app.shop.floor import Floor
from app.shop.model import Needs, Shop
from app.shop.needs import setup_time


class CompiledShop:
    """An open operation's options leave out the machines that a pin rules out, and those where it can never fit."""

    def __init__(self, shop: Shop, floor: Floor, horizon: float) -> None:
        self.shop, self.floor, self.horizon = shop, floor, horizon
        self._timelines, self._setups = Timelines(horizon), SetupTables(shop, floor)
        self.teams = Teams(shop, floor, self._timelines)
        operations, orders, machines = self._operations(), self._orders(), self._machines()
        links = link_operations(shop, floor, operations, orders)
        is_open = np.ones(len(operations), bool)
        is_open[list(floor.begun)] = False
        self.open = in_precedence(operations, links, np.flatnonzero(is_open))
        """The open operations, each after all that it waits for."""
        options, owners = self._options(is_open)
        fits = self._fits(options, operations["may_pause"][owners])
        fits[fits] = self._can_be_set_up(options[fits], owners[fits])
        self.unfit, self.unfit_owners = options[~fits], owners[~fits]
        options, self.owners = options[fits], owners[fits]
        operations["first_option"], operations["end_option"] = ranges(self.owners, len(operations))
        self.stranded = self.open[(operations["first_option"] == operations["end_option"])[self.open]]
        """Open operations without any option. If there are any, nothing can be timed."""
        least = np.full(len(operations), np.inf)
        np.minimum.at(least, self.owners, options["time"])
        operations["least_time"] = np.where(least < np.inf, least, 0.0)
        self._most_duties = self._count_duties(operations, options)
        self.arrays = Arrays(
            operations=operations,
            options=options,
            machines=machines,
            orders=orders,
            links=links,
            setups=self._setups.setups(),
            staff=self.teams.staff(self._most_duties),
            hours=self._timelines.hours(),
            weights=Weights._make(map(float, (*shop.objective, floor.change_cost))),
        )
        goal, mean_weight = shop.objective, float(orders["weight"].mean()) if len(orders) else 0.0
        self.time_worth = max(1e-6, goal.makespan + mean_weight * (goal.weighted_tardiness + goal.flow_time))
        """About what it costs to hold an order up for one time unit."""
        keys = self.owners * len(machines) + options["machine"]
        self._by_key = np.argsort(keys, kind="stable")
        self._keys = keys[self._by_key]

    def options_on(self, operations: Ints | SmallInts, machines: Ints | SmallInts) -> Ints:
        """`NONE` where the operation cannot go on that machine."""
        if not len(self._keys):
            return np.full(len(operations), NONE)
        keys = operations.astype(np.int64) * len(self.shop.machines) + machines
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where((machines >= 0) & (self._keys[found] == keys), self._by_key[found], NONE)

    def windows(self, timeline: int) -> Records:
        return self._timelines.windows[timeline]

    def timetable(self) -> Timetable:
        """An empty one, with the floor's history in it."""
        count, crews = len(self.shop.operations), self.arrays.staff.crews
        places, bookings = np.zeros(count, records.PLACE), np.zeros(2 * count, records.BOOKING)
        places["option"] = places["machine"] = places["previous"] = places["next"] = NONE
        bookings["wish"] = bookings["cause"] = NONE
        begun = list(self.floor.begun)
        bookings["end"][begun] = [work.end for work in self.floor.begun.values()]
        places["first_pieces"][begun] = [work.first_pieces for work in self.floor.begun.values()]
        duties = np.zeros(len(self.floor.holds) + self._most_duties.sum(), records.DUTY)
        ends, reach = crews["first_duty"].copy(), [0.0] * len(crews)
        for hold in self.floor.holds:
            reach[hold.crew] = max(reach[hold.crew], hold.end)
            duties[ends[hold.crew]] = hold.start, hold.end, reach[hold.crew], NONE, hold.members, records.ALWAYS_OPEN
            ends[hold.crew] += 1
        compared = np.zeros(crews["most_compared"].sum(), np.int32)
        rosters = Rosters(duties, ends, compared, np.zeros(len(crews) + 1, np.int32))
        return Timetable(places, bookings, rosters, np.full(len(self.shop.machines), NONE, np.int32))

    def _operations(self) -> Records:
        given, floor = self.shop.operations, self.floor
        operations = np.zeros(len(given), records.OPERATION)
        for field in "release", "wait", "transfer_share", "setup", "order", "may_pause":
            operations[field] = np.fromiter(map(attrgetter(field), given), operations[field].dtype, len(given))
        operations["release"] = np.maximum(operations["release"], floor.now)
        operations["family"] = [self._setups.family[op.family] for op in given]
        operations["baseline_machine"] = NO_DECISION
        decided = list(floor.decisions)
        operations["baseline_machine"][decided] = [decision.machine for decision in floor.decisions.values()]
        operations["baseline_previous"][decided] = [decision.previous for decision in floor.decisions.values()]
        for number, pin in floor.pins.items():
            if pin.start is not None:
                operations["pinned"][number] = True
                operations["release"][number] = max(pin.start, operations["release"][number])
        return operations

    def _orders(self) -> Records:
        orders = np.zeros(len(self.shop.orders), records.ORDER)
        for field in "release", "due", "weight":
            orders[field] = np.fromiter(map(attrgetter(field), self.shop.orders), np.float64, len(orders))
        orders["release"] = np.maximum(orders["release"], 0.0)
        ends = [-np.inf] * len(orders)
        for number, work in self.floor.begun.items():
            operation = self.shop.operations[number]
            ends[operation.order] = max(ends[operation.order], work.end + operation.wait)
        orders["past_end"] = ends
        return orders

    def _machines(self) -> Records:
        machines = np.zeros(len(self.shop.machines), records.MACHINE)
        states = self.floor.machines
        machines["free_from"] = [max(0.0, state.free_from) for state in states]
        machines["rate"] = [machine.rate for machine in self.shop.machines]
        machines["family"] = [self._setups.family[state.family] for state in states]
        machines["prepared_for"] = [NONE if state.prepared_for is None else state.prepared_for for state in states]
        machines["setup_table"] = self._setups.table_of
        machines["timeline"] = [self._timelines.of_team(machine, ()) for machine in self.shop.machines]
        return machines

    def _options(self, is_open: Flags) -> tuple[Records, Ints]:
        given, machines = self.shop.operations, self.shop.machines
        owners = np.repeat(np.arange(len(given)), [len(op.times) for op in given])
        options = np.zeros(len(owners), records.OPTION)
        options["machine"] = np.fromiter(chain.from_iterable(op.times for op in given), np.int32, len(owners))
        options["time"] = np.fromiter(chain.from_iterable(op.times.values() for op in given), np.float64, len(owners))
        if any(op.costs for op in given):
            options["cost"] = [op.costs.get(machine, 0.0) for op in given for machine in op.times]
        share, pinned_to = np.ones(len(given)), np.full(len(given), NONE)
        share[list(self.floor.share_left)] = list(self.floor.share_left.values())
        pinned_to[list(self.floor.pins)] = [pin.machine for pin in self.floor.pins.values()]
        options["time"] *= share[owners]
        options["cost"] += np.array([machine.rate for machine in machines])[options["machine"]] * options["time"]
        unlimited = np.array([machine.unlimited for machine in machines], bool)
        options["queues"] = (options["time"] > 0) & ~unlimited[options["machine"]]
        allowed = is_open[owners] & ((pinned_to[owners] == NONE) | (pinned_to[owners] == options["machine"]))
        options, owners = options[allowed], owners[allowed]
        options["first_team"], options["end_team"] = self._teams(options, owners, attrgetter("needs"))
        options["first_setup_team"], options["end_setup_team"] = self._teams(options, owners, attrgetter("setup_needs"))
        return options, owners

    def _teams(self, options: Records, owners: Ints, needs_of: Callable[[object], Needs]) -> Ints:
        """[2, options]: their range. Options with the same machine and needs are looked at once."""
        kinds: dict[tuple[tuple[str, int], ...], int] = {(): 0}
        kind = np.array(
            [kinds.setdefault(tuple(n.items()), len(kinds)) if n else 0 for n in map(needs_of, self.shop.operations)]
        )
        machines, needs = self.shop.machines, [dict(items) for items in kinds]
        cases, case = np.unique(kind[owners] * len(machines) + options["machine"], return_inverse=True)
        listed = [
            self.teams.listed(machine, needs_of(machines[machine]), needs[own])
            for own, machine in (divmod(code, len(machines)) for code in cases.tolist())
        ]
        table = np.array([(teams.start, teams.stop) for teams in [*listed, NOBODY]], np.int64)
        return table[np.where(options["time"] > 0, case, -1)].T

    def _fits(self, options: Records, may_pause: Flags) -> Flags:
        work, unbroken = (self.teams.longest(field, options) for field in ("longest_work", "longest_unbroken"))
        longest = np.where(may_pause, work, unbroken)
        return np.asarray((longest > 0) & (options["time"] <= longest + LIMIT_SLACK))

    def _can_be_set_up(self, options: Records, owners: Ints) -> Flags:
        """False where no family that the machine can get to leaves a setup short enough for its crews."""
        longest, possible = self.teams.longest("longest_setup", options), np.ones(len(options), bool)
        rows = (time for machine in self.shop.machines for table in machine.setups for time in table.values())
        doubtful = options["queues"] & (longest < np.inf)
        if doubtful.any():
            doubtful &= longest < max(max(rows, default=0), *(op.setup for op in self.shop.operations))
        for number in np.unique(options["machine"][doubtful]).tolist():
            machine, state = self.shop.machines[number], self.floor.machines[number]
            here = options["queues"] & (options["machine"] == number)
            left = {option: self.shop.operations[owners[option]] for option in np.flatnonzero(here & doubtful).tolist()}
            fresh = {state.family, *(self.shop.operations[owner].family for owner in owners[here & ~doubtful])}
            seen: set[str | None] = set()
            while fresh and left:
                seen |= fresh
                reached = [
                    option
                    for option, op in left.items()
                    if owners[option] == state.prepared_for
                    or any(setup_time(machine, family, op) <= longest[option] + LIMIT_SLACK for family in fresh)
                ]
                fresh = {left.pop(option).family for option in reached} - seen
            possible[list(left)] = False
        return possible

    def _count_duties(self, operations: Records, options: Records) -> Ints:
        """The most bookings that each crew can get. Also sets the operations' `crew_bits`."""
        most, bits = np.zeros(len(self.shop.crews), np.int64), np.zeros(len(operations), np.uint64)
        crews_of = cache(self.teams.crews_of)
        for first, end in [("first_team", "end_team"), ("first_setup_team", "end_setup_team")] if len(most) else []:
            firsts, example, which = np.unique(options[first], return_index=True, return_inverse=True)
            crews = [crews_of(range(*teams)) for teams in zip(firsts, options[end][example], strict=True)]
            for listed, count in zip(crews, np.bincount(which), strict=True):
                most[list(listed)] += count
            masks = np.array([sum({1 << crew % 64 for crew in listed}) for listed in crews], np.uint64)
            np.bitwise_or.at(bits, self.owners, masks[which])
        operations["crew_bits"] = bits
        return np.minimum(most, 2 * len(operations))
