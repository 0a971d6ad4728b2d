"""An instance as arrays. A plan is one placement for each unit, and a unit is a block or a pair that moves as one."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.contract.baseline import Baseline
from app.problems.block_assembly.engine.choices import Choices, Unit
from app.problems.block_assembly.schema import BlockInstance, BlockPlan
from app.search.types import Flags, Floats, Ints

Indexes = NDArray[np.uint32]
"""Unsigned, so that kernels do not test each one for a negative value."""

NO_LINE = 0
"""The slot of panels that count against no line."""
_DAY_BITS = 20


class Loads(NamedTuple):
    """What each placement asks of its teams."""

    begin: Indexes
    """[placement, half] The first cell that it loads."""
    end: Indexes
    """[placement, half] The cell after its last."""
    stop: Indexes
    """[placement, half] The cell after its team's spare one."""
    rate: Floats
    """[placement, half] Man-hours a working hour."""
    square: Floats
    """[placement] The sum of its squared daily loads."""
    inside: Floats
    """[placement] Its man-hours inside the period."""


class Panels(NamedTuple):
    """A slot is a panel line's day."""

    slot: Indexes
    """[placement, half] Where its panels are welded."""
    needed: NDArray[np.int32]
    """[placement, half] How many."""
    room: Ints
    """[slot] Panels."""


class Cells(NamedTuple):
    """A cell is a team's day, and each team has one to spare at the end."""

    hours: Floats
    """[cell] 0 in the spare ones."""
    squared_hours: Floats
    """[cell] Summed over the team's cells before this one."""
    capacity: Floats
    """[cell] Man-hours."""


class Yard(NamedTuple):
    """Arrays by [placement, half] hold a unit's two blocks. A single block's second half is empty."""

    first: Ints
    """[unit + 1] Each unit's placements."""
    load: Loads
    panels: Panels
    cells: Cells
    change_cost: Floats
    """[placement] For its changes from the baseline."""
    days: int
    team_days: int

    @property
    def placements(self) -> int:
        return len(self.change_cost)


class _Placed(NamedTuple):
    """Each placement's decisions, all by [placement, half]."""

    block: Ints
    present: Flags
    """False for a single block's second half."""
    team: Ints
    start: Ints
    """As an ordinal."""
    finish: Ints


