"""What waits for what, among the open operations and the begun ones right before them."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from app.search.types import Floats, Ints, SmallInts
from app.shop.engine.records import Records
from app.shop.floor import Floor
from app.shop.model import Shop


def link_operations(shop: Shop, floor: Floor, operations: Records, orders: Records) -> SmallInts:
    """Returns `Arrays.links`, and fills in the fields that refer to it or follow from it."""
    count = len(operations)
    is_open = np.ones(count, bool)
    is_open[list(floor.begun)] = False
    after, before = _pairs([op.after for op in shop.operations], is_open)
    operations["transfer_share"][np.bincount(before, minlength=count) == 0] = 1.0
    operations["ends_order"] = is_open & (np.bincount(before, minlength=count) == 0)
    last = np.flatnonzero(operations["ends_order"])
    orders["first_last"], orders["end_last"] = ranges(operations["order"][last], len(orders))

    assembly, part = _pairs([op.after_orders for op in shop.operations], is_open)
    release: Floats = operations["release"].copy()
    np.maximum.at(release, assembly, orders["past_end"][part])
    operations["release"] = release
    counts = orders["end_last"][part] - orders["first_last"][part]
    after = np.concatenate([after, np.repeat(assembly, counts)])
    before = np.concatenate([before, last[expanded(orders["first_last"][part], counts)]])

    by_after, by_before = np.argsort(after, kind="stable"), np.argsort(before, kind="stable")
    operations["first_before"], operations["end_before"] = ranges(after, count, len(last))
    operations["first_after"], operations["end_after"] = ranges(before, count, len(last) + len(after))
    return np.concatenate([last, before[by_after], after[by_before]]).astype(np.int32)


def in_precedence(operations: Records, links: SmallInts, open_operations: Ints) -> SmallInts:
    """The open operations, each after all that it waits for."""
    first, end, linked = operations["first_after"].tolist(), operations["end_after"].tolist(), links.tolist()
    counts = (operations["end_after"] - operations["first_after"])[open_operations]
    followers = links[expanded(operations["first_after"][open_operations], counts)]
    if (followers > np.repeat(open_operations, counts)).all():
        return open_operations.astype(np.int32)
    waiting = np.bincount(followers, minlength=len(operations))
    sequence, left = open_operations[waiting[open_operations] == 0].tolist(), waiting.tolist()
    for number in sequence:
        for follower in linked[first[number] : end[number]]:
            left[follower] -= 1
            if not left[follower]:
                sequence.append(follower)
    return np.array(sequence, np.int32)


def ranges(owners: Ints, count: int, offset: int = 0) -> tuple[Ints, Ints]:
    """Where each owner's items begin and end, once they are sorted by owner."""
    counts = np.bincount(owners, minlength=count)
    ends = offset + np.cumsum(counts)
    return ends - counts, ends


def expanded(firsts: Ints, counts: Ints) -> Ints:
    """The ranges, written out one after another."""
    return np.asarray(np.arange(counts.sum()) + np.repeat(firsts - (np.cumsum(counts) - counts), counts), np.int64)


def _pairs(lists: Sequence[Sequence[int]], wanted: np.ndarray) -> tuple[Ints, Ints]:
    owners = np.repeat(np.arange(len(lists)), np.fromiter(map(len, lists), np.int64, len(lists)))
    items = np.fromiter(chain.from_iterable(lists), np.int64, len(owners))
    return owners[wanted[owners]], items[wanted[owners]]
