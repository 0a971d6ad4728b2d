"""A supply instance as arrays.

The assembler's overtime and its finish are each the largest that any one supplier would cause alone. So a plan costs
a constant, plus the sum of its options' costs, plus the largest of their *surcharges* for overtime. A plan is an array
of each supplier's option, counted from 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.contract.baseline import Baseline
from app.problems.supply.evaluate import given_options
from app.problems.supply.schema import PACES, SupplyInstance, SupplyPlan
from app.search.archive import Candidate
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Flags, Floats, Ints

_OPTION = np.arange(8)
_PRODUCTION, _TRANSPORT, _CONSOLIDATED = _OPTION // 4, _OPTION // 2 % 2, _OPTION % 2 == 1


class OptionTable(NamedTuple):
    """All that a search needs. A plan's *cap* is the largest surcharge of its options."""

    cost: Floats
    """[supplier, option] With any cost of change. Infinite where the option may not be taken."""
    surcharge: Floats
    """[supplier, option] What overtime would add to the assembler's cost if no other supplier held it up."""
    constant: float
    """All assembly at the regular rate."""

    def candidate(self, plan: Ints) -> Candidate:
        objective = self.constant + float(taken(self.cost, plan).sum()) + self.cap(plan)
        return Candidate(objective, plan.astype(np.int8))

    def cap(self, plan: Ints) -> float:
        return float(taken(self.surcharge, plan).max())

    def costs_under(self, cap: float) -> Floats:
        return np.where(self.surcharge <= cap, self.cost, np.inf)

    def caps(self) -> Floats:
        """The surcharges that a plan can have, in rising order."""
        usable = np.isfinite(self.cost)
        least = np.where(usable, self.surcharge, np.inf).min(axis=1).max()
        return np.unique(self.surcharge[usable & (self.surcharge >= least)])


def taken(values: Floats, plan: Ints) -> Floats:
    """[supplier] The entries of a plan's options."""
    return values[np.arange(len(plan)), plan]


@dataclass
class SupplyArrays:
    instance: SupplyInstance
    cost: Floats
    """[supplier, option] With any cost of change."""
    overtime: Floats
    """[supplier, option] If no other supplier held assembly up."""
    finish: Floats
    """[supplier, option] The same, and if the assembler were free at any time."""
    lowest: Ints
    """[supplier, option] The lowest option that comes to the same thing, or -1 if it is not offered."""
    allowed: Flags
    """[supplier, option] Offered, the lowest of its like, and not ruled out by a pin."""
    pins: dict[int, int]
    """Supplier to option, as in the baseline."""

    @property
    def own_finish(self) -> float:
        """When assembly would end if it never waited."""
        assembler = self.instance.assembler
        return assembler.available_from + float(self.instance.quantity) * assembler.unit_time

    @property
    def latest_finish(self) -> float:
        deadline = self.instance.assembler.deadline
        return np.inf if deadline is None else deadline + LIMIT_SLACK

    def option_table(self, finish_by: float) -> OptionTable:
        assembler = self.instance.assembler
        return OptionTable(
            cost=np.where(self.allowed & (self.finish <= finish_by), self.cost, np.inf),
            surcharge=self.overtime * (assembler.overtime_rate - assembler.regular_rate),
            constant=float(self.instance.quantity) * assembler.unit_time * assembler.regular_rate,
        )

    def read(self, plan: SupplyPlan) -> tuple[Ints, Ints]:
        """[supplier] The plan's options as given, and under their lowest numbers. -1 where there is none."""
        options = given_options(plan)
        given = np.array([options.get(supplier.id, 0) - 1 for supplier in self.instance.suppliers])
        return given, np.where(given < 0, -1, self.lowest[np.arange(len(given)), given])

    def write(self, plan: Ints) -> SupplyPlan:
        chosen = zip(self.instance.suppliers, plan.tolist(), strict=True)
        return {"suppliers": [{"supplier": supplier.id, "option": option + 1} for supplier, option in chosen]}


