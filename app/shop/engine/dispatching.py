"""The kernel that plays a shop through: whenever a machine falls free, it takes the most urgent work in its queue."""

import math
from typing import NamedTuple

from app.search.jit import inline, kernel, wide
from app.search.tolerance import LIMIT_SLACK
from app.search.types import SmallInts
from app.shop.engine.loading import try_option
from app.shop.engine.records import ALWAYS_OPEN, NONE, Arrays, Records, Timetable, record
from app.shop.engine.setups import look_up_setup, setup_time
from app.shop.engine.timing import append, clear, enter_both
from app.shop.engine.working_time import ALWAYS_PAUSES, first_span, next_open

TICKET = record(  # an operation, as a rule sees it
    due=float,  # for its end
    gain=float,  # what speaks for it, whatever the time
    weight=float,
    tail=float,  # the least time from its end to its order's
    deadline=float,  # for its end, if pinned work waits for it
    wanted=int,  # the only option to consider, or `NONE`
    waiting=int,  # for so many operations; `NONE` once it is booked
    next_pin=int,  # on its machine
)
ENTRY = record(key=float, item=int)
QUEUE = record(first=int, size=int, next_pin=int, awake=bool)


class Urgency(NamedTuple):
    """The least of slack × `per_slack` + setup × `per_setup` − gain goes first."""

    per_slack: float
    least_slack: float
    per_setup: float
    setup_aversion: float
    """In choosing a machine, a time unit of setup counts as so many more."""
    thrift: float
    """A time unit by which a machine is slower than the fastest counts as so many of setup."""
    time_worth: float
    most_compared: int


class Board(NamedTuple):
    tickets: Records
    queues: Records
    """One for each machine, and last that of the events."""
    entries: Records
    """The queues' heaps. A machine's items are options; an event is an operation, or else N + a machine."""
    owners: SmallInts


