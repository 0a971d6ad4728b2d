"""Which teams and dates a block may have. The checks and the evaluator use this; the engines have their own reading."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from app.contract.findings import TOLERANCE, figure
from app.problems.block_assembly.schema import AssemblyTeam, BlockInstance, HullBlock
from app.problems.block_assembly.workdays import Workdays


class Objection(NamedTuple):
    rule: str
    words: str
    amount: float = 1


def objections(block: HullBlock, team: AssemblyTeam) -> Iterator[Objection]:
    """The hard rules that keep a team from taking a block."""
    if team.shop != block.shop:
        yield Objection("shop", f"{team.id} is in shop {team.shop}, not in {block.shop}")
    if block.team is not None and block.team != team.id:
        yield Objection("given_team", f"its team is given as {block.team}, not {team.id}")
    if team.flow_line and not block.flowable:
        yield Objection("flowable", f"it is not flowable, and {team.id} is a flow line")
    if block.prepaneled and not team.takes_prepaneled:
        yield Objection("prepaneled", f"it is prepaneled, and {team.id} takes no such blocks")
    for size, value, most in (
        ("weight", block.weight, team.max_weight),
        ("length", block.length, team.max_length),
        ("width", block.width, team.max_width),
    ):
        if most is not None and value > most + TOLERANCE:
            words = f"its {size} of {figure(value)} is over {team.id}'s max_{size} of {figure(most)}"
            yield Objection(f"max_{size}", words, value - most)


def allowed_teams(block: HullBlock, teams: Iterable[AssemblyTeam]) -> list[AssemblyTeam]:
    able = [team for team in teams if not any(objections(block, team))]
    return able if block.shape is None else [team for team in able if block.shape in team.specialties] or able


def suits_pair(one: AssemblyTeam, other: AssemblyTeam) -> bool:
    """Two different flow lines, or one fixed bay."""
    return not one.flow_line if one.id == other.id else one.flow_line and other.flow_line


def count_pair_placements(ones: Sequence[AssemblyTeam], others: Sequence[AssemblyTeam]) -> int:
    """How many ways `suits_pair` leaves."""
    ids = {team.id for team in others}
    lines = sum(team.flow_line for team in ones) * sum(team.flow_line for team in others)
    return lines + sum(-1 if team.flow_line else 1 for team in ones if team.id in ids)


def teams_by_shop(instance: BlockInstance) -> dict[str, list[AssemblyTeam]]:
    shops: dict[str, list[AssemblyTeam]] = {}
    for team in instance.teams:
        shops.setdefault(team.shop, []).append(team)
    return shops


def pairs(instance: BlockInstance) -> dict[str, list[int]]:
    """Each pair's blocks, by index. A lone half is left out."""
    halves = defaultdict(list)
    for index, block in enumerate(instance.blocks):
        if block.pair is not None:
            halves[block.pair].append(index)
    return {name: indexes for name, indexes in halves.items() if len(indexes) > 1}


def planned_numbers(block: HullBlock, workdays: Workdays) -> tuple[int, int]:
    start = workdays.on_or_after(block.start)
    return start, max(start, workdays.on_or_before(block.finish))


class ShiftWindow(NamedTuple):
    """The shifts that are open to a block, in working days."""

    least_start: float = -math.inf
    least_finish: float = -math.inf
    most_start: float = math.inf
    most_finish: float = math.inf
    most_squeeze: float = math.inf
    """How much further the start may move than the finish, before it passes it."""

    def meet(self, other: "ShiftWindow") -> "ShiftWindow":
        return ShiftWindow(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def size(self) -> int:
        """0 if no shifts are open, and otherwise at least their number."""
        if self.least_start - self.most_finish > self.most_squeeze:
            return 0
        return int(max(0, self.most_start - self.least_start + 1) * max(0, self.most_finish - self.least_finish + 1))


def shift_window(block: HullBlock, instance: BlockInstance, workdays: Workdays) -> ShiftWindow:
    start, finish = planned_numbers(block, workdays)
    early, late = block.start_shift or instance.start_shift
    sooner, later = block.finish_shift or instance.finish_shift
    if block.start < instance.calendar.first_day:
        early = late = 0
    else:
        early, late = max(early, -start), min(late, len(workdays.period) - 1 - start)
    return ShiftWindow(early, max(sooner, -finish), late, min(later, workdays.last_number - finish), finish - start)
