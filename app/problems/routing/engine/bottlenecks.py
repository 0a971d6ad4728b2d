"""What more time would be worth, in words and in the result's fields."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.contract.findings import Finding, figure, finding, units_of_time
from app.problems.routing.engine.arrays import FIRST_MACHINE, SHOP_OVERTIME, RoutingArrays
from app.problems.routing.engine.whole_lots import Relief
from app.problems.routing.schema import RoutingMetrics, TimeWorth
from app.search.types import Floats

_DECIMALS = 6


class _Limit(NamedTuple):
    rule: str
    subjects: list[str]
    standing: str


def worth_of_time(arrays: RoutingArrays, worth: Floats) -> TimeWorth:
    saving = np.round(worth, _DECIMALS).tolist()
    return {
        "overtime": saving[SHOP_OVERTIME],
        "machines": [
            {"machine": name, "regular": saving[FIRST_MACHINE + m], "overtime": saving[arrays.own_overtime[m]]}
            for m, name in enumerate(arrays.machine_ids)
        ],
    }


def bottlenecks(
    arrays: RoutingArrays, metrics: RoutingMetrics, worth: Floats, reliefs: Sequence[Relief]
) -> list[Finding]:
    """Savings that a re-solve showed, then estimates. Each amount is the saving for each unit of time added."""
    found = []

    def say(resource: int, words: str, amount: float) -> None:
        limit = _limit(arrays, metrics, resource)
        found.append(finding(limit.rule, f"{limit.standing}. {words}.", limit.subjects, round(amount, _DECIMALS)))

    for resource, extra, saving in reliefs:
        say(
            resource, f"Solving again with {figure(extra)} more saves {figure(saving)} on the best plan", saving / extra
        )
    rest = np.round(worth, _DECIMALS)
    rest[[relief.resource for relief in reliefs]] = 0
    for resource in np.argsort(-rest, kind="stable")[: np.count_nonzero(rest)].tolist():
        say(resource, f"One more would save {figure(rest[resource])} if lots could be split", float(rest[resource]))
    return found


def _limit(arrays: RoutingArrays, metrics: RoutingMetrics, resource: int) -> _Limit:
    def standing(who: str, used: float, time: str) -> str:
        return f"{who} uses {figure(used)} of its {units_of_time(arrays.limit(resource), time)}"

    if resource == SHOP_OVERTIME:
        return _Limit("overtime_limit", [], standing("The shop", metrics["overtime_used"], "overtime"))
    if resource < FIRST_MACHINE + len(arrays.machine_ids):
        load = metrics["machines"][resource - FIRST_MACHINE]
        return _Limit("capacity", [load["machine"]], standing(load["machine"], load["regular"], "regular time"))
    load = metrics["machines"][int((arrays.own_overtime == resource).argmax())]
    return _Limit("machine_overtime_limit", [load["machine"]], standing(load["machine"], load["overtime"], "overtime"))
