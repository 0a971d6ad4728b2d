"""A routing instance as arrays.

Each operation has *choices*. A choice has a cost and takes its time from up to two *resources*: a machine's regular
time; or a machine's overtime and the shop's. A plan is the index of one choice for each operation.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.contract.baseline import Baseline
from app.problems.routing.evaluate import decisions, visits
from app.problems.routing.schema import Mode, RoutingInstance, RoutingPlan, Step
from app.search.archive import Candidate
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Flags, Floats, Ints, SmallInts

MODES: tuple[Mode, ...] = ("regular", "overtime", "subcontract")
REGULAR, OVERTIME, SUBCONTRACT = range(3)

OUTSIDE = 0
"""The resource without a limit: a subcontractor, or no second resource."""
SHOP_OVERTIME = 1
FIRST_MACHINE = 2


class Shop(NamedTuple):
    first: SmallInts
    """[operation + 1] Operation o has choices first[o] to first[o + 1] - 1."""
    cost: Floats
    """[choice] With the fixed cost and any cost of change."""
    time: Floats
    """[choice] For the whole lot."""
    resource: SmallInts
    """[choice] A machine's regular time, the shop's overtime, or OUTSIDE."""
    own_overtime: SmallInts
    """[choice] The machine's own overtime, if it is limited, or OUTSIDE."""
    capacity: Floats
    """[resource] With the tolerance on limits."""

    @property
    def operation(self) -> Ints:
        """[choice]"""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def loads(self, plan: SmallInts) -> Floats:
        count, time = len(self.capacity), self.time[plan]
        loads = np.bincount(self.resource[plan], time, count) + np.bincount(self.own_overtime[plan], time, count)
        return loads.astype(np.float64)

    def excess(self, plan: SmallInts) -> float:
        return float(np.maximum(self.loads(plan) - self.capacity, 0).sum())

    def candidate(self, plan: SmallInts) -> Candidate:
        return Candidate(float(self.cost[plan].sum()), plan.astype(np.int32))

    def least(self, values: Floats) -> Floats:
        """[operation] The least of a value over each operation's choices."""
        return np.minimum.reduceat(values, self.first[:-1])

    def cheapest(self, values: Floats) -> SmallInts:
        """The plan that takes each operation's choice of least value."""
        index = np.where(values == self.least(values)[self.operation], np.arange(len(values)), len(values))
        return np.minimum.reduceat(index, self.first[:-1]).astype(np.int32)

    def fits_alone(self) -> Flags:
        """[choice]"""
        return self.time <= np.minimum(self.capacity[self.resource], self.capacity[self.own_overtime])

    def only(self, keep: Flags) -> "Shop":
        """The shop with these choices alone. Each operation must keep one."""
        counts = np.add.reduceat(keep, self.first[:-1], dtype=np.int64)
        return self.regrouped(np.flatnonzero(keep), counts, self.capacity)

    def regrouped(self, choices: Ints, counts: Ints, capacity: Floats) -> "Shop":
        """A shop of these choices, in this order, of which each of its operations has so many."""
        return Shop(
            first=np.concatenate([[0], np.cumsum(counts)]).astype(np.int32),
            cost=self.cost[choices],
            time=self.time[choices],
            resource=self.resource[choices],
            own_overtime=self.own_overtime[choices],
            capacity=capacity,
        )


@dataclass
class RoutingArrays:
    instance: RoutingInstance
    shop: Shop
    mode: Ints
    """[choice]"""
    machine: Ints
    """[choice] -1 when subcontracted."""
    machine_ids: list[str]
    own_overtime: Ints
    """[machine] Its resource for overtime, or OUTSIDE."""
    lost_pins: list[tuple[str, str, str]]
    """(part, stage, what it was pinned to), where that is no choice any more."""
    full_shop: Shop
    """With the choices too that fit only if a limit is raised."""
    in_full_shop: Ints
    """[choice] Its index there."""

    def limit(self, resource: int) -> float:
        return round(float(self.shop.capacity[resource]) - LIMIT_SLACK, 9)

    @cached_property
    def operations(self) -> list[tuple[str, str, int]]:
        """(part, stage, visit)"""
        return [(p.id, *visit) for p in self.instance.parts for visit in visits(o.stage for o in p.operations)]

    @cached_property
    def stage(self) -> Ints:
        """[operation]"""
        number = {stage.id: index for index, stage in enumerate(self.instance.stages)}
        return np.array([number[operation.stage] for part in self.instance.parts for operation in part.operations])

    def write(self, plan: SmallInts) -> RoutingPlan:
        names = [*self.machine_ids, None]
        chosen = zip(self.mode[plan].tolist(), self.machine[plan].tolist(), strict=True)

        def step(stage: str) -> Step:
            mode, machine = next(chosen)
            return {"stage": stage, "mode": MODES[mode], "machine": names[machine]}

        return {"routes": [{"part": p.id, "steps": [step(o.stage) for o in p.operations]} for p in self.instance.parts]}

    def matches(self, plan: RoutingPlan) -> tuple[Flags, Flags]:
        """[choice] Whether the plan decides the choice's operation at all, and whether it takes this choice."""
        given, number = decisions(plan), {None: -1} | {name: m for m, name in enumerate(self.machine_ids)}
        found = [given.get(operation) for operation in self.operations]
        wanted = np.array([(MODES.index(d["mode"]), number.get(d["machine"], -2)) if d else (-1, -2) for d in found])
        mode, machine = wanted[self.shop.operation].T
        return mode >= 0, (mode == self.mode) & (machine == self.machine)

    def keep_only(self, keep: Flags) -> None:
        """Drops the other choices, except where an operation would be left with none."""
        keep = keep | ~np.logical_or.reduceat(keep, self.shop.first[:-1])[self.shop.operation]
        self.shop, self.mode, self.machine = self.shop.only(keep), self.mode[keep], self.machine[keep]
        self.in_full_shop = self.in_full_shop[keep]