@inline
def _sift(board: Board, queue: int, slot: int, key: float, item: int) -> None:
    """Puts an entry into the heap, at or near a free slot."""
    first, size, entries = board.queues[queue].first, board.queues[queue].size, board.entries
    while slot > 0 and entries[first + (slot - 1) // 2].key > key:
        entries[first + slot] = entries[first + (slot - 1) // 2]
        slot = (slot - 1) // 2
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += child + 1 < size and entries[first + child + 1].key < entries[first + child].key
        if entries[first + child].key >= key:
            break
        entries[first + slot] = entries[first + child]
        slot = child
    entries[first + slot].key, entries[first + slot].item = key, item


@kernel
def _push(board: Board, queue: int, key: float, item: int) -> None:
    board.queues[queue].size += 1
    _sift(board, queue, board.queues[queue].size - 1, key, item)


@kernel
def _remove(board: Board, queue: int, slot: int) -> None:
    board.queues[queue].size -= 1
    if slot < board.queues[queue].size:
        last = board.entries[board.queues[queue].first + board.queues[queue].size]
        _sift(board, queue, slot, last.key, wide(last.item))


@inline
def _wake(shop: Arrays, plan: Timetable, board: Board, machine: int, now: float) -> None:
    if not board.queues[machine].awake:
        board.queues[machine].awake = True
        # A moment later, so that it sees all the work that arrives at once.
        _push(board, len(shop.machines), _free_at(shop, plan, machine, now) + LIMIT_SLACK, len(plan.places) + machine)


@inline
def _free_at(shop: Arrays, plan: Timetable, machine: int, now: float) -> float:
    last, timeline = plan.last[machine], wide(shop.machines[machine].timeline)
    free = max(now, shop.machines[machine].free_from if last == NONE else plan.bookings[last].end)
    return free if timeline == ALWAYS_OPEN else next_open(shop.hours, timeline, free)


@inline
def _announce(shop: Arrays, plan: Timetable, board: Board, number: int) -> None:
    operation = shop.operations[number]
    ready = operation.release
    for link in range(operation.first_before, operation.end_before):
        other = shop.links[link]
        whole = shop.operations[other].transfer_share >= 1.0
        ready = max(
            ready,
            (plan.bookings[other].end if whole else plan.places[other].first_pieces) + shop.operations[other].wait,
        )
    _push(board, len(shop.machines), ready, number)


@inline
def _blocks_pin(shop: Arrays, board: Board, number: int, machine: int, end: float) -> bool:
    """Work that a pin waits for is never held back for a later one, so the shop cannot come to a stand."""
    pin = board.queues[machine].next_pin
    if pin == NONE or board.tickets[number].deadline <= shop.operations[pin].release or shop.operations[number].pinned:
        return False
    pinned, table = shop.operations[pin], wide(shop.machines[machine].setup_table)
    setup = look_up_setup(shop.setups, table, wide(shop.operations[number].family), wide(pinned.family), pinned.setup)
    if setup > 0.0:
        end = first_span(shop.hours, wide(shop.machines[machine].timeline), end, setup, ALWAYS_PAUSES)[1]
    return end > pinned.release + LIMIT_SLACK  # type: ignore[no-any-return]


@inline
def _most_urgent(shop: Arrays, plan: Timetable, board: Board, urgency: Urgency, machine: int, now: float) -> int:
    queue, state, last = board.queues[machine], shop.machines[machine], plan.last[machine]
    family = state.family if last == NONE else shop.operations[last].family
    best, least, slot = NONE, math.inf, 0
    while slot < min(queue.size, urgency.most_compared):
        option = board.entries[queue.first + slot].item
        number = wide(board.owners[option])
        ticket, operation = board.tickets[number], shop.operations[number]
        if ticket.waiting == NONE:
            _remove(board, machine, slot)
            continue
        slot += 1
        setup = setup_time(shop.setups, state.setup_table, family, operation.family, operation.setup)
        end, slowness = now + shop.options[option].time, shop.options[option].time - operation.least_time
        slack = max(urgency.least_slack, ticket.due - end)
        score = urgency.per_slack * slack + urgency.per_setup * (setup + urgency.thrift * slowness) - ticket.gain
        if ticket.deadline < math.inf:
            score = ticket.deadline - 1e15
        if score < least and not _blocks_pin(shop, board, number, machine, end):
            best, least = number, score
    return best


@inline
def _choose(shop: Arrays, plan: Timetable, board: Board, urgency: Urgency, number: int) -> bool:
    """Times it on its best machine, if it is in no pin's way on one."""
    operation, wanted = shop.operations[number], wide(board.tickets[number].wanted)
    first, end = (wide(operation.first_option), wide(operation.end_option)) if wanted == NONE else (wanted, wanted + 1)
    best, least = NONE, math.inf
    # One round more, to time the best again if it was not the last.
    for turn in range(first, end + 1):
        if turn == end and best in (NONE, end - 1):
            break
        option = turn if turn < end else best
        score = try_option(shop, plan, number, option, urgency.time_worth)
        score += urgency.setup_aversion * (plan.places[number].setup + urgency.thrift * shop.options[option].time)
        machine, queues = wide(shop.options[option].machine), shop.options[option].queues
        if score < least and not (queues and _blocks_pin(shop, board, number, machine, plan.bookings[number].end)):
            best, least = option, score
    return best != NONE


@inline
def _join_queues(shop: Arrays, plan: Timetable, board: Board, urgency: Urgency, number: int, now: float) -> bool:
    """Unless it need not wait its turn."""
    operation, ticket = shop.operations[number], board.tickets[number]
    first, end = wide(operation.first_option), wide(operation.end_option)
    if ticket.wanted != NONE:
        first, end = wide(ticket.wanted), ticket.wanted + 1
    for option in range(first, end):
        if operation.pinned or not shop.options[option].queues:
            return False
    for option in range(first, end):
        machine = wide(shop.options[option].machine)
        _push(board, machine, urgency.per_slack * max(urgency.least_slack, ticket.due - now) - ticket.gain, option)
        _wake(shop, plan, board, machine, now)
    return True


@inline
def _book(shop: Arrays, plan: Timetable, board: Board, number: int, now: float) -> None:
    append(shop, plan, number)
    enter_both(shop, plan, number)
    board.tickets[number].waiting = NONE
    operation, machine = shop.operations[number], wide(plan.places[number].machine)
    queue = board.queues[machine]
    while queue.next_pin != NONE and board.tickets[queue.next_pin].waiting == NONE:
        queue.next_pin = board.tickets[queue.next_pin].next_pin
    if queue.size:
        _wake(shop, plan, board, machine, now)
    for link in range(operation.first_after, operation.end_after):
        board.tickets[shop.links[link]].waiting -= 1
        if board.tickets[shop.links[link]].waiting == 0:
            _announce(shop, plan, board, wide(shop.links[link]))


@kernel
def dispatch(shop: Arrays, plan: Timetable, board: Board, urgency: Urgency, sequence: SmallInts) -> None:
    """`sequence` comes with the open operations, and leaves with them in the order of booking."""
    clear(shop, plan)
    for first in sequence:
        if board.tickets[first].waiting == 0:
            _announce(shop, plan, board, wide(first))
    events, booked = len(shop.machines), 0
    while board.queues[events].size:
        event = board.entries[board.queues[events].first]
        now, number, machine = event.key, wide(event.item), NONE
        _remove(board, events, wide(0))
        if number >= len(plan.places):
            machine, now = number - len(plan.places), max(0.0, now - LIMIT_SLACK)
            board.queues[machine].awake = False
            if _free_at(shop, plan, machine, now) > now + LIMIT_SLACK * max(1.0, 1e-6 * now):
                _wake(shop, plan, board, machine, now)
                continue
            number = _most_urgent(shop, plan, board, urgency, machine, now)
        elif _join_queues(shop, plan, board, urgency, number, now):
            continue
        if number != NONE and _choose(shop, plan, board, urgency, number):
            _book(shop, plan, board, number, now)
            sequence[booked] = number
            booked += 1
            if machine != NONE:
                _wake(shop, plan, board, machine, now)


@kernel
def look_ahead(shop: Arrays, tickets: Records, sequence: SmallInts, lead: float, undated: float) -> None:
    """Hands due dates, weights and pins back along the routes, allowing later work `lead` times its time."""
    for index in range(len(sequence) - 1, -1, -1):
        operation, ticket = shop.operations[sequence[index]], tickets[sequence[index]]
        order = shop.orders[operation.order]
        ticket.due, ticket.weight, ticket.tail, ticket.deadline = min(order.due, undated), order.weight, 0.0, math.inf
        for link in range(operation.first_after, operation.end_after):
            after, later = shop.operations[shop.links[link]], tickets[shop.links[link]]
            ticket.due = min(ticket.due, later.due - lead * after.least_time)
            ticket.weight = max(ticket.weight, later.weight)
            ticket.tail = max(ticket.tail, later.tail + after.least_time)
            ticket.deadline = min(ticket.deadline, later.deadline, after.release if after.pinned else math.inf)
        ticket.due -= operation.wait
        ticket.tail += operation.wait
