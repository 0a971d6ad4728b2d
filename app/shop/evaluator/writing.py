"""Writes a judged plan out with every field."""

import math
from collections.abc import Mapping

from app.intake.documents import Json
from app.shop.clock import whole
from app.shop.evaluator.situation import Situation
from app.shop.evaluator.slots import Slot
from app.shop.floor import LOST
from app.shop.needs import crew_ids


def write_out(situation: Situation, queues: Mapping[str, list[Slot]]) -> Json:
    """By machine and position. Machines that are gone come last."""
    numbers = situation.shop.machine_numbers
    machines = sorted(queues, key=lambda machine: numbers.get(machine, len(numbers)))
    plan: Json = {"operations": [row for machine in machines for row in _rows(situation, queues[machine])]}
    history = set(situation.history)
    if unshown := [slot for slot in situation.last_set_up.values() if slot not in history]:
        plan["changeovers"] = [_changeover(situation, slot) for slot in unshown]
    if situation.closed_orders:
        plan["closed_orders"] = situation.closed_orders
    return plan


def _rows(situation: Situation, queue: list[Slot]) -> list[Json]:
    shop, clock, rows = situation.shop, situation.shop.clock, []
    machine = None if queue[0].machine == LOST else shop.machines[queue[0].machine]
    name, has_now = machine.id if machine else queue[0].machine_id, situation.happened.now > -math.inf
    for position, slot in enumerate(queue, 1):
        start = whole(slot.start)
        operation = None if slot.operation == LOST else shop.operations[slot.operation]
        row: Json = {
            "order": shop.orders[operation.order].id if operation else slot.order_id,
            shop.step_field: operation.id if operation else slot.step,
            "machine": name,
            "position": position,
            "family": slot.family,
            "setup": whole(slot.setup),
            "setup_start": whole(slot.setup_start) if slot.setup else start,
            "setup_end": whole(slot.setup_end) if slot.setup else start,
            "setup_crews": crew_ids(shop, slot.setup_crews),
            "start": start,
            "end": whole(slot.end),
            "work": whole(slot.work),
            "crews": crew_ids(shop, slot.crews),
        }
        if clock.dated:
            row["start_at"], row["end_at"] = clock.timestamp(slot.start), clock.timestamp(slot.end)
        if has_now:
            row["done"] = slot.done
        if slot.share != 1:
            row["share"] = slot.share
        if slot.reported:
            row["reported"] = True
        if machine and machine.unlimited:
            row["unlimited"] = True
        rows.append(row)
    return rows


def _changeover(situation: Situation, slot: Slot) -> Json:
    return {
        "machine": slot.machine_id,
        "order": slot.given.get("order"),
        "family": slot.family,
        "start": whole(slot.setup_start),
        "end": whole(slot.setup_end),
        "setup": whole(slot.setup),
        "setup_crews": crew_ids(situation.shop, slot.setup_crews),
    }
