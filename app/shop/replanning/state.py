"""From what has happened to the state that planning starts from."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from app.contract.baseline import Baseline, turnover_notes
from app.contract.findings import Finding, finding, listing
from app.shop.evaluator.decisions import decisions_among
from app.shop.evaluator.hours import Hours
from app.shop.evaluator.measures import setup_cost, work_cost
from app.shop.evaluator.situation import Happened, Situation
from app.shop.evaluator.slots import Slot, in_time_order
from app.shop.evaluator.staffing import Roster
from app.shop.floor import LOST, Begun, Floor, MachineState
from app.shop.model import Shop
from app.shop.needs import NO_CREWS
from app.shop.replanning.pins import read_pins
from app.shop.replanning.planned import PlanInForce
from app.shop.replanning.presumed import presume
from app.shop.replanning.reported import report


def read_floor(shop: Shop, baseline: Baseline[Any] | None) -> Floor:
    return Floor(machines=_machines(shop, Happened(), {})) if baseline is None else read_situation(shop, baseline).floor


def read_situation(shop: Shop, baseline: Baseline[Any] | None) -> Situation:
    hours = Hours(shop)
    if baseline is None:
        return Situation(shop=shop, hours=hours, floor=read_floor(shop, None))
    planned = PlanInForce(shop, hours, baseline.plan)
    now = None if baseline.now is None else shop.clock.number(baseline.now)
    if baseline.actuals is None:
        happened = presume(planned, now, expected=baseline.expected)
    else:
        happened = report(planned, baseline.actuals, now)
    history = sorted(filter(lambda slot: _is_returned(shop, slot), happened.history), key=in_time_order)
    begun = {slot.operation: slot for slot in history if slot.operation != LOST}
    last_set_up = _last_set_up(happened)
    setups = [slot for slot in last_set_up.values() if slot.prepared]
    still_planned = [slot for slot in planned.slots if slot.operation != LOST]
    pins, conflicts = read_pins(planned, baseline, begun)
    floor = Floor(
        machines=_machines(shop, happened, last_set_up),
        now=max(0, happened.now),
        begun={number: Begun(slot.end, slot.first_pieces) for number, slot in begun.items()}
        | {number: Begun(end, end) for number, end in happened.passed.items()},
        share_left=happened.share_left,
        holds=Roster(planned.timetable, [*history, *setups]).holds(max(0, happened.now)),
        pins=pins,
        decisions=decisions_among(slot for slot in still_planned if slot.operation not in begun),
        change_cost=baseline.change_cost,
        past_setup_time=math.fsum(slot.setup for slot in [*history, *setups]),
        past_cost=math.fsum(
            [*(work_cost(shop, s) for s in history), *(setup_cost(shop, s) for s in [*history, *setups])]
        ),
        conflicts=conflicts,
    )
    return Situation(
        shop=shop,
        hours=hours,
        floor=floor,
        happened=happened,
        history=history,
        last_set_up=last_set_up,
        planned=still_planned,
        closed_orders=list({a.order: None for a in baseline.actuals or () if a.order not in shop.order_numbers}),
        notes=[*_notes(shop, baseline, happened.now), *happened.notes],
    )


def _is_returned(shop: Shop, slot: Slot) -> bool:
    return slot.operation != LOST or (slot.done and slot.order_id in shop.order_numbers)


def _last_set_up(happened: Happened) -> dict[int, Slot]:
    events = [(slot.start, 0, slot) for slot in happened.history if slot.queues and slot.machine != LOST]
    # Of two at one moment, the one that still has its operation says more.
    events += [(slot.setup_start, -(slot.operation == LOST), replace(slot, crews=NO_CREWS)) for slot in happened.setups]
    return {slot.machine: slot for *_, slot in sorted(events, key=lambda event: event[:2])}


def _machines(shop: Shop, happened: Happened, last_set_up: dict[int, Slot]) -> list[MachineState]:
    frees = [max(machine.available_from, happened.now) for machine in shop.machines]
    for slot in happened.history:
        if slot.queues and slot.machine != LOST:
            frees[slot.machine] = max(frees[slot.machine], slot.end)
    states = [MachineState(free, machine.initial_family) for free, machine in zip(frees, shop.machines, strict=True)]
    for machine, slot in last_set_up.items():
        free = max(frees[machine], slot.setup_end) if slot.prepared else frees[machine]
        states[machine] = MachineState(free, slot.family, slot.operation if slot.prepared and slot.able else None)
    return states


def _notes(shop: Shop, baseline: Baseline[Any], now: float) -> Iterator[Finding]:
    if rows := baseline.plan["operations"]:
        yield from turnover_notes("order", dict.fromkeys(row["order"] for row in rows), shop.order_numbers)
    if gone := list({row["machine"]: None for row in rows if row["machine"] not in shop.machine_numbers}):
        words = "The instance lacks these machines of the baseline, so their unfinished work is planned afresh"
        yield finding("machine_gone", f"{words}: {listing(gone)}.", gone, len(gone))
    if baseline.now is None and math.isfinite(now):
        message = f"The baseline has no now, so it is the last moment that it reports, {shop.clock.moment(now)}."
        yield finding("now_assumed", message, amount=now)
