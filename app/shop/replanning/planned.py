"""A baseline's plan on today's clock, with today's times for its work."""

import math
from datetime import datetime

from app.contract.findings import TOLERANCE
from app.shop.evaluator.hours import Hours
from app.shop.evaluator.slots import Slot, Timetable, in_time_order
from app.shop.floor import LOST
from app.shop.model import Shop
from app.shop.needs import NO_CREWS, chosen_crews, setup_time
from app.shop.rows import Given, Row, frame_of, read_rows


class PlanInForce:
    def __init__(self, shop: Shop, hours: Hours, plan: Given) -> None:
        self.shop, self.plan, self.frame = shop, plan, frame_of(shop.clock, plan)
        self.timetable = Timetable(shop, hours)
        rows = read_rows(shop, plan, self.frame)
        self.slots = sorted((self.timetable.slot(row, row.given.get("share") or 1) for row in rows), key=in_time_order)
        """With those of orders that are gone."""
        for slot in self.slots:
            if slot.operation != LOST:
                self.timetable.slots[slot.operation] = slot
            else:
                slot.family = self.former_family(slot.machine, slot.given)
                slot.queues = slot.queues and slot.given.get("work") != 0
        self._follow_machines()

    def moment(self, given: float | datetime | None) -> float | None:
        return None if given is None else self.frame.read(self.shop.clock, given)

    def former_family(self, machine: int, row: Given) -> str | None:
        """Of an order that is gone."""
        if "family" in row or machine == LOST:
            return row.get("family")
        return self.shop.machines[machine].initial_family

    def changeovers(self) -> list[Slot]:
        """Setups that an earlier re-plan knew of, and that none of its operations shows."""
        slots = []
        for row in self.plan.get("changeovers") or ():
            if (machine := self.shop.machine_numbers.get(row["machine"])) is not None:
                start, end = (self.frame.read(self.shop.clock, row[edge]) for edge in ("start", "end"))
                slot = self.timetable.slot(Row(row, None, LOST, machine, start, 0))
                slot.family, slot.setup_start, slot.setup_end = row.get("family"), start, end
                slot.setup, slot.prepared = (row.get("setup") or 0) * self.frame.scale, True
                if self.shop.crews:
                    slot.setup_crews = chosen_crews(self.shop, self.timetable.setup_needs(slot), row.get("setup_crews"))
                slots.append(slot)
        return slots

    def _follow_machines(self) -> None:
        """Gives each slot its setup, and recovers starts that were cut to the second."""
        machines, last = self.shop.machines, dict[int, Slot]()
        for slot in self.slots:
            slot.setup_start = slot.setup_end = slot.start
            ready = -math.inf
            if slot.machine != LOST and slot.queues:
                previous = slot.previous = last.get(slot.machine)
                last[slot.machine] = slot
                ready = slot.free = previous.end if previous else machines[slot.machine].available_from
                self._read_setup(slot, previous.family if previous else machines[slot.machine].initial_family)
                ready = slot.setup_end if slot.setup else ready
            if slot.leeway and slot.able:
                self.timetable.arrive(slot)
                self.timetable.snap(slot, max(ready, slot.arrival))

    def _read_setup(self, slot: Slot, family: str | None) -> None:
        given, setup = slot.given, 0.0
        if given.get("setup") is not None:
            setup = given["setup"] * self.frame.scale
        elif slot.operation != LOST:
            setup = setup_time(self.shop.machines[slot.machine], family, self.shop.operations[slot.operation])
        if setup <= 0:
            return
        start, end = self.moment(given.get("setup_start")), self.moment(given.get("setup_end"))
        self.timetable.set_up(slot, setup, slot.free if start is None else start)
        if start is None and slot.setup_end > slot.start + slot.leeway + TOLERANCE:
            # The plan left no room for it, so it was made sooner than the plan shows.
            slot.setup_start, slot.setup_end, slot.setup_crews = slot.start - setup, slot.start, NO_CREWS
        elif end is not None and not self.setup_meets_downtime(slot):
            slot.setup_end = end

    def setup_meets_downtime(self, slot: Slot) -> bool:
        hours = self.timetable.hours.machines[slot.machine]
        return hours.downtime_in(slot.setup_start, slot.setup_end) > TOLERANCE
