"""The weighted objective, and the cost of changing a baseline."""

import math

from ortools.sat.python.cp_model import IntVar, LinearExpr

from app.search.tolerance import LIMIT_SLACK
from app.shop.engine.exact.steps import steps_for
from app.shop.engine.exact.variables import Variables, total
from app.shop.floor import FIRST, LOST

_MOST_UNITS = 4e15


class Charges:
    """A constant, and a rate on each of some variables that are never negative."""

    def __init__(self, model: Variables) -> None:
        self._model = model
        self.constant = 0.0
        self._rates: list[tuple[IntVar, float]] = []

    def add(self, variable: IntVar, rate: float) -> None:
        if rate:
            self._rates.append((variable, rate))

    def in_units(self) -> tuple[LinearExpr, float]:
        """The sum without the constant, and the worth of a unit of it. Rates that must be rounded go down."""
        largest = sum(rate * max(1, self._model.range_of(variable)[1]) for variable, rate in self._rates)
        units = steps_for((rate for _, rate in self._rates), largest / _MOST_UNITS or 1.0)
        return total((variable, units.down(rate)) for variable, rate in self._rates), units.size


def measure_makespan(model: Variables) -> IntVar:
    makespan = model.number(max(model.windows.order_end), model.rounded.horizon)
    for end in model.order_end.values():
        model.cp.add(makespan >= end)
    return makespan


def charge_orders(model: Variables, charges: Charges) -> None:
    """Tardiness, late orders and flow time."""
    cp, rounded, weights, step = model.cp, model.rounded, model.shop.objective, model.rounded.steps.size
    for number, order in enumerate(model.shop.orders):
        tardiness, late = order.weight * weights.weighted_tardiness, order.weight * weights.late_orders
        flow = order.weight * weights.flow_time
        charges.constant -= flow * max(0.0, order.release)
        if number not in model.order_end:
            ended = rounded.past_end(number)
            charges.constant += flow * ended + tardiness * max(0.0, ended - order.due)
            charges.constant += late * (ended > order.due + LIMIT_SLACK)
            continue
        end = model.order_end[number]
        charges.add(end, flow * step)
        latest = model.range_of(end)[1]
        if order.due <= model.floor.now:
            charges.add(end, tardiness * step)
            charges.constant -= tardiness * order.due
        elif tardiness and rounded.up(order.due) < latest:
            overdue = model.number(0, latest - rounded.up(order.due))
            cp.add(overdue >= end - rounded.up(order.due))
            charges.add(overdue, tardiness * step)
        if late and order.due < math.inf:
            is_late, in_time = model.flag(), min(latest, (order.due + LIMIT_SLACK) / step)
            cp.add(end <= math.floor(max(-1, in_time))).only_enforce_if(~is_late)
            charges.add(is_late, late)


def charge_setups_and_costs(model: Variables, charges: Charges) -> None:
    shop, floor, weights = model.shop, model.floor, model.shop.objective
    charges.constant += weights.setup_time * floor.past_setup_time + weights.cost * floor.past_cost
    for machine, queue in model.queues.items():
        rate = (weights.setup_time + weights.cost * shop.machines[machine].rate) * model.rounded.steps.size
        for slot in queue.values():
            if isinstance(slot.setup, IntVar):
                charges.add(slot.setup, rate)
    for number, work in model.work.items():
        for way, chosen in work.modes:
            fee = shop.operations[number].costs.get(way.machine, 0.0)
            charges.add(chosen, weights.cost * (fee + shop.machines[way.machine].rate * way.length))


def charge_changes(model: Variables, charges: Charges) -> None:
    """An operation that the baseline lacks hands on the name of the last one before it that the baseline has."""
    cp, decisions = model.cp, model.floor.decisions
    handed = {n: model.number(FIRST, len(model.shop.operations)) for n in model.work if n not in decisions}
    for number, machines in model.on_machine.items():
        slots = {m: model.queues[m][number] for m in machines if number in model.queues.get(m, {})}
        if number in handed:
            for other, follows in (link for slot in slots.values() for link in slot.follows.items()):
                cp.add(handed[number] == handed.get(other, other)).only_enforce_if(follows)
            continue
        (machine, previous), kept = decisions[number], model.flag()
        if machine not in machines or previous == LOST or (machine not in slots and previous != FIRST):
            charges.constant += model.floor.change_cost
            continue
        cp.add_implication(kept, machines[machine])
        for other, follows in slots[machine].follows.items() if machine in slots else ():
            cp.add(handed.get(other, other) == previous).only_enforce_if([follows, kept])
        changed = model.flag()
        cp.add_exactly_one(kept, changed)
        charges.add(changed, model.floor.change_cost)
