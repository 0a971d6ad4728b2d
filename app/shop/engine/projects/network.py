"""A shop whose only limit is its crews, as a project network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.search.types import Ints, SmallInts
from app.shop.engine.stepped import Links, Work
from app.shop.model import Shop

_WORD_BITS = 63


class Network(NamedTuple):
    """Times are in steps. Head counts are packed side by side into words, each with a guard bit above it, so that one
    subtraction takes from several crews, and a guard bit that is lost shows that one has too few."""

    time: SmallInts  # [operation]
    needs: Ints  # [word, operation]
    sizes: Ints  # [word] with the guard bits set
    guards: Ints  # [word]


class Direction(NamedTuple):
    """The network read forwards in time, or backwards."""

    first_arc: Links  # [operation + 1]
    source: Links  # [arc] an operation that this one waits for
    lead: SmallInts  # [operation] its earliest start
    lag_in: SmallInts  # [operation] between the end of its sources and its start
    lag_out: SmallInts  # [operation] between its end and what waits for it
    trail: SmallInts  # [operation] the least time from its end to the project's


def crew_needs(shop: Shop, work: Work) -> Ints | None:
    """[operation, crew]. None unless crews of constant size are the only limit, and leave nothing to choose."""
    answering: dict[str, list[int]] = {}
    for number, crew in enumerate(shop.crews):
        for name in {crew.id, *crew.skills}:
            answering.setdefault(name, []).append(number)
    needs = np.zeros((len(work.operations), len(shop.crews)), np.int64)
    for index, (number, times) in enumerate(zip(work.operations, work.times, strict=True)):
        (machine, time), *others = times.items()
        if others or (time and not shop.machines[machine].unlimited):
            return None
        for name, count in [*shop.machines[machine].needs.items(), *shop.operations[number].needs.items()] * (time > 0):
            if len(answering[name]) > 1 or shop.crews[answering[name][0]].shifts:
                return None
            needs[index, answering[name][0]] += count
    return needs if needs.any() and (needs <= [crew.size for crew in shop.crews]).all() else None


def build_network(shop: Shop, work: Work, needs: Ints) -> Network:
    words: list[Ints] = []
    """Each holds the operations' needs, then the sizes, then the guards."""
    used = _WORD_BITS
    for crew, column in zip(shop.crews, needs.T, strict=True):
        if column.sum() <= crew.size and (words or not column.any()):
            continue
        bits = crew.size.bit_length()
        if used + bits + 1 > _WORD_BITS:
            words.append(np.zeros(len(column) + 2, np.int64))
            used = 0
        words[-1] += np.append(column, [crew.size + (1 << bits), 1 << bits]) << used
        used += bits + 1
    packed = np.array(words)
    time = np.array([time for own in work.times for time in own.values()], np.int32)
    return Network(time, packed[:, :-2].copy(), packed[:, -2].copy(), packed[:, -1].copy())


def directions(work: Work) -> tuple[Direction, Direction]:
    """Forwards and backwards."""
    followers: list[list[int]] = [[] for _ in work.after]
    for index, before in enumerate(work.after):
        for other in before:
            followers[other].append(index)
    free = [work.free_from[machine] * (time > 0) for own in work.times for machine, time in own.items()]
    release, wait = np.maximum(work.release, free).astype(np.int32), np.array(work.wait, np.int32)
    none = np.zeros_like(wait)
    return (
        Direction(*_arcs(work.after), lead=release, lag_in=none, lag_out=wait, trail=wait),
        Direction(*_arcs(followers), lead=wait, lag_in=wait, lag_out=none, trail=release),
    )


def _arcs(sources: Sequence[Sequence[int]]) -> tuple[Links, Links]:
    first = np.cumsum([0, *map(len, sources)]).astype(np.uint32)
    return first, np.array([other for own in sources for other in own], np.uint32)
