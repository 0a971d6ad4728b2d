"""A plan's decisions: each operation's machine, and the operation before it there."""

from collections.abc import Iterable, Mapping
from typing import Any

from app.contract.findings import Change
from app.shop.evaluator.situation import Situation
from app.shop.evaluator.slots import Slot
from app.shop.floor import FIRST, Decision
from app.shop.model import StepField
from app.shop.rows import Given


def plan_decisions(plan: Given, step_field: StepField) -> dict[tuple[Any, ...], dict[str, Any]]:
    """Of a plan that the evaluator completed."""
    found: dict[tuple[Any, ...], dict[str, Any]] = {}
    last: dict[str, tuple[str, str]] = {}
    for row in plan["operations"]:
        machine, name, previous = row["machine"], (row["order"], row[step_field]), None
        if row.get("work") != 0 and not row.get("unlimited"):
            previous, last[machine] = last.get(machine), name
        found[name] = _spelled(step_field, machine, previous)
    return found


def decisions_among(slots: Iterable[Slot]) -> dict[int, Decision]:
    """As if only these slots existed. They are in time order."""
    found: dict[int, Decision] = {}
    last: dict[str, int] = {}
    for slot in slots:
        previous = FIRST
        if slot.queues:
            previous, last[slot.machine_id] = last.get(slot.machine_id, FIRST), slot.operation
        found[slot.operation] = Decision(slot.machine, previous)
    return found


def changes(situation: Situation, open_slots: list[Slot]) -> list[Change]:
    """Only open work that both plans have is compared, so a rush order or a cancellation is no change in itself."""
    if not situation.floor.decisions:
        return []
    now = {slot.operation: slot for slot in open_slots if slot.operation in situation.floor.decisions}
    then = {slot.operation: slot for slot in situation.planned if slot.operation in now}
    before, after = decisions_among(then.values()), decisions_among(now.values())
    last_begun = {slot.machine_id: slot for slot in situation.history if slot.queues}

    def spelled(slots: Mapping[int, Slot], number: int, decision: Decision) -> dict[str, Any]:
        slot = slots[number]
        previous = slots.get(decision.previous, last_begun.get(slot.machine_id) if slot.queues else None)
        name = (previous.order_id, previous.step) if previous else None
        return _spelled(situation.shop.step_field, slot.machine_id, name)

    return [
        {
            "subjects": [now[number].order_id, now[number].step],
            "before": spelled(then, number, before[number]),
            "after": spelled(now, number, decision),
        }
        for number, decision in after.items()
        if decision != before[number]
    ]


def _spelled(step_field: StepField, machine: str, previous: tuple[str, str] | None) -> dict[str, Any]:
    order, step = previous or (None, None)
    decision = {"machine": machine, "previous": order}
    return decision if step_field == "stage" else decision | {"previous_operation": step}
