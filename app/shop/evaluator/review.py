"""Judges a plan of either shop kind. Plain Python that shares nothing with the search."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from app.contract.baseline import Baseline
from app.contract.findings import TOLERANCE, Evaluation, Finding, finding
from app.intake.documents import Json
from app.shop.clock import whole
from app.shop.evaluator import explain
from app.shop.evaluator.decisions import changes
from app.shop.evaluator.delays import Delays, summed
from app.shop.evaluator.measures import Measures
from app.shop.evaluator.notes import instance_notes, plan_notes
from app.shop.evaluator.rules import Rules, slack
from app.shop.evaluator.situation import Situation
from app.shop.evaluator.slots import Slot, Timetable, by_machine, in_time_order
from app.shop.evaluator.staffing import Roster
from app.shop.evaluator.wording import capital, subject
from app.shop.evaluator.writing import write_out
from app.shop.floor import LOST
from app.shop.model import Shop
from app.shop.needs import setup_time
from app.shop.replanning import read_situation
from app.shop.rows import Frame, Given, frame_of, read_rows


class ShopEvaluator:
    def __init__(self, shop: Shop, baseline: Baseline[Any] | None = None) -> None:
        self._shop, self._baseline = shop, baseline
        self._best: tuple[float, list[Finding]] = math.inf, []

    @cached_property
    def _situation(self) -> Situation:
        return read_situation(self._shop, self._baseline)

    def notes(self) -> list[Finding]:
        """On the baseline, the instance, and the best plan judged so far."""
        return [*self._situation.notes, *instance_notes(self._shop), *self._best[1]]

    def evaluate(self, plan: Any) -> Evaluation[Any]:
        shop, situation = self._shop, self._situation
        review = _Review(situation, plan, replanning=self._baseline is not None)
        queues = by_machine([*situation.history, *review.open_slots])
        measures = Measures(situation, review.timetable, review.roster)
        changed, terms = changes(situation, review.open_slots), measures.terms(review.open_slots)
        change_cost = len(changed) * situation.floor.change_cost
        weighted = (weight * terms[name] for name, weight in shop.objective._asdict().items())
        objective = whole(math.fsum([*weighted, change_cost]))
        metrics = terms | {
            "change_cost": change_cost,
            "orders": measures.orders,
            "machines": measures.machines(queues),
            "crews": measures.crews(),
            "critical_chain": measures.critical_chain(),
        }
        if objective < self._best[0]:
            self._best = objective, list(plan_notes(shop, queues))
        written, bottlenecks = write_out(situation, queues), explain.bottlenecks(shop, measures)
        return Evaluation(objective, written, self._own(metrics, measures), review.violations, bottlenecks, changed)

    def _own(self, metrics: Json, measures: Measures) -> Json:
        """The metrics as this kind gives them."""
        return metrics


class _Review:
    """Times a plan as it is given, and lists the rules that it breaks."""

    def __init__(self, situation: Situation, plan: Given, *, replanning: bool) -> None:
        self._situation, self._shop, self._floor = situation, situation.shop, situation.floor
        self.timetable = Timetable(situation.shop, situation.hours)
        self._rules, self._frame = Rules(self.timetable), frame_of(self._shop.clock, plan)
        self.violations: list[Finding] = []
        self.open_slots = sorted(self._read(plan, self._frame, replanning), key=in_time_order)
        self.violations += self._missing()
        self._follow_machines()
        shown = {slot.machine for slot in self.open_slots if slot.prepared}
        unshown = [slot for m, slot in situation.last_set_up.items() if slot.prepared and m not in shown]
        self.roster = Roster(self.timetable, [*situation.history, *unshown, *self.open_slots])
        self.violations = [*self._broken_pins(), *self.violations, *self.roster.shortages()]

    def _read(self, plan: Given, frame: Frame, replanning: bool) -> Iterator[Slot]:
        """Work that has begun stays as the floor has it. A plan may leave it out, but not move it."""
        slots, history = self.timetable.slots, {(slot.order_id, slot.step): slot for slot in self._situation.history}
        for slot in self._situation.history:
            if slot.operation != LOST:
                slots[slot.operation] = slot
        for slot in self._situation.history:
            if slot.operation != LOST:
                self.timetable.arrive(slot)
        for row in read_rows(self._shop, plan, frame):
            share = self._floor.share_left.get(row.operation, 1) if replanning else row.given.get("share") or 1
            slot = self.timetable.slot(row, share)
            if history and (begun := history.get((slot.order_id, slot.step))):
                self.violations += self._moved_history(begun, slot)
            elif row.operation not in self._floor.begun:
                if not slot.able:
                    self.violations.append(self._rules.not_eligible(slot))
                if row.operation != LOST:
                    slots[row.operation] = slot
                    yield slot

    def _missing(self) -> Iterator[Finding]:
        for number, slot in enumerate(self.timetable.slots):
            if slot is None and number not in self._floor.begun:
                operation = self._shop.operations[number]
                order = self._shop.orders[operation.order].id
                where = "at " if self._shop.step_field == "stage" else ""
                message = f"Order {order} has no operation {where}{operation.id}."
                yield finding("operation_missing", message, [order, operation.id], 1)

    def _follow_machines(self) -> None:
        shop, timetable, rules, now = self._shop, self.timetable, self._rules, self._floor.now
        frees = [state.free_from for state in self._floor.machines]
        families = [state.family for state in self._floor.machines]
        prepared = [state.prepared_for for state in self._floor.machines]
        holders: list[Slot | None] = [None] * len(frees)
        for slot in self._situation.history:
            if slot.machine != LOST and slot.queues and slot.end == frees[slot.machine]:
                holders[slot.machine] = slot
        for slot in self.open_slots:
            timetable.arrive(slot)
            if not slot.able:
                continue
            machine = slot.machine
            slot.free = slot.setup_end = frees[machine] if slot.work else now
            if slot.queues:
                slot.previous = holders[machine]
                if prepared[machine] == slot.operation:
                    self._take_over_setup(slot)
                elif setup := setup_time(shop.machines[machine], families[machine], shop.operations[slot.operation]):
                    self._set_up(slot, setup)
            ready = max(slot.arrival, slot.setup_end, slot.free)
            if slot.leeway:
                timetable.snap(slot, ready)
            if slot.start < ready:
                self.violations += rules.too_early(slot, now)
            if not slot.timeline.always_open:
                self.violations += rules.closed_hours(slot)
            if shop.crews and slot.work and len(needs := timetable.needs(slot)) > len(slot.crews):
                self.violations += rules.unstaffed(slot, needs, slot.crews, "crews")
            if slot.queues:
                families[machine], prepared[machine] = slot.family, None
                if slot.end >= frees[machine]:
                    frees[machine], holders[machine] = slot.end, slot

    def _take_over_setup(self, slot: Slot) -> None:
        made = self._situation.last_set_up[slot.machine]
        slot.setup, slot.setup_start, slot.setup_end = made.setup, made.setup_start, made.setup_end
        slot.setup_crews, slot.prepared = made.setup_crews, True

    def _set_up(self, slot: Slot, setup: float) -> None:
        needs, since = self.timetable.setup_needs(slot) if self._shop.crews else None, slot.free
        if needs and (given := slot.given.get("setup_start")) is not None:
            since = self._frame.read(self._shop.clock, given)
            if since < slot.free - slack(since):
                self.violations.append(self._rules.early_setup(slot, since))
        self.timetable.set_up(slot, setup, since)
        if needs and len(needs) > len(slot.setup_crews):
            self.violations += self._rules.unstaffed(slot, needs, slot.setup_crews, "setup_crews")
        if slot.setup_crews and slot.setup_end > self.timetable.setup_timeline(slot).limit + TOLERANCE:
            self.violations.append(self._rules.past_the_calendars(slot, slot.setup_end))

    def _moved_history(self, begun: Slot, slot: Slot) -> Iterator[Finding]:
        shift = abs(slot.start - begun.start)
        as_baseline = slot.given.get("done") and begun.done
        if slot.machine_id != begun.machine_id or (shift > slack(slot.start) + slot.leeway and not as_baseline):
            rule, state = ("finished_work", "was done") if begun.done else ("work_under_way", "is under way")
            moment = self._shop.clock.moment
            message = (
                f"{subject(self._shop, begun)} {state} on {begun.machine_id} from {moment(begun.start)}, "
                f"but the plan has it on {slot.machine_id} from {moment(slot.start)}."
            )
            amount = shift if slot.machine_id == begun.machine_id else 1
            yield finding(rule, message, [begun.order_id, begun.machine_id], amount)

    def _broken_pins(self) -> Iterator[Finding]:
        shop, moment = self._shop, self._shop.clock.moment
        yield from self._floor.conflicts
        for number, pin in self._floor.pins.items():
            if pin.machine == LOST:
                continue
            slot, machine = self.timetable.slots[number], shop.machines[pin.machine].id
            found, amount, others = "leaves it out", 1.0, list[str]()
            if slot is not None:
                shift = 0 if pin.start is None else slot.start - pin.start
                if slot.machine == pin.machine and abs(shift) <= slack(slot.start) + self._leeway(slot):
                    continue
                found = f"has it on {slot.machine_id} from {moment(slot.start)}"
                if slot.machine == pin.machine and pin.start is not None:
                    why, others = self._why_later(slot, pin.start)
                    found, amount = found + why, abs(shift)
            when = "" if pin.start is None else f" from {moment(pin.start)}"
            message = f"{capital(shop.name(number))} is pinned on {machine}{when}, but the plan {found}."
            yield finding("pinned", message, [shop.orders[shop.operations[number].order].id, machine, *others], amount)

    def _leeway(self, slot: Slot) -> float:
        return self._shop.clock.second if not isinstance(slot.given.get("start"), int | float) else 0

    def _why_later(self, slot: Slot, pinned: float) -> tuple[str, list[str]]:
        if not slot.able or slot.start < pinned:
            return "", []
        if slot.arrival > pinned + TOLERANCE:
            return f": it cannot be there before {self._shop.clock.moment(slot.arrival)}", []
        delays = Delays(self._situation, self.timetable, self.roster)
        lost = summed(delays.before_start(slot, pinned, heed_pins=False))
        if all(cause == "slack" for cause, _, _ in lost):
            return "", []
        blocker = delays.blocker(slot)
        behind = f", behind order {blocker.order_id}" if blocker else ""
        return f": it loses {explain.tell_delays(self._shop, lost)}{behind}", [blocker.order_id] if blocker else []