def build(instance: RoutingInstance, baseline: Baseline[RoutingPlan] | None, *, every_choice: bool) -> RoutingArrays:
    """Choices that cannot fit even alone are left out, unless `every_choice`."""
    machines = [machine for stage in instance.stages for machine in stage.machines]
    limited = np.array([machine.overtime_limit is not None for machine in machines] + [False])
    own_overtime = np.where(limited, FIRST_MACHINE + len(machines) + np.cumsum(limited) - 1, OUTSIDE)
    limits = [np.inf, instance.overtime_limit, *(machine.capacity for machine in machines)]
    limits += [machine.overtime_limit for machine in machines if machine.overtime_limit is not None]
    operation, mode, machine, time, cost = _choices(instance, {m.id: index for index, m in enumerate(machines)})
    shop = Shop(
        first=np.concatenate([[0], np.cumsum(np.bincount(operation))]).astype(np.int32),
        cost=cost,
        time=time,
        resource=np.choose(mode, [FIRST_MACHINE + machine, SHOP_OVERTIME, OUTSIDE]).astype(np.int32),
        own_overtime=np.where(mode == OVERTIME, own_overtime[machine], OUTSIDE).astype(np.int32),
        capacity=np.array(limits, dtype=np.float64) + LIMIT_SLACK,
    )
    arrays = RoutingArrays(
        instance=instance,
        shop=shop,
        mode=mode,
        machine=machine,
        machine_ids=[m.id for m in machines],
        own_overtime=own_overtime[:-1],
        lost_pins=[],
        full_shop=shop,
        in_full_shop=np.arange(len(cost)),
    )
    if baseline is not None:
        _apply(baseline, arrays)
        arrays.full_shop, arrays.in_full_shop = arrays.shop, np.arange(len(arrays.mode))
    if not every_choice:
        arrays.keep_only(arrays.shop.fits_alone())
    return arrays


def _choices(instance: RoutingInstance, number: dict[str, int]) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """Operation, mode, machine, time and cost, sorted by the first three."""
    operations = [operation for part in instance.parts for operation in part.operations]
    quantity = np.array([part.quantity for part in instance.parts for _ in part.operations], dtype=np.float64)
    rates = np.tile(np.array([getattr(instance.rates, mode) for mode in MODES], dtype=np.float64), (len(operations), 1))
    for o, own in enumerate(operation.rates for operation in operations):
        if own is not None:
            rates[o] = [
                rates[o, m] if getattr(own, mode) is None else getattr(own, mode) for m, mode in enumerate(MODES)
            ]
    inside = np.repeat(np.arange(len(operations)), [len(operation.times) for operation in operations])
    able = np.array([number[name] for operation in operations for name in operation.times], dtype=np.int64)
    per_piece = [time for operation in operations for time in operation.times.values()]
    tooling = np.zeros(len(able))
    if any(operation.fixed_costs for operation in operations):
        tooling[:] = [operation.fixed_costs.get(name, 0) for operation in operations for name in operation.times]
    outside = np.array([o for o, op in enumerate(operations) if op.subcontract_time is not None], dtype=np.int64)
    bought = [op.subcontract_time for op in operations if op.subcontract_time is not None]
    owner = np.concatenate([inside, inside, outside])
    mode = np.repeat([REGULAR, OVERTIME, SUBCONTRACT], [len(able), len(able), len(outside)])
    machine = np.concatenate([able, able, np.full(len(outside), -1)])
    time = quantity[owner] * np.array(per_piece + per_piece + bought, dtype=np.float64)
    cost = time * rates[owner, mode] + np.concatenate([tooling, tooling, np.zeros(len(outside))])
    order = np.argsort((owner * 3 + mode) * (len(number) + 1) + machine, kind="stable")
    return owner[order], mode[order], machine[order], time[order], cost[order]


def _apply(baseline: Baseline[RoutingPlan], arrays: RoutingArrays) -> None:
    """The cost of change becomes part of each choice's cost, and a pinned operation loses its other choices."""
    shop, operations, before = arrays.shop, arrays.operations, decisions(baseline.plan)
    decided, same = arrays.matches(baseline.plan)
    shop.cost[decided & ~same] += baseline.change_cost
    names = set(baseline.pinned)
    pinned = np.array([operation[0] in names and operation in before for operation in operations])
    for o in np.flatnonzero(pinned & ~np.logical_or.reduceat(same, shop.first[:-1])):
        arrays.lost_pins.append((*operations[o][:2], " on ".join(filter(None, before[operations[o]].values()))))
    arrays.keep_only(same | ~pinned[shop.operation])
