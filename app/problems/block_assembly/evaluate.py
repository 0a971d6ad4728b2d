"""Judges a block plan. Plain Python that shares nothing with the search."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from app.contract.baseline import Baseline, turnover_notes
from app.contract.findings import Change, Evaluation, Finding, differences, finding, listing
from app.problems.block_assembly import loads, rules
from app.problems.block_assembly.history import has_begun, has_ended, today
from app.problems.block_assembly.rules import ShiftWindow
from app.problems.block_assembly.schema import (
    AssemblyTeam,
    BlockInstance,
    BlockMetrics,
    BlockPlacement,
    BlockPlan,
    HullBlock,
)
from app.problems.block_assembly.workdays import Workdays


def decisions(plan: BlockPlan) -> dict[tuple[Any, ...], dict[str, Any]]:
    return {(row["block"],): _decision(row) for row in plan["blocks"]}


def _decision(row: BlockPlacement) -> dict[str, Any]:
    return {"team": row["team"], "start": row["start"], "finish": row["finish"]}


class _Terms(NamedTuple):
    """What holds for one block in every plan."""

    block: HullBlock
    planned: tuple[int, int]
    """The numbers of its planned working days."""
    planned_dates: tuple[date, date]
    teams: list[AssemblyTeam]
    history: BlockPlacement | None
    """Its row in the baseline, if it started before `now`."""
    done: bool


class BlockEvaluator:
    def __init__(self, instance: BlockInstance, baseline: Baseline[BlockPlan] | None = None) -> None:
        self._instance, self._baseline, self._workdays = instance, baseline, Workdays(instance.calendar)
        self._now = today(baseline)
        self._teams, self._shops = {team.id: team for team in instance.teams}, rules.teams_by_shop(instance)
        self._earlier = {row["block"]: row for row in baseline.plan["blocks"]} if baseline else {}
        self._before = decisions(baseline.plan) if baseline else {}
        self._terms = [self._terms_of(block) for block in instance.blocks]
        self._waivers = list(self._waived_specialties())
        self._pairs = list(self._binding_pairs())

    def evaluate(self, plan: BlockPlan) -> Evaluation[BlockPlan]:
        instance, given = self._instance, {row["block"]: row for row in plan["blocks"]}
        table, planned = loads.LoadTable(instance, self._workdays), loads.LoadTable(instance, self._workdays)
        rows: dict[str, BlockPlacement] = {}
        violations: list[Finding] = []
        for terms in self._terms:
            block = terms.block
            if block.id not in given:
                violations.append(finding("block_missing", f"Block {block.id} is not in the plan.", [block.id], 1))
                continue
            row = rows[block.id] = self._complete(terms, given[block.id])
            violations += self._broken_rules(terms, row)
            table.add(block, row["team"], row["start"], row["finish"])
            planned.add(block, row["team"], *terms.planned_dates)
        whole: BlockPlan = {"blocks": list(rows.values())}
        changes = differences(self._before, decisions(whole)) if self._baseline else []
        change_cost = len(changes) * self._baseline.change_cost if self._baseline else 0
        metrics = loads.measure(instance, self._workdays, table, planned, change_cost)
        violations += [*self._parted_pairs(rows), *self._excess_panels(metrics), *self._moved_pins(changes)]
        bottlenecks = list(loads.bottlenecks(metrics, self._now))
        return Evaluation(metrics["spread"] + change_cost, whole, metrics, violations, bottlenecks, changes)

    def notes(self) -> list[Finding]:
        notes = self._waivers.copy()
        if self._baseline is not None:
            notes += turnover_notes("block", self._earlier, dict.fromkeys(block.id for block in self._instance.blocks))
            used = dict.fromkeys(row["team"] for row in self._earlier.values())
            if gone := [team for team in used if team not in self._teams]:
                message = (
                    f"The instance lacks these teams of the baseline: {listing(gone)}. Their unfinished blocks go to "
                    "other teams, and those under way keep their start."
                )
                notes.append(finding("team_gone", message, gone, len(gone)))
        return notes

    def _terms_of(self, block: HullBlock) -> _Terms:
        row = self._earlier.get(block.id)
        history = row if row is not None and has_begun(row, self._now) else None
        done = history is not None and has_ended(history, self._now)
        if history is not None and history["team"] in self._teams:
            teams = [self._teams[history["team"]]]
        else:
            teams = [] if done else rules.allowed_teams(block, self._shops[block.shop])
        start = self._workdays.next_working(block.start)
        dates = start, max(start, block.finish)
        return _Terms(block, rules.planned_numbers(block, self._workdays), dates, teams, history, done)

    def _shifts(self, terms: _Terms, row: BlockPlacement) -> tuple[int, int]:
        start, finish = terms.planned
        return self._workdays.on_or_after(row["start"]) - start, self._workdays.on_or_before(row["finish"]) - finish

    def _complete(self, terms: _Terms, given: BlockPlacement) -> BlockPlacement:
        start_shift, finish_shift = self._shifts(terms, given)
        row: BlockPlacement = {
            "block": terms.block.id,
            "team": self._teams[given["team"]].id if given["team"] in self._teams else given["team"],
            "start": given["start"],
            "finish": given["finish"],
            "start_shift": start_shift,
            "finish_shift": finish_shift,
        }
        if terms.done:
            row["done"] = True
        return row

    def _broken_rules(self, terms: _Terms, row: BlockPlacement) -> Iterator[Finding]:
        name, history = terms.block.id, terms.history
        if history is not None and terms.done:
            if _decision(row) != _decision(history):
                yield finding("done", f"Block {name} is finished, {_describe(_decision(history))}.", [name], 1)
            return
        if not any(team.id == row["team"] for team in terms.teams):
            yield from self._wrong_team(terms, row["team"])
        for rule, words, amount in (*self._wrong_start(terms, row), *self._wrong_finish(terms, row)):
            yield finding(rule, f"Block {name} {words}.", [name], amount)

    def _wrong_team(self, terms: _Terms, team: str) -> Iterator[Finding]:
        block, subjects = terms.block, [terms.block.id, team]
        if terms.history is not None and terms.history["team"] in self._teams:
            message = f"Block {block.id} is under way with {terms.history['team']}, and cannot move to {team}."
            yield finding("under_way", message, subjects, 1)
        elif team not in self._teams:
            yield finding("team_gone", f"Block {block.id} is with {team}, which the instance lacks.", subjects, 1)
        else:
            specialists = listing(allowed.id for allowed in terms.teams)
            specialty = rules.Objection("specialty", f"its shape, {block.shape}, is the specialty of {specialists}")
            for rule, words, amount in list(rules.objections(block, self._teams[team])) or [specialty]:
                yield finding(rule, f"Block {block.id} cannot go to {team}: {words}.", subjects, amount)

    def _wrong_start(self, terms: _Terms, row: BlockPlacement) -> Iterator[tuple[str, str, int]]:
        start, shift, calendar = row["start"], row["start_shift"] or 0, self._instance.calendar
        if terms.history is not None:
            if start != (begun := terms.history["start"]):
                yield "under_way", f"started on {begun}, not on {start}", abs((start - begun).days)
            return
        if not self._workdays.hours_on(start):
            yield "day_off", f"starts on {start}, which is a day off", 1
        if terms.block.start < calendar.first_day:
            if shift:
                yield "under_way", f"is under way, so its start stays on {terms.planned_dates[0]}", abs(shift)
            return
        yield from _outside("start", shift, terms.block.start_shift or self._instance.start_shift)
        if (outside := max(calendar.first_day - start, start - calendar.last_day).days) > 0:
            yield "outside_period", f"starts on {start}, outside the period", outside
        if start < self._now:
            yield "before_now", f"starts on {start}, and it is now {self._now}", (self._now - start).days

    def _wrong_finish(self, terms: _Terms, row: BlockPlacement) -> Iterator[tuple[str, str, int]]:
        finish, first_day = row["finish"], self._instance.calendar.first_day
        if not self._workdays.hours_on(finish):
            yield "day_off", f"finishes on {finish}, which is a day off", 1
        yield from _outside("finish", row["finish_shift"] or 0, terms.block.finish_shift or self._instance.finish_shift)
        if finish < row["start"]:
            yield "finish_before_start", f"finishes on {finish}, before its start", (row["start"] - finish).days
        if finish < first_day:
            yield "outside_period", f"finishes on {finish}, before the period", (first_day - finish).days
        if finish < self._now:
            yield "before_now", f"finishes on {finish}, and it is now {self._now}", (self._now - finish).days

    def _waived_specialties(self) -> Iterator[Finding]:
        for terms in self._terms:
            block = terms.block
            if block.shape is None or terms.history or block.shape in terms.teams[0].specialties:
                continue
            if specialists := [team.id for team in self._shops[block.shop] if block.shape in team.specialties]:
                message = (
                    f"Block {block.id} goes to a team without the specialty {block.shape}, "
                    f"as {listing(specialists)} cannot take it."
                )
                yield finding("specialty_waived", message, [block.id], 1)

    def _binding_pairs(self) -> Iterator[tuple[str, _Terms, _Terms, bool]]:
        """The pairs that move together, and whether their teams are bound too. Notes what is waived."""
        for name, (first, second) in rules.pairs(self._instance).items():
            one, other = self._terms[first], self._terms[second]
            subjects = [one.block.id, other.block.id]
            if one.done and other.done:
                continue
            if (one.history or other.history) and not self._window(one).meet(self._window(other)).size():
                message = f"Pair {name} can no longer move by the same shifts, so its blocks are planned singly."
                self._waivers.append(finding("pair_parted", message, subjects, 1))
                continue
            placeable = rules.count_pair_placements(one.teams, other.teams) > 0
            if not placeable:
                message = f"The allowed teams of pair {name} include neither two flow lines nor a common bay."
                self._waivers.append(finding("pair_placement_waived", message, subjects, 1))
            yield name, one, other, placeable

    def _window(self, terms: _Terms) -> ShiftWindow:
        """The shifts that `now` leaves to a block."""
        window = rules.shift_window(terms.block, self._instance, self._workdays)
        start_now, finish_now = (self._workdays.on_or_after(self._now) - number for number in terms.planned)
        if terms.history is None:
            under_way = terms.block.start < self._instance.calendar.first_day
            return window.meet(ShiftWindow(-math.inf if under_way else start_now, finish_now))
        start, finish = self._shifts(terms, terms.history)
        if terms.done:
            return ShiftWindow(start, finish, start, finish)
        return ShiftWindow(start, max(window.least_finish, finish_now), start, window.most_finish)

    def _parted_pairs(self, rows: dict[str, BlockPlacement]) -> Iterator[Finding]:
        for name, one, other, placeable in self._pairs:
            if one.block.id not in rows or other.block.id not in rows:
                continue
            a, b = rows[one.block.id], rows[other.block.id]
            subjects = [a["block"], b["block"]]
            if (a["start_shift"], a["finish_shift"]) != (b["start_shift"], b["finish_shift"]):
                moves = self._shifts(one, a), self._shifts(other, b)
                message = f"Pair {name} must move together, but its shifts are {moves[0]} and {moves[1]}."
                yield finding("pair_shift", message, subjects, sum(abs(x - y) for x, y in zip(*moves, strict=True)))
            teams = self._teams.get(a["team"]), self._teams.get(b["team"])
            if placeable and teams[0] and teams[1] and not rules.suits_pair(teams[0], teams[1]):
                message = f"Pair {name} needs two flow lines or one bay, and is with {a['team']} and {b['team']}."
                yield finding("pair_placement", message, subjects, 1)

    def _excess_panels(self, metrics: BlockMetrics) -> Iterator[Finding]:
        for line in metrics["panel_lines"]:
            for day, panels in zip(metrics["days"], line["panels"], strict=True):
                if (excess := panels - line["daily_capacity"]) > 0 and day >= self._now:
                    message = (
                        f"Panel line {line['line']} has {panels} panels on {day}, "
                        f"{excess} over its capacity of {line['daily_capacity']}."
                    )
                    yield finding("panel_capacity", message, [line["line"], str(day)], excess)

    def _moved_pins(self, changes: list[Change]) -> Iterator[Finding]:
        pinned = set(self._baseline.pinned) if self._baseline else set()
        for change in changes:
            if (name := change["subjects"][0]) in pinned:
                yield finding(
                    "pinned", f"Block {name} is pinned {_describe(change['before'])}, and has moved.", [name], 1
                )


def _outside(end: str, shift: int, allowed: list[int]) -> Iterator[tuple[str, str, int]]:
    if (excess := max(allowed[0] - shift, shift - allowed[1])) > 0:
        yield f"{end}_shift", f"has its {end} moved by {shift:+} working days, outside {allowed}", excess


def _describe(decision: dict[str, Any]) -> str:
    return f"with {decision['team']} from {decision['start']} to {decision['finish']}"
