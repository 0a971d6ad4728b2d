"""Changes the machines' queues, and brings the list into line with them."""

from app.search.jit import inline, wide
from app.shop.engine.general.walk import MOST_STRETCHES, Guide, Walk
from app.shop.engine.records import NO_DECISION, NONE, Arrays
from app.shop.engine.setups import setup_time

_DONE, _WAITING, _ON_STACK = range(3)


@inline
def note_links(walk: Walk, number: int) -> None:
    node, tally = walk.nodes[number], walk.tally[0]
    if not node.relinked:
        old, node.relinked = walk.journal.links[tally.relinked], True
        old.node, old.previous, old.next, old.option = number, node.previous, node.next, node.option
        old.setup, old.charge = node.setup, node.charge
        tally.relinked += 1


@inline
def take_option(shop: Arrays, walk: Walk, number: int, option: int) -> None:
    node, way = walk.nodes[number], shop.options[option]
    node.option, node.machine, node.work = option, way.machine, way.time
    node.post = len(shop.operations) + way.machine if way.queues else len(walk.nodes) - 1
    node.timeline = shop.machines[way.machine].timeline if way.time > 0.0 else 0
    node.earliest = max(
        shop.operations[number].release, shop.machines[way.machine].free_from if way.time > 0.0 else 0.0
    )


@inline
def note_stretch(walk: Walk, number: int, start: float) -> None:
    """They are kept in time order."""
    place = walk.tally[0].stretches
    if place < MOST_STRETCHES:
        walk.tally[0].stretches += 1
        while place > 0 and walk.stretches[place - 1].start > start:
            walk.stretches[place] = walk.stretches[place - 1]
            place -= 1
        walk.stretches[place].start, walk.stretches[place].node = start, number


@inline
def _join(walk: Walk, previous: int, following: int) -> None:
    if previous != len(walk.nodes) - 1:
        note_links(walk, previous)
        note_links(walk, following)
        walk.nodes[previous].next, walk.nodes[following].previous = following, previous


@inline
def relink(walk: Walk, first: int, last: int, after: int) -> None:
    """Puts the run from `first` to `last` behind `after`, which is nobody for a machine without a queue."""
    nobody = len(walk.nodes) - 1
    note_links(walk, first)
    _join(walk, wide(walk.nodes[first].previous), wide(walk.nodes[last].next))
    if after == nobody:
        walk.nodes[first].previous = walk.nodes[first].next = nobody
    else:
        _join(walk, last, wide(walk.nodes[after].next))
        _join(walk, after, first)


@inline
def price_place(shop: Arrays, walk: Walk, number: int) -> None:
    """Works out its `setup` and `charge`."""
    node, operation, weights, count = walk.nodes[number], shop.operations[number], shop.weights, len(shop.operations)
    machine, previous = shop.machines[node.machine], wide(node.previous)
    node.setup = 0.0
    if previous != len(walk.nodes) - 1 and (previous < count or machine.prepared_for != number):
        node.setup = setup_time(
            shop.setups, machine.setup_table, walk.nodes[previous].family, node.family, operation.setup
        )
    node.charge = weights.setup_time * node.setup + weights.cost * (
        shop.options[node.option].cost + machine.rate * node.setup
    )
    if weights.change > 0.0 and operation.baseline_machine != NO_DECISION:
        while previous < count and shop.operations[previous].baseline_machine == NO_DECISION:
            previous = wide(walk.nodes[previous].previous)
        decided = previous if previous < count else NONE
        node.charge += weights.change * (
            node.machine != operation.baseline_machine or decided != operation.baseline_previous
        )


