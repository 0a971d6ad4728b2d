"""Narrows a step's candidates to the best few, with one for each key, and traces a survivor back."""

import math
from typing import NamedTuple

import numpy as np

from app.search.jit import at, inline, kernel, wide
from app.search.types import Floats, Ints, SmallInts
from app.shop.engine.records import NONE

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Pool(NamedTuple):
    """Candidates, in no order."""

    score: Floats
    item: SmallInts
    """What the caller knows each one by."""


class Register(NamedTuple):
    """A hash table from keys to places in a pool. A key may be pushed out by another, which only costs variety."""

    key: np.ndarray
    """By place in the pool."""
    place: SmallInts


def empty_pool(room: int) -> Pool:
    return Pool(np.empty(room), np.empty(room, np.int32))


def empty_register(room: int) -> Register:
    return Register(np.empty(room, np.uint64), np.full(2 << room.bit_length(), NONE, np.int32))


@inline
def mixed(number: int) -> np.uint64:
    """Sums of these serve as keys for sets of numbers."""
    bits = np.uint64(number + 1) * _GOLDEN
    return (bits ^ (bits >> np.uint64(29))) * _GOLDEN


@inline
def enter(pool: Pool, register: Register, count: int, key: np.uint64, score: float) -> int:
    """Gives its place: `count` if the key is new, that of a worse one with the same key, or else `NONE`."""
    cell = (key >> np.uint64(32)) & np.uint64(len(register.place) - 1)
    place = wide(register.place[cell])
    if not (0 <= place < count and register.key[place] == key):
        place = register.place[cell] = count
    elif pool.score[place] <= score:
        return NONE
    pool.score[place], pool.item[place], register.key[place] = score, place, key
    return place


@kernel
def keep_least(pool: Pool, count: int, kept: int) -> float:
    """Brings the `kept` lowest scores to the front, by Hoare's selection. Returns the score to beat."""
    if count <= kept:
        return math.inf
    score, item, low, high = pool.score, pool.item, 0, count - 1
    while low < high:
        pivot, left, right = score[kept], low, high
        while left <= right:
            while score[at(left)] < pivot:
                left += 1
            while pivot < score[at(right)]:
                right -= 1
            if left <= right:
                one, other = at(left), at(right)
                score[one], score[other], item[one], item[other] = score[other], score[one], item[other], item[one]
                left, right = left + 1, right - 1
        low, high = left if right < kept else low, right if kept < left else high
    return float(score[kept])


def lineage(parents: SmallInts, node: int) -> tuple[Ints, Ints]:
    """The cells of a [steps, width] table that a plan of the last step came through."""
    steps, path = np.arange(len(parents)), np.zeros(len(parents), np.int64)
    for step in steps[::-1].tolist():
        path[step], node = node, parents[step, node]
    return steps, path
