"""A crew's members are taken during working time only, and never more than are there."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import IntervalVar

from app.shop.engine.exact.steps import WorkingClock
from app.shop.engine.exact.variables import Activity, Mode, Variables

Limit = tuple[int, int, int]
"""From one step to another, only so many members."""


class _Use(NamedTuple):
    activity: Activity
    mode: Mode
    members: int
    is_work: bool


def share_crews(model: Variables) -> None:
    """Where steps are finer than the tolerance, only what holds wherever the halts fall is kept: a relaxation."""
    rounded = model.rounded
    for crew, uses in _uses(model).items():
        peak = model.choices.hours.peak(crew)
        short = [span for span in rounded.staffing[crew] if span.members < peak and not rounded.give]
        limits = [(rounded.up(start), rounded.down(end), members) for start, end, members in short]
        for clock, alike in uses.items():
            in_working_time = [(clock.at(start), clock.at(end), members) for start, end, members in limits]
            _limit(model, [(_working_interval(model, use, clock), use.members) for use in alike], peak, in_working_time)
        if len(uses) > 1 and not rounded.give:
            _share_across_hours(model, uses, peak, limits)


def _uses(model: Variables) -> Mapping[int, Mapping[WorkingClock, Sequence[_Use]]]:
    uses: dict[int, dict[WorkingClock, list[_Use]]] = defaultdict(lambda: defaultdict(list))
    for activities in (model.work, model.setups):
        for activity in (activity for activity in activities.values() if not activity.may_be_early):
            for mode in activity.modes:
                clock = model.rounded.timing(mode.way).clock
                for crew, members in mode.way.members.items():
                    uses[crew][clock].append(_Use(activity, mode, members, activities is model.work))
    return uses


def _working_interval(model: Variables, use: _Use, clock: WorkingClock) -> IntervalVar:
    begins, (way, chosen) = model.working_time(use.activity.start, clock), use.mode
    if use.is_work and not model.rounded.give:
        return model.cp.new_optional_fixed_size_interval_var(begins, model.rounded.down(way.length), chosen, "")
    return model.interval(begins, model.working_time(use.activity.end, clock), chosen)


def _share_across_hours(
    model: Variables, uses: Mapping[WorkingClock, Sequence[_Use]], peak: int, limits: Sequence[Limit]
) -> None:
    """Work that pauses at different times competes only while it runs: one resource for each set of open clocks."""
    edges = {edge for clock in uses for halt in clock.halts for edge in halt}
    edges |= {edge for limit in limits for edge in limit[:2]} | {0, model.rounded.horizon}
    pieces = []
    for start, end in pairwise(sorted(edges)):
        passed = bisect_right(limits, start, key=lambda limit: limit[0])
        members = limits[passed - 1][2] if passed and start < limits[passed - 1][1] else peak
        pieces.append((tuple(clock for clock in uses if clock.is_open(start)), (start, end, members)))
    demands = {
        clock: [(model.interval(u.activity.start, u.activity.end, u.mode.chosen), u.members) for u in alike]
        for clock, alike in uses.items()
    }
    for together in dict.fromkeys(clocks for clocks, _ in pieces if len(clocks) > 1):
        competing = [demand for clock in together for demand in demands[clock]]
        while_open = [limit for clocks, limit in pieces if set(together) <= set(clocks)]
        _limit(model, competing, sum(members for _, members in competing), while_open)


def _limit(model: Variables, demands: Sequence[tuple[IntervalVar, int]], most: int, limits: Iterable[Limit]) -> None:
    absences = [
        (model.cp.new_fixed_size_interval_var(start, end - start, ""), most - members)
        for start, end, members in limits
        if start < end and members < most
    ]
    intervals, members = zip(*demands, *absences, strict=True)
    model.cp.add_cumulative(intervals, members, most)
