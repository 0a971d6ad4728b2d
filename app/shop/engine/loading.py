"""Kernels that load operations onto machines from the front of a plan."""

import math

from app.search.jit import inline, kernel, wide
from app.search.tolerance import LIMIT_SLACK
from app.search.types import SmallInts
from app.shop.engine.records import NONE, Arrays, Timetable
from app.shop.engine.rosters import enter_duties
from app.shop.engine.timing import MISS_PRICE, SETUP, WORK, append, clear, place_charge, time_parts, try_last


@kernel
def time_booking(shop: Arrays, plan: Timetable, booking: int) -> None:
    """One copy of the timing rules, for the kernels that are not in a search's inner loop."""
    part = SETUP if booking >= len(plan.places) else WORK
    time_parts(shop, plan, booking % len(plan.places), part, part)


@inline
def try_option(shop: Arrays, plan: Timetable, number: int, option: int, time_worth: float) -> float:
    """Times it last on that machine, and gives its end with its charges turned into time."""
    try_last(shop, plan, number, option)
    time_booking(shop, plan, number + len(plan.places))
    time_booking(shop, plan, number)
    charges = place_charge(shop, plan.places[number]) / time_worth + MISS_PRICE * plan.places[number].missed
    return plan.bookings[number].end + charges  # type: ignore[no-any-return]


@inline
def _best_option(shop: Arrays, plan: Timetable, number: int, time_worth: float) -> int:
    operation = shop.operations[number]
    best, least = wide(operation.first_option), math.inf
    for option in range(wide(operation.first_option), wide(operation.end_option)):
        score = try_option(shop, plan, number, option, time_worth)
        if score < least - LIMIT_SLACK:
            best, least = option, score
    return best


@kernel
def time_bookings(shop: Arrays, plan: Timetable, turns: SmallInts, time_worth: float) -> None:
    """Times bookings one after another, each operation's setup before its work.

    An operation whose `option` is `NONE` takes the best one, and its work must follow its setup at once.
    """
    clear(shop, plan)
    for turn in turns:
        if turn >= len(plan.places):
            number = turn - len(plan.places)
            option = wide(plan.places[number].option)
            try_last(shop, plan, number, _best_option(shop, plan, number, time_worth) if option == NONE else option)
            append(shop, plan, number)
        time_booking(shop, plan, wide(turn))
        enter_duties(shop.staff, plan.rosters, plan.bookings, wide(turn))


@kernel
def time_alone(shop: Arrays, plan: Timetable, sequence: SmallInts) -> None:
    """No plan starts or ends an operation sooner than this: with no other work on its machines, and no setups."""
    clear(shop, plan)
    for number in sequence:
        place, work, setup = plan.places[number], plan.bookings[number], plan.bookings[number + len(plan.places)]
        start = end = first_pieces = math.inf
        for option in range(wide(shop.operations[number].first_option), wide(shop.operations[number].end_option)):
            try_last(shop, plan, wide(number), option)
            setup.end = shop.machines[place.machine].free_from if shop.options[option].time > 0.0 else 0.0
            for team in range(shop.options[option].end_team - shop.options[option].first_team):
                work.wish = team
                time_booking(shop, plan, wide(number))
                start, end, first_pieces = (
                    min(start, work.start),
                    min(end, work.end),
                    min(first_pieces, place.first_pieces),
                )
        work.start, work.end, place.first_pieces = start, end, first_pieces
