"""The beam: of all ways to add one order to one of its plans, the most promising become the next plans.

A plan is judged by its cost so far, its front, and the prospects of the orders that it still lacks.
"""

import math

import numpy as np

from app.search.jit import at, inline, kernel, later, lowest_bit, wide
from app.shop.engine.beams.lines.beam import Beam
from app.shop.engine.beams.lines.forecast import Forecast
from app.shop.engine.beams.lines.fronts import Outlook, find_slopes, front_cost, load, read_clocks
from app.shop.engine.beams.lines.shortlist import PROSPECT, SLOTS, TOTAL, admit, screen
from app.shop.engine.beams.lines.stages import Stages
from app.shop.engine.beams.lines.ways import find_ways
from app.shop.engine.beams.selection import enter, keep_least, mixed
from app.shop.engine.records import NONE, Arrays
from app.shop.engine.timing import order_charge
from app.shop.engine.working_time import pausing_of

_MOST_DISPUTED = 40
"""Of a plan's orders, so many may be missing from other plans. The rest of the slots must stay open to choose from."""


@inline
def _bit(slot: int) -> np.uint64:
    return np.uint64(1) << np.uint64(slot)


@inline
def _renew_shortlist(shop: Arrays, line: Stages, forecast: Forecast, beam: Beam, placed: int, base: int) -> None:
    counts, shortlist, everywhere = beam.counts[0], beam.shortlist, ~np.uint64(0)
    for node in range(base, base + counts.nodes if placed else base):
        everywhere &= beam.nodes[node].placed
    place = (placed + 1) / len(forecast.entry) * (forecast.prospects.shape[1] - 1)
    renewed, mark = np.uint64(0), min(int(place), forecast.prospects.shape[1] - 2)
    for slot in range(SLOTS):
        if everywhere & _bit(slot) and counts.admitted < len(forecast.entry):
            admit(shop, line, shortlist, slot, forecast.entry[counts.admitted])
            for term in range(len(shortlist.terms)):
                shortlist.terms[term, slot] = forecast.terms[counts.admitted, term]
            shortlist.entry[slot], counts.admitted, renewed = counts.admitted, counts.admitted + 1, renewed | _bit(slot)
        low, high = forecast.prospects[shortlist.entry[slot], mark], forecast.prospects[shortlist.entry[slot], mark + 1]
        shortlist.rows[PROSPECT, slot] = low + (place - mark) * (high - low)
    counts.vacant = everywhere & ~renewed
    for node in range(base, base + counts.nodes):
        beam.nodes[node].placed = (beam.nodes[node].placed | everywhere) & ~renewed


@inline
def _screen_pairs(line: Stages, outlook: Outlook, beam: Beam, placed: int, base: int) -> int:
    pairs, rows, count, threshold = beam.pairs, beam.shortlist.rows, 0, math.inf
    for node in range(base, base + beam.counts[0].nodes):
        plan, prospects = beam.nodes[node], 0.0
        taken = plan.placed & ~beam.counts[0].vacant
        while taken:
            prospects -= rows[PROSPECT, at(lowest_bit(taken))]
            taken &= taken - np.uint64(1)
        plan.prospects = prospects
        score = plan.cost + prospects + front_cost(line, outlook, placed + 1, beam.seats, node)
        find_slopes(line, outlook, placed + 1, beam.seats, node, beam.means)
        screen(line, beam.shortlist, beam.seats, node)
        left = ~plan.placed
        while left:
            slot = lowest_bit(left)
            left &= left - np.uint64(1)
            pairs.score[at(count)], pairs.item[at(count)] = score + rows[TOTAL, at(slot)], node * SLOTS + slot
            count += score + rows[TOTAL, at(slot)] < threshold
        if count > 2 * beam.examined:
            threshold, count = keep_least(pairs, count, beam.examined), beam.examined
    keep_least(pairs, count, beam.examined)
    return min(count, beam.examined)


@inline
def _copy_front(beam: Beam, source: int, target: int) -> None:
    for machine in range(beam.seats.shape[1]):
        beam.seats[at(target), machine] = beam.seats[at(source), machine]


