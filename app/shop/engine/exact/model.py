"""A shop as a CP-SAT model."""

import math
from collections.abc import Mapping, Sequence

from ortools.sat.python.cp_model import IntVar, LinearExpr

from app.search.types import Ints, Stop
from app.shop.engine.exact import crews, machines, objective, operations
from app.shop.engine.exact.choices import Way
from app.shop.engine.exact.rounded import Rounded
from app.shop.engine.exact.variables import Activity, Variables
from app.shop.engine.exact.windows import Windows
from app.shop.floor import FIRST, Booking, Decision


class ShopModel:
    def __init__(self, rounded: Rounded, most: float, *, linked: bool, largest: float, stop: Stop) -> None:
        """The plans with an objective of at most `most`. Keeping away from a plan needs `linked` queues."""
        model = self._model = Variables(rounded, Windows(rounded, most), largest, stop)
        self.cp, weights = model.cp, rounded.shop.objective
        counts_changes = bool(rounded.floor.change_cost and rounded.floor.decisions)

        operations.choose_machines_and_crews(model)
        operations.wait_for_release_and_machine(model)
        operations.work_in_open_hours(model)
        operations.keep_clear_of_downtime(model)
        operations.follow_routes(model)
        operations.end_orders(model)
        operations.wait_for_parts(model)

        machines.form_queues(model)
        machines.link_queues(model, all_of_them=linked or counts_changes or rounded.give > 0)
        machines.measure_setups(model)
        machines.staff_setups(model)
        machines.leave_time_for_setups(model)
        crews.share_crews(model)

        self.makespan = objective.measure_makespan(model)
        if not rounded.give:  # else work may overlap by the tolerance, and the circuits alone keep it apart
            machines.one_at_a_time(model)
            machines.pool_groups(model)
            if weights.makespan:
                machines.fit_loads(model, self.makespan)

        charges = objective.Charges(model)
        charges.add(self.makespan, weights.makespan * rounded.steps.size)
        objective.charge_orders(model, charges)
        objective.charge_setups_and_costs(model, charges)
        if counts_changes:
            objective.charge_changes(model, charges)
        self._constant, (self._objective, self._unit) = charges.constant, charges.in_units()
        self.cp.minimize(self._objective)
        if math.isfinite(most):
            self.cp.add(self._objective <= math.floor(min(2.0**60, max(-1, (most - self._constant) / self._unit))))

    @property
    def setup_time(self) -> LinearExpr:
        return LinearExpr.sum([slot.setup for queue in self._model.queues.values() for slot in queue.values()])

    def worth(self, units: float) -> float:
        """The objective that CP-SAT's figure stands for."""
        return units * self._unit + self._constant

    def keep_away(self, decisions: Mapping[int, Decision], twin: Sequence[int], distance: int) -> None:
        """`twin` has one name for all machines that differ only in id."""
        model, shared = self._model, []
        for number, (machine, previous) in decisions.items():
            for other, chosen in model.on_machine[number].items():
                slot = model.queues.get(other, {}).get(number)
                if twin[other] == twin[machine] and (slot is None or previous in slot.follows):
                    shared.append(chosen if slot is None else slot.follows[previous])
        self.cp.add(LinearExpr.sum(shared) <= len(decisions) - distance)

    def bookings(self, values: Ints) -> list[Booking]:
        model, bookings = self._model, {}
        for number, work in model.work.items():
            way, start = self._read(work, values)
            assert way is not None
            booking = bookings[number] = Booking(number, way.machine, start, crews=way.crews)
            way, start = self._read(model.setups[number], values) if number in model.setups else (None, 0.0)
            if way is not None:
                booking.setup_start, booking.setup_crews = start, way.crews
        for machine in model.queues:
            last_start = 0.0
            for position, number in enumerate(self._queue(machine, values), 1):
                last_start = bookings[number].start = max(last_start, bookings[number].start)
                bookings[number].position = position
        return list(bookings.values())

    def _read(self, activity: Activity, values: Ints) -> tuple[Way | None, float]:
        rounded = self._model.rounded
        way = next((way for way, chosen in activity.modes if values[chosen.index]), None)
        clock = rounded.always_open if way is None else rounded.timing(way).clock
        return way, clock.start_of(clock.at(int(values[activity.start.index]))) * rounded.steps.size

    def _queue(self, machine: int, values: Ints) -> list[int]:
        def value(variable: IntVar) -> int:
            return int(values[variable.index])

        slots = {number: slot for number, slot in self._model.queues[machine].items() if value(slot.chosen)}
        following = {other: n for n, slot in slots.items() for other, link in slot.follows.items() if value(link)}
        if not following:
            return sorted(slots, key=lambda number: (value(slots[number].begins), value(slots[number].finishes)))
        queue = [following[FIRST]]
        while queue[-1] in following:
            queue.append(following[queue[-1]])
        return queue
