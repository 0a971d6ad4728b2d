"""Kernels that fit work between closed hours."""

from typing import Any

from app.search.jit import inline, wide
from app.search.tolerance import LIMIT_SLACK
from app.shop.engine.records import ALWAYS_OPEN, Hours

NEVER_PAUSES, PAUSES_FOR_BREAKS, ALWAYS_PAUSES = range(3)


@inline
def pausing_of(operation: Any) -> int:
    return wide(PAUSES_FOR_BREAKS if operation.may_pause else NEVER_PAUSES)


@inline
def window_at(hours: Hours, timeline: int, moment: float) -> int:
    """The first window that ends after `moment`, which is finite and not negative."""
    line = hours.timelines[timeline]
    window = wide(hours.buckets[int(min(line.first_bucket + moment * line.buckets_a_unit, line.last_bucket))])
    while hours.windows[window].end <= moment + LIMIT_SLACK:
        window += 1
    return window


@inline
def next_open(hours: Hours, timeline: int, moment: float) -> float:
    window = hours.windows[window_at(hours, timeline, moment)]
    return window.end if window.start <= moment + LIMIT_SLACK else moment


@inline
def open_time_until(hours: Hours, timeline: int, moment: float) -> float:
    if timeline == ALWAYS_OPEN:
        return moment
    window = hours.windows[window_at(hours, timeline, moment)]
    return min(moment, window.start) - window.closed_before  # type: ignore[no-any-return]


@inline
def first_span(hours: Hours, timeline: int, ready: float, work: float, pausing: int) -> tuple[float, float]:
    """The first start and end from `ready` on."""
    if timeline == ALWAYS_OPEN:
        return ready, ready + work
    number = window_at(hours, timeline, ready)
    start = ready
    if hours.windows[number].start <= ready + LIMIT_SLACK:
        start = hours.windows[number].end
        number += 1
    moment, left = start, work
    while moment + left > hours.windows[number].start + LIMIT_SLACK:
        window = hours.windows[number]
        if pausing == NEVER_PAUSES or (pausing == PAUSES_FOR_BREAKS and window.downtime):
            start, left = window.end, work
        else:
            left -= window.start - moment
        moment = window.end
        number += 1
    return start, moment + left


@inline
def start_for_end(hours: Hours, timeline: int, end: float, work: float) -> float:
    """The first moment with no more than `work` of open time between it and `end`."""
    if timeline == ALWAYS_OPEN:
        return end - work
    number, first = window_at(hours, timeline, end), hours.buckets[hours.timelines[timeline].first_bucket]
    moment, left = min(end, hours.windows[number].start), work
    while number > first and moment - left <= hours.windows[number - 1].end + LIMIT_SLACK:
        number -= 1
        left -= moment - hours.windows[number].end
        moment = hours.windows[number].start
    return moment - left
