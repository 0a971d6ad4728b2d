"""Why a routing problem may have no plan."""

from collections.abc import Iterator

import numpy as np

from app.contract.findings import Finding, figure, finding, listing, units_of_time
from app.problems.routing.engine.arrays import FIRST_MACHINE, OUTSIDE, SHOP_OVERTIME, RoutingArrays
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats


def shortages(arrays: RoutingArrays) -> Iterator[Finding]:
    """Each of these alone proves that no plan is feasible."""
    for part, stage, place in arrays.lost_pins:
        yield finding(
            "pinned", f"Part {part} is pinned to {place} at {stage}, which is not possible.", [part, stage], 1
        )
    shop, operations = arrays.shop, arrays.operations
    room = np.minimum(shop.capacity[shop.resource], shop.capacity[shop.own_overtime])
    short = shop.least(shop.time - room)
    for o in np.flatnonzero(short > 0):
        (part, stage, _), amount = operations[o], float(short[o]) + LIMIT_SLACK
        message = f"Part {part} at {stage} fits nowhere that it may go: the lot is {units_of_time(amount)} too long."
        yield finding("operation_too_long", message, [part, stage], amount)
    yield from _overbooked(arrays)
    yield from _short_stages(arrays)


def shared_shortage(arrays: RoutingArrays, prices: Floats) -> Iterator[Finding]:
    """Prices that prove infeasibility are highest on what is short. Names the group of resources that lacks most."""
    shop, worst, group = arrays.shop, LIMIT_SLACK * len(prices), np.zeros(len(prices), np.bool_)
    for level in np.unique(np.quantile(prices[prices > 0], np.linspace(0, 1, 20), method="lower")):
        dear = prices >= level
        needed = shop.least(shop.time * (dear[shop.resource] | dear[shop.own_overtime])).sum()
        if (missing := float(needed - (shop.capacity[dear] - LIMIT_SLACK).sum())) > worst:
            worst, group = missing, dear
    if group.any():
        names = [
            name
            for m, name in enumerate(arrays.machine_ids)
            if group[[FIRST_MACHINE + m, arrays.own_overtime[m]]].any()
        ]
        places = listing([*(["the shop's overtime"] if group[SHOP_OVERTIME] else []), *names])
        message = f"Work that can go nowhere else needs at least {units_of_time(worst)} more than there is on {places}."
        yield finding("shared_capacity", message, names, worst)


def _overbooked(arrays: RoutingArrays) -> Iterator[Finding]:
    """Resources that are overloaded by the operations with one choice, such as pinned ones."""
    shop, operations = arrays.shop, arrays.operations
    bound = np.flatnonzero(np.diff(shop.first) == 1)
    choices = shop.first[bound]
    excess = shop.loads(choices) - shop.capacity
    for resource in np.flatnonzero(excess > 0):
        there = bound[(shop.resource[choices] == resource) | (shop.own_overtime[choices] == resource)]
        parts, amount = list(dict.fromkeys(operations[o][0] for o in there)), float(excess[resource]) + LIMIT_SLACK
        regular = FIRST_MACHINE <= resource < FIRST_MACHINE + len(arrays.machine_ids)
        machines = [] if resource == SHOP_OVERTIME else [arrays.machine_ids[arrays.machine[shop.first[there[0]]]]]
        rule = "capacity" if regular else "machine_overtime_limit" if machines else "overtime_limit"
        place = f"{'regular time' if regular else 'overtime'} on {listing(machines) or 'all machines'}"
        message = f"Work that is pinned or can go nowhere else overloads {place} by {units_of_time(amount)}: "
        message += f"{listing(parts)}."
        yield finding(rule, message, machines + parts, amount)


def _short_stages(arrays: RoutingArrays) -> Iterator[Finding]:
    shop, instance = arrays.shop, arrays.instance
    needed: dict[str, float] = {stage.id: 0.0 for stage in instance.stages}
    in_house = shop.least(np.where(shop.resource == OUTSIDE, 0, shop.time))
    for (_, name, _), time in zip(arrays.operations, in_house.tolist(), strict=True):
        needed[name] += time
    slack = LIMIT_SLACK * len(shop.capacity)
    overflow = {stage.id: needed[stage.id] - sum(m.capacity for m in stage.machines) for stage in instance.stages}
    overflow = {name: time for name, time in overflow.items() if time > slack}
    missing = sum(overflow.values()) - instance.overtime_limit
    if missing > slack:
        where = listing(f"{name} by {units_of_time(time)}" for name, time in overflow.items())
        message = (
            f"Work that cannot be subcontracted exceeds regular capacity at {where}. "
            f"With {units_of_time(instance.overtime_limit, 'overtime')}, it still lacks at least {figure(missing)}."
        )
        yield finding("stage_capacity", message, overflow, missing)
