"""Works out a judged plan's metrics."""

import math
from collections.abc import Mapping

from app.contract.findings import TOLERANCE
from app.intake.documents import Json
from app.shop.calendars import merged
from app.shop.clock import whole
from app.shop.evaluator.delays import Delays
from app.shop.evaluator.situation import Situation
from app.shop.evaluator.slots import Slot, Timetable
from app.shop.evaluator.staffing import Roster
from app.shop.floor import LOST
from app.shop.model import Shop

_LATE_ORDERS_EXPLAINED = 200


def work_cost(shop: Shop, slot: Slot) -> float:
    """Without its setup."""
    if slot.machine == LOST:
        return 0
    own = shop.operations[slot.operation].costs.get(slot.machine, 0) if slot.operation != LOST else 0
    return own + shop.machines[slot.machine].rate * slot.work


def setup_cost(shop: Shop, slot: Slot) -> float:
    return 0 if slot.machine == LOST else shop.machines[slot.machine].rate * slot.setup


class Measures:
    def __init__(self, situation: Situation, timetable: Timetable, roster: Roster) -> None:
        self._shop, self._floor, self._timetable, self._roster = situation.shop, situation.floor, timetable, roster
        self.delays = Delays(situation, timetable, roster)
        self.lasts = [last for order in range(len(self._shop.orders)) if (last := timetable.last_of(order))]
        self.orders = [self._order(last) for last in self.lasts]
        late = [(row, last) for row, last in zip(self.orders, self.lasts, strict=True) if row["lateness"]]
        self.late = sorted(late, key=lambda pair: -pair[0]["weight"] * pair[0]["lateness"])
        """The late orders' rows and last slots, the costliest first."""
        for row, last in self.late[:_LATE_ORDERS_EXPLAINED]:
            delays = self.delays.of_order(last)
            row["held_by"] = [{"cause": cause, "subject": name, "time": whole(time)} for cause, name, time in delays]
        self.chain = self.delays.chain(max(reversed(self.lasts), key=timetable.leaves, default=None))
        self.makespan = max(0, max((row["end"] for row in self.orders), default=0))

    def terms(self, open_slots: list[Slot]) -> dict[str, float]:
        """The six terms of an objective."""
        shop, set_up = self._shop, [slot for slot in open_slots if slot.setup and not slot.prepared]
        releases = (max(0, shop.orders[shop.operations[last.operation].order].release) for last in self.lasts)
        flow = (
            row["weight"] * max(0, row["end"] - release) for row, release in zip(self.orders, releases, strict=True)
        )
        costs = [self._floor.past_cost]
        if any(machine.rate for machine in shop.machines) or any(operation.costs for operation in shop.operations):
            costs += [*(work_cost(shop, slot) for slot in open_slots), *(setup_cost(shop, slot) for slot in set_up)]
        terms = {
            "makespan": self.makespan,
            "weighted_tardiness": math.fsum(row["weight"] * row["lateness"] for row, _ in self.late),
            "late_orders": math.fsum(row["weight"] for row, _ in self.late),
            "flow_time": math.fsum(flow),
            "setup_time": math.fsum([self._floor.past_setup_time, *(slot.setup for slot in set_up)]),
            "cost": math.fsum(costs),
        }
        return {name: whole(value) for name, value in terms.items()}

    def machines(self, queues: Mapping[str, list[Slot]]) -> list[Json]:
        uses: list[Json] = []
        group_field = "stage" if self._shop.step_field == "stage" else "group"
        for machine, timeline in zip(self._shop.machines, self._timetable.hours.machines, strict=True):
            own = queues.get(machine.id, [])
            busy = in_use = math.fsum(slot.work for slot in own)
            if machine.unlimited:
                in_use = math.fsum(timeline.working_time(*span) for span in merged((s.start, s.end) for s in own))
            since = min(machine.available_from, own[0].start) if own else machine.available_from
            uses.append(
                {
                    "machine": machine.id,
                    group_field: machine.group,
                    "operations": len(own),
                    "busy": whole(busy),
                    "setup_time": whole(math.fsum(slot.setup for slot in own)),
                    "utilisation": _share(in_use, timeline.working_time(since, self.makespan) if own else 0),
                }
            )
        return uses

    def crews(self) -> list[Json]:
        loads = (self._roster.load(crew, self.makespan) for crew in range(len(self._shop.crews)))
        return [
            {"crew": crew.id, "busy": whole(busy), "utilisation": _share(busy, there)}
            for crew, (busy, there) in zip(self._shop.crews, loads, strict=True)
        ]

    def critical_chain(self) -> list[Json]:
        field = self._shop.step_field
        return [{"order": slot.order_id, field: slot.step, "machine": slot.machine_id} for slot in self.chain]

    def _order(self, last: Slot) -> Json:
        order, end = self._shop.orders[self._shop.operations[last.operation].order], self._timetable.leaves(last)
        return {
            "order": order.id,
            "end": whole(end),
            "due": whole(order.due) if order.due < math.inf else None,
            "lateness": whole(end - order.due) if end > order.due + TOLERANCE else 0,
            "weight": order.weight,
        }


def _share(busy: float, there: float) -> float:
    return busy / max(busy, there) if busy > 0 else 0