@inline
def price_relinked(shop: Arrays, walk: Walk, guide: Guide) -> None:
    tally, index = walk.tally[0], 0
    while index < tally.relinked:
        old, index = walk.journal.links[index], index + 1
        number = wide(old.node)
        if number < len(shop.operations):
            node = walk.nodes[number]
            if shop.weights.change > 0.0 and shop.operations[number].baseline_machine == NO_DECISION:
                note_links(walk, wide(node.next))  # the baseline does not see this one, so the next may have changed
            if shop.weights.change > 0.0 or node.previous != old.previous or node.option != old.option:
                price_place(shop, walk, number)
                tally.objective_change += node.charge - old.charge
                tally.setup_change += node.setup - old.setup
    tally.guided_change = tally.objective_change + guide.setup_price * tally.setup_change


@inline
def make_stale(walk: Walk, number: int) -> None:
    """Posts and nobody have a position past the list's end."""
    position = wide(walk.nodes[number].position)
    walk.stale[position >> 6] |= 1 << (position & 63)


@inline
def find_disorder(shop: Arrays, walk: Walk) -> None:
    """The part of the list in which some operation stands before one that it now waits for."""
    tally, nodes = walk.tally[0], walk.nodes
    for index in range(-1, tally.relinked):
        behind = tally.behind if index < 0 else wide(walk.journal.links[index].node)
        ahead = tally.ahead if index < 0 else wide(nodes[behind].previous)
        if max(ahead, behind) < len(shop.operations) and nodes[ahead].position > nodes[behind].position:
            tally.first_sorted = min(tally.first_sorted, wide(nodes[behind].position))
            tally.last_sorted = max(tally.last_sorted, wide(nodes[ahead].position))


@inline
def _unsorted_before(shop: Arrays, walk: Walk, number: int) -> int:
    """Something that it waits for and that is not in the new list yet, or `NONE`."""
    node, nodes = walk.nodes[number], walk.nodes
    if nodes[node.previous].visit:
        return wide(node.previous)
    if nodes[node.route_before].visit:
        return wide(node.route_before)
    if node.branches:
        for link in range(shop.operations[number].first_before, shop.operations[number].end_before):
            if nodes[shop.links[link]].visit:
                return wide(shop.links[link])
    return walk.tally[0].ahead if number == walk.tally[0].behind and nodes[walk.tally[0].ahead].visit else NONE


@inline
def sort_list(shop: Arrays, walk: Walk) -> bool:
    """Brings forward whatever each operation waits for. False if they wait for each other in a cycle."""
    tally, nodes, stack = walk.tally[0], walk.nodes, walk.stack
    for position in range(tally.first_sorted, tally.last_sorted + 1):
        walk.journal.sequence[position] = walk.sequence[position]
        nodes[walk.sequence[position]].visit = _WAITING
    tally.effort += 8 * max(0, tally.last_sorted - tally.first_sorted)
    filled = tally.first_sorted
    for position in range(tally.first_sorted, tally.last_sorted + 1):
        stack[0] = walk.journal.sequence[position]
        depth = wide(nodes[stack[0]].visit == _WAITING)
        while depth:
            number = wide(stack[depth - 1])
            before, nodes[number].visit = _unsorted_before(shop, walk, number), _ON_STACK
            if before == NONE:
                walk.sequence[filled], nodes[number].position, nodes[number].visit = number, filled, _DONE
                filled, depth = filled + 1, depth - 1
                if depth and nodes[number].is_staffed:
                    make_stale(walk, number)
            elif nodes[before].visit == _ON_STACK:
                return False
            else:
                stack[depth], depth = before, depth + 1
    return True


@inline
def undo_links(shop: Arrays, walk: Walk) -> None:
    tally = walk.tally[0]
    for index in range(tally.relinked):
        old = walk.journal.links[index]
        node = walk.nodes[old.node]
        node.previous, node.next, node.setup, node.charge = old.previous, old.next, old.setup, old.charge
        if node.option != old.option:
            take_option(shop, walk, wide(old.node), wide(old.option))
    for position in range(tally.first_sorted, tally.last_sorted + 1):
        number = walk.sequence[position] = walk.journal.sequence[position]
        walk.nodes[number].position, walk.nodes[number].visit = position, _DONE
