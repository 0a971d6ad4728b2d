"""The flow shop as a CP-SAT model."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from app.problems.flow_shop.engine.arrays import NONE, Schedule
from app.problems.flow_shop.engine.bounds import Outlook
from app.problems.flow_shop.engine.drafts import Draft
from app.problems.flow_shop.engine.rounding import Rounded
from app.search.integers import Grid, grid_for
from app.search.types import Ints

Expr = LinearExpr | int


class Slot(NamedTuple):
    """An operation on one of its machines."""

    chosen: IntVar
    begins: IntVar
    """In the machine's working time."""
    work: int
    may_begin_early: Expr = 0
    may_end_late: Expr = 0


class FlowModel:
    """With `sequenced`, each machine's queue is a circuit. Setups, changes and keeping away from a plan need that."""

    def __init__(self, rounded: Rounded, alone: Outlook, twin: Ints, *, sequenced: bool) -> None:
        self.cp, self.sequenced = cp_model.CpModel(), sequenced
        self._rounded, self._shop, self._alone, self._twin = rounded, rounded.shop, alone, twin
        self._start: dict[tuple[int, int], IntVar] = {}
        self._end: dict[tuple[int, int], IntVar] = {}
        self._slots: list[dict[int, Slot]] = [{} for _ in twin]
        self._arcs: list[dict[tuple[int, int], IntVar]] = [{} for _ in twin]
        """By machine, then by (order before or NONE, order)."""
        self._makespan = self.cp.new_int_var(rounded.down(self._shop.past_makespan), rounded.horizon, "")
        self._costs: list[tuple[float, IntVar, int]] = []
        """(rate per step, variable, its largest value)"""
        for order in range(len(self._shop.release)):
            self._pass_through_stages(order)
        for machine, slots in enumerate(self._slots):
            if slots and sequenced:
                self._sequence(machine)
            if slots and not rounded.give:
                self._one_at_a_time(machine)
            if slots and not rounded.give and not self._shop.by_tardiness:
                self._bound_by_load(machine)
        if not rounded.give:
            self._pool_twins()
        if self._shop.change_cost:
            self._charge_changes()
        self._objective, self._unit = self._minimise()

    def cost_of(self, steps: float) -> float:
        return steps * self._unit + self._shop.past_tardiness * self._shop.by_tardiness

    def limit_cost(self, least: float, most: float) -> None:
        if np.isfinite(most):
            self.cp.add(self._objective <= int(np.clip((most - self.cost_of(0)) // self._unit, -1, 2.0**60)))
        if self._rounded.grid.exact and not (self._rounded.give or self._shop.by_tardiness or self._shop.change_cost):
            self.cp.add(self._objective >= int((least - self.cost_of(0)) / self._unit))

    def keep_away(self, draft: Draft, distance: int) -> None:
        shared = [
            arcs[arc]
            for stage, order in self._start
            for machine, arcs in enumerate(self._arcs)
            if self._twin[machine] == self._twin[draft.machine[stage, order]]
            and (arc := (int(draft.previous[stage, order]), order)) in arcs
        ]
        self.cp.add(LinearExpr.sum(shared) <= len(self._start) - distance)

    def read(self, values: Ints, schedule: Schedule) -> None:
        for machine, slots in enumerate(self._slots):
            queue = [order for order, slot in slots.items() if values[slot.chosen.index]]
            if self.sequenced:
                following = {before: order for (before, order), arc in self._arcs[machine].items() if values[arc.index]}
                for place in range(len(queue)):
                    queue[place] = following[queue[place - 1] if place else NONE]
            else:
                queue.sort(key={o: (values[slot.begins.index], slot.work) for o, slot in slots.items()}.__getitem__)
            schedule.queue[machine, : len(queue)], schedule.length[machine] = queue, len(queue)

    def _pass_through_stages(self, order: int) -> None:
        shop, rounded, cp = self._shop, self._rounded, self.cp
        ready: Expr = rounded.down(shop.release[order])
        for stage in np.flatnonzero(shop.visits[:, order]).tolist():
            start = self._start[stage, order] = cp.new_int_var(0, rounded.horizon, "")
            end = self._end[stage, order] = cp.new_int_var(0, rounded.horizon, "")
            pinned = shop.pin_start[stage, order] >= 0
            cp.add(start + rounded.give * int(pinned) >= ready)
            machines = [machine for machine in shop.machines(stage) if shop.time[order, machine] < np.inf]
            for machine in machines:
                self._slots[machine][order] = (self._pinned_slot if pinned else self._slot)(stage, order, machine)
            slots = [self._slots[machine][order] for machine in machines]
            cp.add_exactly_one(slot.chosen for slot in slots)
            if not pinned:
                work = LinearExpr.weighted_sum([slot.chosen for slot in slots], [slot.work for slot in slots])
                pauses = any(rounded.clocks[machine].resumptions for machine in machines)
                cp.add(end >= start + work if pauses else end == start + work)
            ready = end
        if not shop.by_tardiness:
            cp.add(self._makespan >= ready)
        elif shop.weight[order] and (due := rounded.up(shop.due[order])) < rounded.horizon:
            late = cp.new_int_var(0, rounded.horizon - due, "")
            cp.add(late >= ready - due)
            self._costs.append((shop.weight[order], late, rounded.horizon - due))

    def _slot(self, stage: int, order: int, machine: int) -> Slot:
        rounded, cp, clock = self._rounded, self.cp, self._rounded.clocks[machine]
        start, end, chosen = self._start[stage, order], self._end[stage, order], cp.new_bool_var("")
        work = rounded.down(self._shop.time[order, machine])
        earliest = rounded.down(max(self._shop.release[order], self._shop.free_from[machine]))
        cp.add(start >= earliest).only_enforce_if(chosen)
        if not clock.resumptions:
            cp.add(end == start + work).only_enforce_if(chosen)
            return Slot(chosen, start, work)
        begins, options = cp.new_int_var(0, rounded.horizon, ""), []
        for placing in clock.placings(work, earliest, rounded.give):
            options.append(cp.new_bool_var(""))
            cp.add_linear_constraint(begins, placing.first, placing.last).only_enforce_if(options[-1])
            cp.add(start == begins + placing.stopped_before).only_enforce_if(options[-1])
            cp.add(end == begins + work + placing.stopped_by_end).only_enforce_if(options[-1])
        cp.add_exactly_one([*options, ~chosen])
        if not rounded.give:
            return Slot(chosen, begins, work)
        resumes, overruns = cp.new_bool_var(""), cp.new_bool_var("")
        edges = Domain.from_intervals([[edge, edge + rounded.give] for edge in clock.resumptions])
        cp.add_linear_expression_in_domain(begins, Domain.from_values(clock.resumptions)).only_enforce_if(resumes)
        cp.add_linear_expression_in_domain(begins + work, edges).only_enforce_if(overruns)
        return Slot(chosen, begins, work, rounded.give * resumes, rounded.give * overruns)

    def _pinned_slot(self, stage: int, order: int, machine: int) -> Slot:
        rounded, cp, clock = self._rounded, self.cp, self._rounded.clocks[machine]
        start, end = rounded.up(self._shop.pin_start[stage, order]), rounded.down(self._shop.pin_end[stage, order])
        cp.add(self._start[stage, order] == start)
        cp.add(self._end[stage, order] == end)
        cp.add(start + rounded.give >= rounded.down(self._shop.free_from[machine]))
        begins = cp.new_constant(clock.at(start))
        return Slot(cp.new_bool_var(""), begins, clock.at(end) - clock.at(start), rounded.give)

    def _one_at_a_time(self, machine: int) -> None:
        self.cp.add_no_overlap(
            self.cp.new_optional_fixed_size_interval_var(slot.begins, slot.work, slot.chosen, "")
            for slot in self._slots[machine].values()
        )

    def _pool_twins(self) -> None:
        """Machines that differ only in id are also one resource, which propagates before they are told apart."""
        for machine in np.flatnonzero(np.bincount(self._twin) > 1).tolist():
            twins, slots = np.flatnonzero(self._twin == machine), self._slots[machine]
            if (
                len(twins) == len(self._shop.machines(self._shop.stage_of[machine]))
                and not self._rounded.clocks[machine].resumptions
            ):
                intervals = [self.cp.new_fixed_size_interval_var(slot.begins, slot.work, "") for slot in slots.values()]
                self.cp.add_cumulative(intervals, [1] * len(intervals), len(twins))

    def _sequence(self, machine: int) -> None:
        shop, rounded, cp, slots = self._shop, self._rounded, self.cp, self._slots[machine]
        setups, arcs = rounded.setups(machine, np.array(list(slots))), self._arcs[machine]
        idle = cp.new_bool_var("")
        circuit: list[tuple[int, int, cp_model.LiteralT]] = [(0, 0, idle)]
        for column, (order, slot) in enumerate(slots.items()):
            prepared = shop.family[order] == shop.prepared_family[machine]
            free = rounded.clocks[machine].at(
                rounded.down((shop.prepared_from if prepared else shop.free_from)[machine])
            )
            first = arcs[NONE, order] = cp.new_bool_var("")
            cp.add(slot.begins + slot.may_begin_early >= free + setups[-1][column]).only_enforce_if(first)
            cp.add_implication(idle, ~slot.chosen)
            circuit += [
                (0, order + 1, first),
                (order + 1, 0, cp.new_bool_var("")),
                (order + 1, order + 1, ~slot.chosen),
            ]
            for row, (before, other) in enumerate(slots.items()):
                if before != order:
                    arc = arcs[before, order] = cp.new_bool_var("")
                    ends = other.begins + other.work - other.may_end_late
                    cp.add(slot.begins + slot.may_begin_early >= ends + setups[row][column]).only_enforce_if(arc)
                    circuit.append((before + 1, order + 1, arc))
        cp.add_circuit(circuit)

    def _bound_by_load(self, machine: int) -> None:
        """The head of the machine's first order, its load, and the tail of its last order fit in the makespan."""
        shop, rounded, cp, slots = self._shop, self._rounded, self.cp, self._slots[machine]
        stage, idle = int(shop.stage_of[machine]), cp.new_bool_var("")
        opens, closes = cp.new_int_var(0, rounded.horizon, ""), cp.new_int_var(0, rounded.horizon, "")
        firsts, lasts = ([cp.new_bool_var("") for _ in slots] for _ in range(2))
        for (order, slot), first, last in zip(slots.items(), firsts, lasts, strict=True):
            cp.add_implication(idle, ~slot.chosen)
            cp.add_implication(first, slot.chosen)
            cp.add_implication(last, slot.chosen)
            cp.add(opens >= self._start[stage, order]).only_enforce_if(first)
            cp.add(closes <= self._end[stage, order]).only_enforce_if(last)
        cp.add_exactly_one([*firsts, idle])
        cp.add_exactly_one([*lasts, idle])
        rounding = 0 if rounded.grid.exact else len(shop.visits) + 1
        heads = [rounded.down(max(self._alone.arrival[stage, o], shop.free_from[machine])) - rounding for o in slots]
        tails = [rounded.down(self._alone.tail[stage, order]) - rounding for order in slots]
        load = LinearExpr.weighted_sum([slot.chosen for slot in slots.values()], [slot.work for slot in slots.values()])
        cp.add(opens >= LinearExpr.weighted_sum(firsts, heads))
        cp.add(closes >= opens + load)
        cp.add(self._makespan >= closes + LinearExpr.weighted_sum(lasts, tails))

    def _charge_changes(self) -> None:
        """An added order hands on the name of the last baseline order before it."""
        shop, cp, count = self._shop, self.cp, len(self._shop.release)
        old = {visit: cp.new_bool_var("") for visit in self._start if shop.old_machine[visit] != NONE}
        handed = {visit: cp.new_int_var(NONE, count, "") for visit in self._start if visit not in old}
        for machine, arcs in enumerate(self._arcs):
            stage = int(shop.stage_of[machine])
            for (before, order), arc in arcs.items():
                seen = handed.get((stage, before), before)
                if (stage, order) in handed:
                    cp.add(handed[stage, order] == seen).only_enforce_if(arc)
                elif shop.old_machine[stage, order] != machine:
                    cp.add_implication(arc, old[stage, order])
                else:
                    cp.add(seen == int(shop.old_previous[stage, order])).only_enforce_if([arc, ~old[stage, order]])
        self._costs += [(shop.change_cost / self._rounded.grid.step, changed, 1) for changed in old.values()]

    def _minimise(self) -> tuple[LinearExpr, float]:
        """The objective, and the cost of a unit of it."""
        if not self._shop.by_tardiness or not self._costs:
            self._costs.append((float(not self._shop.by_tardiness), self._makespan, self._rounded.horizon))
        rates = np.array([rate for rate, _, _ in self._costs], np.float64)
        grid, finest = grid_for(rates, 1e15), sum(rate * most for rate, _, most in self._costs) / 4e15
        grid = grid if grid.step >= finest else Grid(finest, False)
        objective = LinearExpr.weighted_sum([variable for _, variable, _ in self._costs], grid.down(rates).tolist())
        self.cp.minimize(objective)
        return objective, grid.step * self._rounded.grid.step