@inline
def _examine(shop: Arrays, line: Stages, outlook: Outlook, beam: Beam, placed: int, pair: int, count: int) -> int:
    """Enters the pair's best ways in the pool, of which it returns the new size."""
    node, slot, trial, stages = pair // SLOTS, pair % SLOTS, len(beam.seats) - 1, line.operation.shape[1]
    plan, order = beam.nodes[node], beam.shortlist.order[slot]
    for way in range(find_ways(shop, line, beam.shortlist, beam.seats, node, slot, beam.steps)):
        last, back, key = beam.steps[stages, way], way, plan.key + mixed(order)
        _copy_front(beam, node, trial)
        for stage in range(stages - 1, -1, -1):
            step = beam.steps[at(stage + 1), at(back)]
            back, beam.child_machines[at(count), at(stage)] = wide(step.back), step.machine
            if step.machine != NONE:
                seat = beam.seats[at(trial), at(step.machine)]
                seat.level, seat.spent = step.level, step.spent
                if line.families > 1:
                    code = len(line.order) + step.machine * line.families
                    key += mixed(code + shop.operations[line.operation[order, stage]].family) - mixed(
                        code + seat.family
                    )
        cost = plan.cost + last.fees + order_charge(shop, line.order[order], last.leaves)
        score = cost + plan.prospects - beam.shortlist.rows[PROSPECT, slot]
        place = enter(
            beam.pool, beam.register, count, key, score + front_cost(line, outlook, placed + 1, beam.seats, trial)
        )
        if place != NONE:
            child = beam.children[place]
            child.cost, child.parent, child.slot = cost, node, slot
            for stage in range(stages if place < count else 0):
                beam.child_machines[at(place), stage] = beam.child_machines[at(count), stage]
            count += place == count
    return count


@inline
def _adopt(shop: Arrays, line: Stages, beam: Beam, placed: int, place: int, node: int) -> None:
    child, width, ready = beam.children[place], beam.parents.shape[1], 0.0
    order, plan, parent = beam.shortlist.order[child.slot], beam.nodes[node], wide(child.parent)
    plan.cost, plan.key, plan.placed = (
        child.cost,
        beam.register.key[place],
        beam.nodes[parent].placed | _bit(child.slot),
    )
    beam.parents[placed, node % width], beam.orders[placed, node % width] = parent % width, order
    _copy_front(beam, parent, node)
    row = at(node % width)
    for stage in range(line.operation.shape[1]):
        machine = beam.machines[at(placed), row, stage] = beam.child_machines[at(place), stage]
        if line.operation[at(order), stage] != NONE:
            operation, seat = shop.operations[at(line.operation[at(order), stage])], beam.seats[at(node), machine]
            setup, work = (
                beam.shortlist.setup[machine, seat.family, at(child.slot)],
                beam.shortlist.work[machine, at(child.slot)],
            )
            pausing = pausing_of(operation)
            load(
                shop, line, wide(machine), seat, setup, later(ready, line.ready[at(order), stage]), work, pausing, seat
            )
            seat.family, ready = operation.family if line.families > 1 else 0, seat.free + operation.wait


@inline
def _settled_slots(beam: Beam, placed: int, count: int) -> np.uint64:
    """Where the plans disagree too widely, they must follow the best one on an order that most of them hold."""
    disputed = placed + 1 - (beam.counts[0].admitted - SLOTS)
    if disputed <= _MOST_DISPUTED or beam.counts[0].admitted == len(beam.parents):
        return np.uint64(0)
    keep_least(beam.pool, count, 0)
    leader, chosen, most = beam.nodes[beam.children[beam.pool.item[0]].parent].placed, np.uint64(0), 0
    for slot in range(SLOTS):
        if leader & _bit(slot):
            holders = 0
            for index in range(count):
                holders += (beam.nodes[at(beam.children[at(beam.pool.item[index])].parent)].placed & _bit(slot)) != 0
            chosen, most = (_bit(slot), holders) if holders > most else (chosen, most)
    return chosen


@kernel
def extend(shop: Arrays, line: Stages, outlook: Outlook, forecast: Forecast, beam: Beam, begin: int, end: int) -> None:
    """From plans of `begin` orders to plans of `end`."""
    counts, width = beam.counts[0], beam.parents.shape[1]
    if begin == 0:
        counts.nodes = 1
        for machine in range(beam.seats.shape[1]):
            read_clocks(shop, line, machine, shop.machines[machine].free_from, beam.seats[0, machine])
            beam.seats[0, machine].family = shop.machines[machine].family if line.families > 1 else 0
    for placed in range(begin, end):
        base, count = placed % 2 * width, wide(0)
        _renew_shortlist(shop, line, forecast, beam, placed, base)
        for index in range(_screen_pairs(line, outlook, beam, placed, base)):
            count = _examine(shop, line, outlook, beam, placed, wide(beam.pairs.item[index]), count)
        keep_least(beam.pool, count, width)
        required, counts.nodes = _settled_slots(beam, placed, min(count, width)), 0
        for index in range(min(count, width)):
            place = wide(beam.pool.item[index])
            if beam.nodes[beam.children[place].parent].placed & required == required:
                _adopt(shop, line, beam, placed, place, width - base + counts.nodes)
                counts.nodes += 1