class YardArrays:
    def __init__(self, instance: BlockInstance, baseline: Baseline[BlockPlan] | None) -> None:
        self.instance = instance
        choices = self._choices = Choices(instance, baseline)
        self.conflicts, self.units = choices.conflicts, choices.units
        self.period = [date.fromordinal(choices.days[day]) for day in choices.period]
        self._team_names = list(choices.team_index)
        shops = {shop: n for n, shop in enumerate(dict.fromkeys(team.shop for team in instance.teams))}
        self.shop_of_team = np.array([shops[team.shop] for team in instance.teams])
        self.line_of_shop = np.full(len(shops), -1)
        for number, line in enumerate(instance.panel_lines):
            self.line_of_shop[[shops[shop] for shop in line.shops]] = number
        self._shop_of_block = np.array([shops[block.shop] for block in instance.blocks])
        self.blocks = np.array([(unit.blocks[0], unit.blocks[-1]) for unit in self.units])
        """[unit, half] A single block stands in both halves."""
        self._half_of_block = np.zeros(len(instance.blocks), np.int64)
        """[block] Its index among the halves of all units."""
        self._half_of_block[self.blocks[:, 1]] = 2 * np.arange(len(self.units)) + 1
        self._half_of_block[self.blocks[:, 0]] = 2 * np.arange(len(self.units))
        first, self.unit_of, team, start, finish = _expand(self.units)
        self.codes = _code(team, start, finish)
        """[placement, half] A block's team and dates as one number."""
        block = self.blocks[self.unit_of]
        present = np.stack([np.ones(len(block), bool), block[:, 0] != block[:, 1]], axis=1)
        placed, cells = _Placed(block=block, present=present, team=team, start=start, finish=finish), self._cells()
        self.yard = Yard(
            first=first,
            load=self._loads(placed, cells),
            panels=self._panels(placed),
            cells=cells,
            change_cost=self._change_costs(placed, baseline),
            days=len(self.period),
            team_days=len(self.period) * len(instance.teams),
        )

    def decisions(self, plan: Ints) -> Ints:
        return self.codes[plan].ravel()[self._half_of_block]

    def write(self, decisions: Iterable[int]) -> BlockPlan:
        mask = (1 << _DAY_BITS) - 1
        return {
            "blocks": [
                {
                    "block": block.id,
                    "team": self._team_names[code >> 2 * _DAY_BITS],
                    "start": date.fromordinal(code >> _DAY_BITS & mask),
                    "finish": date.fromordinal(code & mask),
                }
                for block, code in zip(self.instance.blocks, decisions, strict=True)
            ]
        }

    def nearest(self, plan: BlockPlan) -> Ints:
        """Each unit's placement that is most like the given plan's."""
        wanted = self._read(plan)[self.blocks][self.unit_of]
        unlike = (self.codes != wanted) * 4 + ((self.codes ^ wanted) >> 2 * _DAY_BITS != 0)
        unlike += (self.codes ^ wanted) & (1 << 2 * _DAY_BITS) - 1 != 0
        return self.cheapest(unlike.sum(axis=1).astype(float))

    def cheapest(self, cost: Floats) -> Ints:
        """Each unit's first placement of least cost."""
        starts = self.yard.first[:-1]
        least = np.flatnonzero(cost == np.minimum.reduceat(cost, starts)[self.unit_of])
        return least[np.searchsorted(least, starts)]

    def linked_shops(self, *, by_line: bool) -> Ints:
        """[shop] A label shared by shops that a pair or, if asked, a panel line ties together."""
        label = list(range(len(self.line_of_shop)))

        def root(shop: int) -> int:
            while label[shop] != shop:
                label[shop] = label[label[shop]]
                shop = label[shop]
            return shop

        ties = self._shop_of_block[self.blocks].tolist()
        if by_line:
            leader = {line: shop for shop, line in enumerate(self.line_of_shop.tolist())}
            ties += [[shop, leader[line]] for shop, line in enumerate(self.line_of_shop.tolist()) if line >= 0]
        for one, other in ties:
            label[root(one)] = root(other)
        return np.array([root(shop) for shop in range(len(label))])

    @property
    def shop_of_unit(self) -> Ints:
        return self._shop_of_block.take(self.blocks[:, 0])

    def _read(self, plan: BlockPlan) -> Ints:
        """[block] Its code in a plan, or -1."""
        teams = self._choices.team_index
        codes = {
            row["block"]: (teams.get(row["team"], len(teams)), row["start"].toordinal(), row["finish"].toordinal())
            for row in plan["blocks"]
        }
        return _code(*np.array([codes.get(block.id, (-1, -1, -1)) for block in self.instance.blocks]).T)

    def _cells(self) -> Cells:
        teams, period = self.instance.teams, self._choices.period
        hours = np.append(self._choices.hours[period.start : period.stop], 0)
        return Cells(
            hours=np.tile(hours, len(teams)),
            squared_hours=np.tile(np.cumsum(hours**2) - hours**2, len(teams)),
            capacity=np.outer([t.workers * t.attendance * t.efficiency for t in teams], hours).ravel(),
        )

    def _loads(self, placed: _Placed, cells: Cells) -> Loads:
        instance, choices, days = self.instance, self._choices, len(self.period)
        opening = np.searchsorted(choices.days, placed.start)
        closing = np.searchsorted(choices.days, placed.finish, "right")
        loads = placed.present & (placed.team < len(instance.teams)) & (opening < closing)
        man_hours = np.array([b.man_hours for b in instance.blocks], dtype=float)[placed.block]
        hours_before = np.concatenate([[0], np.cumsum(choices.hours)])
        rate = np.divide(man_hours, hours_before[closing] - hours_before[opening], np.zeros(loads.shape), where=loads)
        begin, end = (np.clip(day - choices.period.start, 0, days) * loads for day in (opening, closing))
        row, hours, squared = placed.team * loads * (days + 1), cells.hours[: days + 1], cells.squared_hours
        summed = np.cumsum(hours) - hours
        overlap = np.maximum(0, squared[end.min(axis=1)] - squared[begin.max(axis=1)]) * (row[:, 0] == row[:, 1])
        return Loads(
            begin=(row + begin).astype(np.uint32),
            end=(row + end).astype(np.uint32),
            stop=(row + days + 1).astype(np.uint32),
            rate=rate,
            square=(rate**2 * (squared[end] - squared[begin])).sum(axis=1) + 2 * rate.prod(axis=1) * overlap,
            inside=(rate * (summed[end] - summed[begin])).sum(axis=1),
        )

    def _panels(self, placed: _Placed) -> Panels:
        instance, choices, days = self.instance, self._choices, len(self.period)
        day = np.searchsorted(choices.days, placed.start) - choices.period.start
        line = self.line_of_shop[self._shop_of_block][placed.block]
        welds = placed.present & (line >= 0) & (day >= 0) & (day < days) & (placed.start >= choices.now)
        needed = np.array([b.panels for b in instance.blocks], dtype=np.int32)[placed.block] * welds
        return Panels(
            slot=np.where(needed > 0, 1 + line * days + day, NO_LINE).astype(np.uint32),
            needed=needed,
            room=np.append(0, np.repeat([p.daily_capacity for p in instance.panel_lines], days)).astype(np.int64),
        )

    def _change_costs(self, placed: _Placed, baseline: Baseline[BlockPlan] | None) -> Floats:
        if baseline is None:
            return np.zeros(len(placed.block))
        before = self._read(baseline.plan)[placed.block]
        changes: Floats = (placed.present & (before >= 0) & (before != self.codes)).sum(axis=1, dtype=float)
        return baseline.change_cost * changes


def _expand(units: list[Unit]) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Every timing with every staffing, which runs fastest: `first`, then each placement's unit, teams and dates."""
    timings, staffings = (
        np.array(counts) for counts in zip(*((len(u.timings), len(u.staffings)) for u in units), strict=True)
    )
    first = np.concatenate([[0], np.cumsum(timings * staffings)])
    unit = np.repeat(np.arange(len(units)), timings * staffings)
    timing, staffing = np.divmod(np.arange(len(unit)) - first[unit], staffings[unit])
    dates = np.array([dates for u in units for dates in u.timings])[(np.cumsum(timings) - timings)[unit] + timing]
    teams = np.array([teams for u in units for teams in u.staffings])[
        (np.cumsum(staffings) - staffings)[unit] + staffing
    ]
    return first, unit, teams, dates[:, 0::2], dates[:, 1::2]


def _code(team: Ints, start: Ints, finish: Ints) -> Ints:
    return np.ascontiguousarray(team << 2 * _DAY_BITS | start << _DAY_BITS | finish)
