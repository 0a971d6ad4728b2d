"""Kernels that plan each order alone, paying for the machine time that it takes.

An operation's start is known only by its slot: so many slot lengths after its first possible start. Each slot is
granted the earliest end and the lowest price of any start in it, and the last slot is endless and free.
"""

import math
from typing import NamedTuple

from app.search.jit import inline, kernel, wide
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats, SmallInts
from app.shop.engine.bounds.outlook import ever_fits, time_with_team
from app.shop.engine.records import NONE, Arrays, Records, record
from app.shop.engine.timing import order_charge
from app.shop.engine.working_time import open_time_until

STEP = record(  # an open operation
    first_start=float,
    least_order_end=float,
    follower=int,  # the one operation that is held to wait for it, or `NONE`
    charged=bool,  # its end counts as its order's
)
WAY = record(first_start=float, setup=float, fee=float)  # an option
MOVE = record(  # an option begun in one slot
    fee=float,  # with its order's charge; infinite if it cannot begin then
    begins=float,  # its setup, in buckets of the machine's working time
    ends=float,
    play=float,  # how much later than that it may lie
    next_slot=int,  # the first that its follower can take
)


class Routes(NamedTuple):
    sequence: SmallInts
    steps: Records
    ways: Records
    moves: Records
    """[options, slots]"""
    paid: Floats
    """[operations, slots]: the least that the work before it pays, if it starts in that slot."""
    cheapest: Floats
    """[slots]: room for one operation's figures."""
    chosen: SmallInts
    """[operations, slots]: by its follower's slot, its best move as option × slots + slot."""
    taken: SmallInts
    """[operations]: its slot in the best routes."""


@kernel
def list_moves(
    shop: Arrays, routes: Routes, since: float, slot_length: float, slot_play: float, overrun: float
) -> None:
    """Starts in one slot lie at most `slot_play` apart. A machine's buckets are as long as a slot, from `since`."""
    last = routes.moves.shape[1] - 1
    for turn in range(len(routes.sequence)):
        number = wide(routes.sequence[turn])
        operation, step = shop.operations[number], routes.steps[number]
        for choice in range(operation.first_option, operation.end_option):
            option, way = shop.options[choice], routes.ways[choice]
            machine = shop.machines[option.machine]
            line = wide(machine.timeline)
            origin = open_time_until(shop.hours, line, max(since, machine.free_from))
            for slot in range(last + 1):
                move, opens = routes.moves[choice, slot], step.first_start + slot * slot_length
                start = pieces = end = math.inf
                for team in range(option.first_team, option.end_team):
                    if not ever_fits(shop, number, option.time, team):
                        continue
                    timeline = wide(shop.staff.teams[team].timeline)
                    times = time_with_team(shop, number, option.time, timeline, max(opens, way.first_start))
                    start, pieces, end = min(start, times[0]), min(pieces, times[1]), min(end, times[2])
                move.fee, move.begins, move.ends, move.play, move.next_slot = way.fee, 0.0, 0.0, 0.0, last
                if slot < last and start > opens + slot_play + LIMIT_SLACK:
                    move.fee = math.inf
                    continue
                if step.charged:
                    move.fee += order_charge(shop, operation.order, max(step.least_order_end, end + operation.wait))
                if step.follower != NONE:
                    delay = pieces + operation.wait - routes.steps[step.follower].first_start
                    move.next_slot = int(max(0.0, min(delay / slot_length + 1e-9, last)))
                if option.queues and slot < last and option.time > 4 * overrun:
                    working = open_time_until(shop.hours, line, start)
                    move.begins = max(0.0, working - origin - way.setup + 2 * overrun) / slot_length
                    move.ends = (working - origin + option.time - 2 * overrun) / slot_length
                    move.play = max(0.0, open_time_until(shop.hours, line, opens + slot_play) - working) / slot_length


@inline
def _price_of(move: Records, prices: Floats, totals: Floats) -> float:
    """`play` is at most one bucket. The last two buckets are free."""
    free = len(prices) - 2.0
    begins, ends = min(move.begins, free), min(move.ends, free)  # type: ignore[attr-defined]
    first, last, play = int(begins), int(ends), move.play  # type: ignore[attr-defined]
    price = totals[last] + prices[last] * (ends - last) - totals[first] - prices[first] * (begins - first)
    # As it slides later, its price changes at one rate until either end enters the next bucket.
    front, back = min(play, first + 1 - begins), min(play, last + 1 - ends)
    slope, front_turn, back_turn = (
        prices[last] - prices[first],
        prices[first] - prices[first + 1],
        prices[last + 1] - prices[last],
    )
    at_front = slope * front + back_turn * max(0.0, front - back)
    at_back = slope * back + front_turn * max(0.0, back - front)
    at_end = slope * play + front_turn * (play - front) + back_turn * (play - back)
    return price + min(min(0.0, at_end), min(at_front, at_back))  # type: ignore[no-any-return]


@kernel
def cheapest_routes(shop: Arrays, routes: Routes, prices: Floats, totals: Floats, use: Floats) -> float:
    """What all orders pay. Adds the share of each bucket that they take to `use`, which is [machines, buckets].

    `totals` has the sum of the `prices` before each bucket. `routes.paid` must be 0.
    """
    slots, cheapest, total = routes.moves.shape[1], routes.cheapest, 0.0
    for number in routes.sequence:
        operation, paid, chosen = shop.operations[number], routes.paid[number], routes.chosen[number]
        for slot in range(slots):
            cheapest[slot] = math.inf
        for choice in range(operation.first_option, operation.end_option):
            machine = shop.options[choice].machine
            own_prices, own_totals = prices[machine], totals[machine]
            for slot in range(slots):
                move = routes.moves[choice, slot]
                if paid[slot] + move.fee < cheapest[move.next_slot]:
                    cost = paid[slot] + move.fee + _price_of(move, own_prices, own_totals)
                    if cost < cheapest[move.next_slot]:
                        cheapest[move.next_slot], chosen[move.next_slot] = cost, choice * slots + slot
        follower = routes.steps[number].follower
        if follower == NONE:
            total += cheapest[slots - 1]
            continue
        for slot in range(slots):
            if slot and cheapest[slot - 1] <= cheapest[slot]:
                cheapest[slot], chosen[slot] = cheapest[slot - 1], chosen[slot - 1]
            routes.paid[follower, slot] += cheapest[slot]
    for turn in range(len(routes.sequence) - 1, -1, -1):
        number = routes.sequence[turn]
        follower = routes.steps[number].follower
        best = wide(routes.chosen[number, slots - 1 if follower == NONE else routes.taken[follower]])
        routes.taken[number], move = best % slots, routes.moves[best // slots, best % slots]
        own_use = use[shop.options[best // slots].machine]
        begins, ends = move.begins + move.play / 2, min(move.ends + move.play / 2, len(own_use) - 2.0)
        for bucket in range(int(min(begins, ends)), math.ceil(ends)):
            own_use[bucket] += max(0.0, min(ends, bucket + 1.0) - max(begins, bucket))
    return total
