"""Rules across the fields of an instance, a plan or a baseline."""

from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice

from app.contract.baseline import Baseline, check_pins
from app.contract.findings import listing
from app.intake.faults import Fault, Limits, Path, duplicates, too_many, unknown
from app.problems.block_assembly import rules
from app.problems.block_assembly.schema import AssemblyTeam, BlockInstance, BlockPlan, HullBlock, YardCalendar
from app.problems.block_assembly.workdays import Workdays

_PLACEMENTS_AN_OPERATION = 10
"""A placement is one way to give a block or a pair its teams and dates. It is far lighter than an operation."""
_PERIODS_IN_REACH = 3
"""A block's dates lie within this many of the longest periods from its own."""
_SHORTEST_DAY = 0.01


def count_decisions(instance: BlockInstance) -> int:
    """Each plan carries a load table, so one that dwarfs the blocks counts in their place."""
    days = (instance.calendar.last_day - instance.calendar.first_day).days + 1
    return max(len(instance.blocks), (len(instance.teams) + len(instance.panel_lines)) * days // 10)


def check(instance: BlockInstance, limits: Limits) -> Iterator[Fault]:
    shops = rules.teams_by_shop(instance)
    yield from _check_ids(instance, shops)
    blocking = [
        *too_many(("blocks",), "blocks", len(instance.blocks), limits.items),
        *too_many(("teams",), "teams", len(instance.teams), limits.items),
        *too_many(
            ("blocks",),
            "combinations of a block and a team of its shop",
            sum(len(shops.get(block.shop, ())) for block in instance.blocks),
            _PLACEMENTS_AN_OPERATION * limits.operations,
        ),
    ]
    yield from blocking
    if blocking:
        return
    allowed = [rules.allowed_teams(block, shops.get(block.shop, ())) for block in instance.blocks]
    for index, block in enumerate(instance.blocks):
        if not allowed[index] and block.shop in shops:
            yield from _no_team(index, block, instance, shops[block.shop])
    blocking = [fault.under("calendar") for fault in _check_calendar(instance.calendar, limits)]
    blocking += _check_ranges((), "The instance", instance)
    yield from blocking
    for index, block in enumerate(instance.blocks):
        yield from _check_ranges(("blocks", index), f"Block {block.id}", block)
    if not blocking:
        yield from _check_dates(instance, allowed, limits)


def _check_ids(instance: BlockInstance, shops: dict[str, list[AssemblyTeam]]) -> Iterator[Fault]:
    yield from duplicates("team", ((("teams", n, "id"), team.id) for n, team in enumerate(instance.teams)))
    yield from duplicates("block", ((("blocks", n, "id"), block.id) for n, block in enumerate(instance.blocks)))
    lines = list(enumerate(instance.panel_lines))
    yield from duplicates("panel line", ((("panel_lines", n, "id"), line.id) for n, line in lines))
    fed_by: dict[str, str] = {}
    for n, line in lines:
        for s, shop in enumerate(line.shops):
            if shop not in shops:
                yield unknown(("panel_lines", n, "shops", s), "shop", shop, shops, f"Panel line {line.id}")
            elif shop in fed_by:
                detail = f"Shop {shop} is on panel line {fed_by[shop]} already. Give lines that share work as one line."
                yield Fault(("panel_lines", n, "shops", s), detail, about_ids=True)
            fed_by.setdefault(shop, line.id)
    teams = dict.fromkeys(team.id for team in instance.teams)
    for n, block in enumerate(instance.blocks):
        if block.shop not in shops:
            fault = unknown(("blocks", n, "shop"), "shop", block.shop, shops, f"Block {block.id}")
            yield Fault(fault.path, f"{fault.detail} No team works there.", about_ids=True)
        if block.team is not None and block.team not in teams:
            yield unknown(("blocks", n, "team"), "team", block.team, teams, f"Block {block.id}")
    for name, halves in rules.pairs(instance).items():
        if len(halves) > 2:
            detail = f"Pair {name} has more than two blocks: {listing(instance.blocks[n].id for n in halves)}."
            yield Fault(("blocks", halves[2], "pair"), detail, about_ids=True)


def _no_team(index: int, block: HullBlock, instance: BlockInstance, teams: list[AssemblyTeam]) -> Iterator[Fault]:
    if block.team is not None:
        teams = [team for team in instance.teams if team.id == block.team]
    causes = [objection.words for team in islice(teams, 6) for objection in rules.objections(block, team)]
    if causes:
        more = f"; and {len(teams) - 6} more teams cannot either" if len(teams) > 6 else ""
        yield Fault(("blocks", index), f"No team can take block {block.id}: {'; '.join(causes)}{more}.")


def _check_calendar(calendar: YardCalendar, limits: Limits) -> Iterator[Fault]:
    days = (calendar.last_day - calendar.first_day).days + 1
    if days < 1:
        yield Fault(("last_day",), f"last_day {calendar.last_day} is before first_day {calendar.first_day}.")
    elif days > limits.days:
        yield Fault(("last_day",), f"The period has {days:,} days, and the limit is {limits.days:,}.")
    elif not Workdays(calendar).period:
        yield Fault(("hours",), f"There is no working day from {calendar.first_day} to {calendar.last_day}.")
    for field, entries in (("hours", calendar.hours.items()), ("exceptions", calendar.exceptions.items())):
        for day, hours in entries:
            if 0 < hours < _SHORTEST_DAY:
                yield Fault((field, str(day)), f"The hours of {day} must be 0, or at least {_SHORTEST_DAY}.")


def _check_ranges(path: Path, owner: str, holder: BlockInstance | HullBlock) -> Iterator[Fault]:
    for field, shifts in (("start_shift", holder.start_shift), ("finish_shift", holder.finish_shift)):
        if shifts is not None and not shifts[0] <= 0 <= shifts[1]:
            yield Fault((*path, field), f"{owner}: {field} must be [least, most] and include 0, not {shifts}.")


def _check_dates(instance: BlockInstance, allowed: list[list[AssemblyTeam]], limits: Limits) -> Iterator[Fault]:
    calendar, workdays, reach = instance.calendar, Workdays(instance.calendar), _PERIODS_IN_REACH * limits.days
    rows = len(instance.teams) + len(instance.panel_lines)
    yield from too_many(("teams",), "team-days and panel line days", rows * len(workdays.period), limits.operations)
    windows = [rules.shift_window(block, instance, workdays) for block in instance.blocks]
    placements = [window.size() * len(teams) for window, teams in zip(windows, allowed, strict=True)]
    for n, block in enumerate(instance.blocks):
        if block.finish < block.start:
            yield Fault(("blocks", n, "finish"), f"Block {block.id} finishes on {block.finish}, before its start.")
        elif (calendar.first_day - block.start).days > reach:
            yield Fault(("blocks", n, "start"), f"Block {block.id} starts more than {reach:,} days before the period.")
        elif (block.finish - calendar.last_day).days > reach:
            yield Fault(("blocks", n, "finish"), f"Block {block.id} ends more than {reach:,} days after the period.")
        elif not windows[n].size():
            field, cause = (
                ("finish", "it ends before") if block.start < calendar.first_day else ("start", "it starts after")
            )
            detail = (
                f"Block {block.id} has no allowed dates: {cause} the period's working days, "
                f"{workdays.period[0]} to {workdays.period[-1]}, and its shifts do not bring it in."
            )
            yield Fault(("blocks", n, field), detail)
    for name, (one, other, *_) in rules.pairs(instance).items():
        shared = windows[one].meet(windows[other]).size()
        if not shared and windows[one].size() and windows[other].size():
            both = f"{instance.blocks[one].id} and {instance.blocks[other].id}"
            yield Fault(("blocks", other, "pair"), f"Pair {name} has no allowed dates: no shifts suit both {both}.")
        ways = rules.count_pair_placements(allowed[one], allowed[other]) or len(allowed[one]) * len(allowed[other])
        placements[one], placements[other] = shared * ways, 0
    noun = "placements (allowed teams × start shifts × finish shifts, over all blocks)"
    yield from too_many(("blocks",), noun, sum(placements), _PLACEMENTS_AN_OPERATION * limits.operations)


def check_plan(instance: BlockInstance, plan: BlockPlan) -> Iterator[Fault]:
    yield from duplicates("block", ((("blocks", n, "block"), row["block"]) for n, row in enumerate(plan["blocks"])))


def check_references(instance: BlockInstance, plan: BlockPlan, baseline: Baseline[BlockPlan] | None) -> Iterator[Fault]:
    """Shifts are checked here too: a baseline's were counted from planned dates that may since have moved."""
    blocks, teams = {block.id: block for block in instance.blocks}, dict.fromkeys(team.id for team in instance.teams)
    workdays = Workdays(instance.calendar)
    earlier = {row["block"]: row["team"] for row in baseline.plan["blocks"]} if baseline else {}
    for n, row in enumerate(plan["blocks"]):
        name = row["block"]
        if row["team"] not in teams and not row.get("done") and earlier.get(name) != row["team"]:
            yield unknown(("blocks", n, "team"), "team", row["team"], teams, f"Block {name}")
        if name not in blocks:
            yield unknown(("blocks", n, "block"), "block", name, blocks)
            continue
        start, finish = rules.planned_numbers(blocks[name], workdays)
        for end, day, given, shift in (
            ("start", row["start"], row.get("start_shift"), workdays.on_or_after(row["start"]) - start),
            ("finish", row["finish"], row.get("finish_shift"), workdays.on_or_before(row["finish"]) - finish),
        ):
            if given is not None and given != shift:
                detail = f"Block {name}: {end} {day} is a shift of {shift}, not {given}. Correct or drop {end}_shift."
                yield Fault(("blocks", n, f"{end}_shift"), detail)


def check_baseline(instance: BlockInstance, baseline: Baseline[BlockPlan]) -> Iterator[Fault]:
    planned = {row["block"] for row in baseline.plan["blocks"]}
    yield from check_pins(baseline.pinned, "block", planned, {block.id for block in instance.blocks})
    if baseline.now is not None and not (isinstance(baseline.now, datetime) and baseline.now.time() == time()):
        yield Fault(
            ("now",), f"Blocks are planned by the day, so now must be a date like {instance.calendar.first_day}."
        )
