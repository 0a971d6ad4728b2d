"""The engines' reading of the rules: every team and date that a block or a pair may have."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import product
from typing import NamedTuple

import numpy as np

from app.contract.baseline import Baseline
from app.contract.findings import Finding, finding
from app.problems.block_assembly.history import has_begun, has_ended, today
from app.problems.block_assembly.schema import WEEKDAYS, BlockInstance, BlockPlacement, BlockPlan, HullBlock
from app.search.tolerance import LIMIT_SLACK

Dates = dict[tuple[int, int], tuple[int, int]]
"""(start, finish) as ordinals, by (start shift, finish shift)."""


class Unit(NamedTuple):
    """A block, or a pair that moves as one. It may have any of its timings with any of its staffings."""

    blocks: tuple[int, ...]
    timings: list[tuple[int, ...]]
    """Start and finish of the first block, then of the last. The nearest to the planned dates comes first."""
    staffings: list[tuple[int, int]]
    """The team of the first block, and of the last."""


class _Allowed(NamedTuple):
    dates: Dates
    teams: list[int]
    started: bool = False


class Choices:
    def __init__(self, instance: BlockInstance, baseline: Baseline[BlockPlan] | None) -> None:
        self._instance = instance
        self.earlier = {row["block"]: row for row in baseline.plan["blocks"]} if baseline else {}
        self._pinned = set(baseline.pinned) if baseline else set()
        self.now = today(baseline).toordinal()
        names = [team.id for team in instance.teams] + [row["team"] for row in self.earlier.values()]
        self.team_index = {name: index for index, name in enumerate(dict.fromkeys(names))}
        """The instance's teams, then those that only the baseline knows."""
        self._flow_line = [team.flow_line for team in instance.teams]
        self._shops: dict[str, list[int]] = defaultdict(list)
        for index, team in enumerate(instance.teams):
            self._shops[team.shop].append(index)
        self._lay_out_days()
        self._known_dates: dict[tuple[object, ...], Dates] = {}
        self.conflicts: list[Finding] = []
        """Why the baseline's terms cannot hold. The units concerned are set free of them, for the closest plan."""
        self.units = list(self._units())

    def _lay_out_days(self) -> None:
        instance, calendar = self._instance, self._instance.calendar
        known = [calendar.first_day, calendar.last_day, *calendar.exceptions]
        known += [day for block in instance.blocks for day in (block.start, block.finish)]
        known += [day for row in self.earlier.values() for day in (row["start"], row["finish"])]
        furthest = max((block.finish_shift or instance.finish_shift)[1] for block in instance.blocks)
        ordinals = np.arange(min(known).toordinal(), max(known).toordinal() + 7 * (furthest + 2))
        hours = np.array([calendar.hours.get(weekday, 0) for weekday in WEEKDAYS], dtype=float)[(ordinals - 1) % 7]
        for day, special in calendar.exceptions.items():
            hours[day.toordinal() - ordinals[0]] = special
        self.days: list[int] = ordinals[hours > 0].tolist()
        """Every working day that a block could touch, as ordinals."""
        self.hours = hours[hours > 0]
        first, last = calendar.first_day.toordinal(), calendar.last_day.toordinal()
        self.period = range(bisect_left(self.days, first), bisect_right(self.days, last))

    def _units(self) -> Iterator[Unit]:
        together: dict[object, list[int]] = defaultdict(list)
        for index, block in enumerate(self._instance.blocks):
            together[index if block.pair is None else block.pair].append(index)
        for indexes in together.values():
            halves = [self._allowed(self._instance.blocks[index]) for index in indexes]
            if any(half.started for half in halves) and not halves[0].dates.keys() & halves[-1].dates.keys():
                yield from (self._unit((index,), [half]) for index, half in zip(indexes, halves, strict=True))
            else:
                yield self._unit(tuple(indexes), halves)

    def _unit(self, indexes: tuple[int, ...], halves: list[_Allowed]) -> Unit:
        blocks, unit = [self._instance.blocks[index] for index in indexes], self._combine(indexes, halves)
        names = [block.id for block in blocks]
        if not unit.timings:
            message = (
                f"No allowed dates are left for block {' and '.join(names)} from {date.fromordinal(self.now)} on. "
                "Move the planned dates or widen the shifts."
            )
            self.conflicts.append(finding("before_now", message, names, len(names)))
            return self._combine(indexes, [_Allowed(self._dates(b, 0), self._teams(b)) for b in blocks])
        held = unit
        for half, name in enumerate(names):
            if name in self._pinned:
                row = self.earlier[name]
                dates, team = (row["start"].toordinal(), row["finish"].toordinal()), self.team_index[row["team"]]
                timings = [timing for timing in held.timings if timing[2 * half : 2 * half + 2] == dates]
                held = Unit(indexes, timings, [staffing for staffing in held.staffings if staffing[half] == team])
                if not (held.timings and held.staffings):
                    self.conflicts.append(self._broken_pin(row, halves[half], blocks[half]))
                    return unit
        return held

    def _broken_pin(self, row: BlockPlacement, own: _Allowed, block: HullBlock) -> Finding:
        if self.team_index[row["team"]] >= len(self._flow_line):
            cause = "the instance lacks that team"
        elif self.team_index[row["team"]] not in own.teams:
            cause = "that team may not take it"
        elif (row["start"].toordinal(), row["finish"].toordinal()) not in own.dates.values():
            cause = "those dates are not allowed"
        else:
            cause = f"the other block of pair {block.pair} cannot match that"
        message = f"Block {block.id} is pinned to {row['team']} from {row['start']} to {row['finish']}, but {cause}."
        return finding("pinned", message, [block.id], 1)

    def _combine(self, indexes: tuple[int, ...], halves: list[_Allowed]) -> Unit:
        one, other = halves[0], halves[-1]
        timings: list[tuple[int, ...]] = [
            dates + other.dates[shifts] for shifts, dates in one.dates.items() if shifts in other.dates
        ]
        if len(halves) == 1:
            return Unit(indexes, timings, [(team, team) for team in one.teams])
        real = len(self._flow_line)
        lines = [[team for team in half.teams if team < real and self._flow_line[team]] for half in halves]
        bays = sorted(team for team in {*one.teams} & {*other.teams} if team < real and not self._flow_line[team])
        staffings = [(a, b) for a, b in product(*lines) if a != b] + [(bay, bay) for bay in bays]
        return Unit(indexes, timings, staffings or list(product(one.teams, other.teams)))

    def _allowed(self, block: HullBlock) -> _Allowed:
        row = self.earlier.get(block.id)
        if row is None or not has_begun(row, date.fromordinal(self.now)):
            return _Allowed(self._dates(block, self.now), self._teams(block))
        start, finish = self._planned(block)
        begun, ended, team = row["start"].toordinal(), row["finish"].toordinal(), self.team_index[row["team"]]
        shift = bisect_left(self.days, begun) - start
        if has_ended(row, date.fromordinal(self.now)):
            return _Allowed({(shift, bisect_right(self.days, ended) - 1 - finish): (begun, ended)}, [team], True)
        dates = {(shift, day - finish): (begun, self.days[day]) for day in self._finishes(block, self.now)}
        return _Allowed(dates, [team] if team < len(self._flow_line) else self._teams(block), True)

    def _planned(self, block: HullBlock) -> tuple[int, int]:
        start = bisect_left(self.days, block.start.toordinal())
        return start, max(start, bisect_right(self.days, block.finish.toordinal()) - 1)

    def _finishes(self, block: HullBlock, now: int) -> range:
        finish, (sooner, later) = self._planned(block)[1], block.finish_shift or self._instance.finish_shift
        first = max(finish + sooner, self.period.start, bisect_left(self.days, now))
        return range(first, min(finish + later + 1, len(self.days)))

    def _dates(self, block: HullBlock, now: int) -> Dates:
        early, late = block.start_shift or self._instance.start_shift
        key = block.start, block.finish, early, late, tuple(block.finish_shift or ()), now
        if key not in self._known_dates:
            start, finish = self._planned(block)
            first = max(start + early, self.period.start, bisect_left(self.days, now))
            starts = range(first, min(start + late + 1, self.period.stop))
            if block.start < self._instance.calendar.first_day:
                starts = range(start, start + 1)
            spans = [(s, f) for s, f in product(starts, self._finishes(block, now)) if s <= f]
            spans.sort(key=lambda span: abs(span[0] - start) + abs(span[1] - finish))
            self._known_dates[key] = {(s - start, f - finish): (self.days[s], self.days[f]) for s, f in spans}
        return self._known_dates[key]

    def _teams(self, block: HullBlock) -> list[int]:
        teams = self._instance.teams
        able = [
            index
            for index in self._shops[block.shop]
            if block.team in (None, (team := teams[index]).id)
            and (block.flowable or not team.flow_line)
            and (team.takes_prepaneled or not block.prepaneled)
            and (team.max_weight is None or block.weight <= team.max_weight + LIMIT_SLACK)
            and (team.max_length is None or block.length <= team.max_length + LIMIT_SLACK)
            and (team.max_width is None or block.width <= team.max_width + LIMIT_SLACK)
        ]
        return [index for index in able if block.shape in teams[index].specialties] or able
