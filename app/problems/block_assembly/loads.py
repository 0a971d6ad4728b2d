"""The load table of a plan, and the figures and bottlenecks that follow from it."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from heapq import nlargest

from app.contract.findings import TOLERANCE, Finding, figure, finding, listing
from app.problems.block_assembly.rules import teams_by_shop
from app.problems.block_assembly.schema import BlockInstance, BlockMetrics, HullBlock, TeamLoad
from app.problems.block_assembly.workdays import Workdays

_MOST_OVERLOADS = 20


class LoadTable:
    def __init__(self, instance: BlockInstance, workdays: Workdays) -> None:
        self._workdays, days = workdays, len(workdays.period)
        self.load = {team.id: [0.0] * days for team in instance.teams}
        self.panels = {line.id: [0] * days for line in instance.panel_lines}
        self._panels_of_shop = {shop: self.panels[line.id] for line in instance.panel_lines for shop in line.shops}
        self.carried_over = 0.0

    def add(self, block: HullBlock, team: str, start: date, finish: date) -> None:
        workdays, hours = self._workdays, self._workdays.hours
        first, last = workdays.on_or_after(start), workdays.on_or_before(finish)
        if block.shop in self._panels_of_shop and 0 <= first < len(hours) and workdays.period[first] == start:
            self._panels_of_shop[block.shop][first] += block.panels
        if first > last or team not in self.load:
            return
        load, rate = self.load[team], block.man_hours / workdays.hours_between(start, finish)
        inside = range(max(first, 0), min(last + 1, len(hours)))
        for day in inside:
            load[day] += rate * hours[day]
        if len(inside) <= last - first:
            self.carried_over += block.man_hours - rate * sum(hours[day] for day in inside)


def measure(
    instance: BlockInstance, workdays: Workdays, table: LoadTable, planned: LoadTable, change_cost: float
) -> BlockMetrics:
    teams: list[TeamLoad] = []
    gaps: list[float] = []
    planned_gaps: list[float] = []
    for team in instance.teams:
        capacity = [float(team.workers * hours * team.attendance * team.efficiency) for hours in workdays.hours]
        load, planned_load = table.load[team.id], planned.load[team.id]
        after, before = (
            [work - room for work, room in zip(row, capacity, strict=True)] for row in (load, planned_load)
        )
        gaps += after
        planned_gaps += before
        teams.append(
            {
                "team": team.id,
                "shop": team.shop,
                "capacity": capacity,
                "load": load,
                "deviation": _deviation(after),
                "peak": max(load),
                "over_capacity": math.fsum(gap for gap in after if gap > TOLERANCE),
                "planned_load": planned_load,
                "planned_deviation": _deviation(before),
                "planned_peak": max(planned_load),
                "planned_over_capacity": math.fsum(gap for gap in before if gap > TOLERANCE),
            }
        )
    return {
        "spread": _deviation(gaps),
        "planned_spread": _deviation(planned_gaps),
        "change_cost": change_cost,
        "over_capacity": math.fsum(team["over_capacity"] for team in teams),
        "carried_over": table.carried_over,
        "imbalance": _imbalance(instance, table),
        "days": workdays.period,
        "teams": teams,
        "panel_lines": [
            {
                "line": line.id,
                "daily_capacity": line.daily_capacity,
                "panels": table.panels[line.id],
                "planned_panels": planned.panels[line.id],
            }
            for line in instance.panel_lines
        ],
    }


def bottlenecks(metrics: BlockMetrics, now: date) -> Iterator[Finding]:
    """The worst overloaded team-days still to come, and the days on which a panel line can take no more."""
    coming = [(index, day) for index, day in enumerate(metrics["days"]) if day >= now]
    overloads = (
        (team["load"][index] - team["capacity"][index], team, index)
        for team in metrics["teams"]
        for index, _ in coming
        if team["load"][index] > team["capacity"][index] + TOLERANCE
    )
    for excess, team, index in nlargest(_MOST_OVERLOADS, overloads, key=lambda overload: overload[0]):
        day = metrics["days"][index]
        message = (
            f"Team {team['team']} has {figure(team['load'][index])} man-hours on {day}, "
            f"{figure(excess)} over its capacity of {figure(team['capacity'][index])}."
        )
        yield finding("overloaded_team_day", message, [team["team"], str(day)], excess)
    for line in metrics["panel_lines"]:
        if full := [day for index, day in coming if line["panels"][index] >= max(1, line["daily_capacity"])]:
            message = f"Panel line {line['line']} is full on {listing(full)}."
            yield finding("panel_line_full", message, [line["line"]], len(full))


def _deviation(values: Sequence[float]) -> float:
    mean = math.fsum(values) / len(values)
    return math.sqrt(math.fsum((value - mean) ** 2 for value in values) / len(values))


def _imbalance(instance: BlockInstance, table: LoadTable) -> float:
    """A team without workers has no load per worker, and is left out."""
    total = 0.0
    for teams in teams_by_shop(instance).values():
        per_worker = [
            [load / team.workers for load in table.load[team.id]] for team in teams if team.workers > TOLERANCE
        ]
        for day in zip(*per_worker, strict=True):
            mean = sum(day) / len(day)
            total += sum(abs(share - mean) for share in day)
    return total
