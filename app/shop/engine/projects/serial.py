"""Serial schedule generation: each operation of a list starts as soon as its sources and its crews allow."""

from typing import NamedTuple

import numpy as np

from app.search.jit import inline, kernel, wide
from app.search.types import Ints, SmallInts
from app.shop.engine.projects.network import Direction, Network
from app.shop.engine.stepped import Links

_NEVER = 2**31 - 1


class Profile(NamedTuple):
    """The members that are free, in a linked list of periods. Period 0 comes first, and period 1 never begins."""

    begins: SmallInts  # [period]
    following: Links  # [period]
    free: Ints  # [word, period]
    end: SmallInts  # [operation]
    cleared: Ints  # [operation] when what waits for it may start, and in the low half a period that begins no later
    period_after: Links  # [operation] the one that begins at its end
    place: Links  # [period] scratch for sorting by end
    spare: Links  # [operation] scratch


def empty_profile(network: Network) -> Profile:
    words, count = network.needs.shape
    periods = 2 * count + 2
    return Profile(
        begins=np.zeros(periods, np.int32),
        following=np.zeros(periods, np.uint32),
        free=np.zeros((words, periods), np.int64),
        end=np.zeros(count, np.int32),
        cleared=np.zeros(count, np.int64),
        period_after=np.zeros(count, np.uint32),
        place=np.zeros(periods, np.uint32),
        spare=np.zeros(count, np.uint32),
    )


@kernel
def schedule_and_turn(network: Network, direction: Direction, profile: Profile, order: Links) -> int:
    """Schedules the list, and sorts it by falling end, ready for a pass the other way. Returns the makespan.

    Such a pass never lengthens a plan, and often shortens it (Valls, Ballestín and Quintanilla 2005).
    """
    begins, following = profile.begins, profile.following
    begins[0], begins[1], following[0] = 0, _NEVER, 1
    for word in range(len(network.sizes)):
        profile.free[word, 0] = network.sizes[word]
    periods, makespan = 2, 0
    for rank in range(len(order)):
        operation = order[rank]
        latest = 0
        for arc in range(wide(direction.first_arc[operation]), wide(direction.first_arc[operation + 1])):
            latest = max(latest, profile.cleared[direction.source[np.uint32(arc)]])
        period, time = latest & 0xFFFFFFFF, wide(network.time[operation])
        ready = max((latest >> 32) + direction.lag_in[operation], wide(direction.lead[operation]))
        if begins[period] < ready:
            while begins[following[period]] <= ready:
                period = wide(following[period])
            if begins[period] < ready:
                period = _split(profile, period, ready, periods)
                periods += 1
        if time > 0:
            first, last = _first_fit(network, profile, operation, period)
            period = wide(following[last])
            if begins[period] > begins[first] + time:
                period = _split(profile, last, begins[first] + time, periods)
                periods += 1
            _take(network, profile, operation, first, period)
        end = wide(begins[period])
        profile.end[operation], profile.period_after[operation] = end, period
        profile.cleared[operation] = (end + direction.lag_out[operation]) << 32 | period
        makespan = max(makespan, end + direction.trail[operation])
    _sort_by_falling_end(profile, order, periods)
    return makespan


@inline
def _first_fit(network: Network, profile: Profile, operation: int, period: int) -> tuple[int, int]:
    """The first and last of the earliest periods in a row that have room for it."""
    time, first, start = network.time[operation], period, profile.begins[period]
    need, guards = network.needs[0, operation], network.guards[0]
    while True:
        lost = ~(profile.free[0, period] - need) & guards
        for word in range(1, len(network.guards)):
            lost |= ~(profile.free[word, period] - network.needs[word, operation]) & network.guards[word]
        following = wide(profile.following[period])
        until = profile.begins[following]
        first, start = (following, until) if lost else (first, start)
        if until - start >= time:
            return first, period
        period = following


@inline
def _split(profile: Profile, period: int, moment: int, new: int) -> int:
    profile.begins[new], profile.following[new] = moment, profile.following[period]
    profile.following[period] = new
    for word in range(len(profile.free)):
        profile.free[word, new] = profile.free[word, period]
    return new


@inline
def _take(network: Network, profile: Profile, operation: int, first: int, until: int) -> None:
    for word in range(len(network.guards)):
        period, need = first, network.needs[word, operation]
        while period != until:
            profile.free[word, period] -= need
            period = wide(profile.following[period])


@inline
def _sort_by_falling_end(profile: Profile, order: Links, periods: int) -> None:
    """A counting sort over the periods. Equal ends are reversed, which keeps work of length 0 in order."""
    place = profile.place
    for period in range(periods):
        place[period] = 0
    for rank in range(len(order)):
        profile.spare[rank] = order[rank]
        place[profile.period_after[rank]] += 1
    period, left = 0, len(order)
    while period != 1:
        place[period], left = left, left - place[period]
        period = wide(profile.following[period])
    for rank in range(len(order)):
        operation = profile.spare[rank]
        place[profile.period_after[operation]] -= 1
        order[place[profile.period_after[operation]]] = operation