def build(instance: SupplyInstance, baseline: Baseline[SupplyPlan] | None) -> SupplyArrays:
    suppliers, assembler, quantity = instance.suppliers, instance.assembler, float(instance.quantity)
    setup, pace, price = _terms(instance, "production", ("setup_time", "unit_time", "unit_cost"))[:, :, _PRODUCTION]
    carriers = _terms(instance, "transport", ("time", "fixed_cost", "unit_cost"))
    trip, fixed, fare = carriers[:, :, _TRANSPORT]
    usual_trip, usual_fixed, usual_fare = carriers[:, :, :1]
    stock = np.minimum(np.array([[supplier.stock] for supplier in suppliers], dtype=np.float64), quantity)
    made = np.where(stock < quantity, setup + (quantity - stock) * pace, 0)
    ahead = np.where(_CONSOLIDATED, 0, stock)
    rest = quantity - ahead
    transport = np.where(ahead > 0, usual_fixed + ahead * usual_fare, 0) + np.where(rest > 0, fixed + rest * fare, 0)
    cost = (quantity - stock) * price + transport

    # All products wait for the lot that arrives first, and those that the other lot completes wait for that too.
    ahead_at = np.where(ahead > 0, usual_trip, made + trip)
    rest_at = np.where(rest > 0, made + trip, ahead_at)
    work, last_work = quantity * assembler.unit_time, np.where(ahead_at <= rest_at, rest, ahead) * assembler.unit_time
    first_end, last_end = np.minimum(ahead_at, rest_at) + work, np.maximum(ahead_at, rest_at) + last_work
    overtime = np.maximum(
        np.clip(np.maximum(first_end, assembler.available_from + work) - assembler.regular_until, 0, work),
        np.clip(last_end - assembler.regular_until, 0, last_work),
    )

    offered = ~np.isnan(price + trip)
    lowest = _lowest(offered, 2 * ((ahead > 0) & (rest > 0)) + _TRANSPORT * (rest > 0), made, cost)
    arrays = SupplyArrays(
        instance=instance,
        cost=np.nan_to_num(cost),
        overtime=np.nan_to_num(overtime),
        finish=np.nan_to_num(np.maximum(first_end, last_end)),
        lowest=lowest,
        allowed=lowest == _OPTION,
        pins={},
    )
    if baseline is not None:
        _apply(baseline, arrays)
    return arrays


def _terms(instance: SupplyInstance, subject: str, fields: tuple[str, ...]) -> Floats:
    """[field, supplier, pace] Not a number where the pace is not offered."""
    offers = [getattr(getattr(supplier, subject), pace) for supplier in instance.suppliers for pace in PACES]
    values = [[getattr(offer, field, np.nan) for offer in offers] for field in fields]
    return np.array(values, dtype=np.float64).reshape(len(fields), -1, len(PACES))


def _lowest(offered: Flags, lots_and_carrier: Ints, made: Floats, cost: Floats) -> Ints:
    lowest = np.where(offered, _OPTION, -1)
    for option in range(1, 8):
        same = offered[:, :option] & offered[:, [option]]
        same &= lots_and_carrier[:, :option] == lots_and_carrier[:, [option]]
        for values in (made, cost):
            lower, own = values[:, :option], values[:, [option]]
            same &= np.abs(lower - own) <= 1e-12 * np.maximum(lower, own)
        lowest[:, option] = np.where(same.any(axis=1), same.argmax(axis=1), lowest[:, option])
    return lowest


def _apply(baseline: Baseline[SupplyPlan], arrays: SupplyArrays) -> None:
    """The cost of change becomes part of each option's cost, and a pinned supplier loses its other options."""
    (given, before), names = arrays.read(baseline.plan), set(baseline.pinned)
    changed = (given >= 0)[:, None] & (before[:, None] != _OPTION)
    arrays.cost += baseline.change_cost * changed
    pinned = np.array([supplier.id in names for supplier in arrays.instance.suppliers]) & (given >= 0)
    arrays.pins = {int(s): int(given[s]) for s in np.flatnonzero(pinned)}
    arrays.allowed &= ~(changed & (pinned & (before >= 0))[:, None])
