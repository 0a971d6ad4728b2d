"""The orders that may come next, side by side, so that one pass of vector instructions tries them all on a front."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.search.jit import at, inline, later, sooner, wide
from app.search.types import Ints
from app.shop.engine.beams.lines.stages import Stages
from app.shop.engine.records import NONE, Arrays, Records
from app.shop.engine.setups import look_up_setup

SLOTS = 64
NEVER = np.float32(1e30)
READY, DUE, TARDINESS_PRICE, LATE_PRICE, FLOW_PRICE, TERMS = range(6)
"""What is known of each order, by the line's clock."""
ARRIVAL, TOTAL, CHEAPEST, SOONEST, PROSPECT = range(5)

Singles = NDArray[np.float32]


class Shortlist(NamedTuple):
    """The last axis is the slot. An order gives up its slot once every plan in the beam holds it."""

    order: Ints
    entry: Ints
    """Its row in the forecast."""
    terms: Singles
    """[TERMS]"""
    visit: Singles
    """[stages]: `NEVER` where the order has work, and else 0."""
    wait: Singles
    """[stages]"""
    work: Singles
    """[machines]: `NEVER` where it cannot be done."""
    fee: Singles
    """[machines]"""
    setup: Singles
    """[machines, family before]"""
    rows: Singles
    """Room for the figures of one front."""


def empty_shortlist(line: Stages) -> Shortlist:
    stages, machines = line.operation.shape[1], int(line.first_machine[-1])

    def table(*shape: int) -> Singles:
        return np.zeros((*shape, SLOTS), np.float32)

    return Shortlist(
        order=np.zeros(SLOTS, np.int64),
        entry=np.zeros(SLOTS, np.int64),
        terms=table(TERMS),
        visit=table(stages),
        wait=table(stages),
        work=table(machines),
        fee=table(machines),
        setup=table(machines, line.families),
        rows=table(PROSPECT + 1),
    )


@inline
def admit(shop: Arrays, line: Stages, shortlist: Shortlist, slot: int, order: int) -> None:
    shortlist.order[slot] = order
    for machine in range(len(shortlist.work)):
        shortlist.work[machine, slot] = NEVER
    for stage in range(line.operation.shape[1]):
        shortlist.visit[stage, slot] = shortlist.wait[stage, slot] = 0.0
        if line.operation[order, stage] == NONE:
            continue
        operation = shop.operations[line.operation[order, stage]]
        shortlist.visit[stage, slot], shortlist.wait[stage, slot] = NEVER, operation.wait
        for choice in range(operation.first_option, operation.end_option):
            option = shop.options[choice]
            shortlist.work[option.machine, slot] = option.time
            shortlist.fee[option.machine, slot] = shop.weights.cost * option.cost
            table = wide(shop.machines[option.machine].setup_table)
            for before in range(line.families):
                shortlist.setup[option.machine, before, slot] = look_up_setup(
                    shop.setups, table, before, wide(operation.family), operation.setup
                )


@inline
def screen(line: Stages, shortlist: Shortlist, seats: Records, node: int) -> None:
    """Leaves in the row `TOTAL` about the least that each order would add to this front's cost."""
    rows, terms, nothing = shortlist.rows, shortlist.terms, np.float32(0)
    for slot in range(SLOTS):
        rows[ARRIVAL, slot], rows[TOTAL, slot] = terms[READY, slot], nothing
    for stage in range(line.operation.shape[1]):
        first, past = at(line.first_machine[stage]), at(line.first_machine[stage + 1])
        if past - first == 1:
            seat = seats[at(node), first]
            level, slope, family = np.float32(seat.level), seat.slope, seat.family
            for slot in range(SLOTS):
                arrival, work = rows[ARRIVAL, slot], shortlist.work[first, slot]
                end = later(level + shortlist.setup[first, family, slot], arrival) + work
                rows[TOTAL, slot] += slope * (end - level) if work < NEVER else nothing
                rows[ARRIVAL, slot] = shortlist.wait[stage, slot] + (end if work < NEVER else arrival)
            continue
        for slot in range(SLOTS):
            rows[CHEAPEST, slot] = shortlist.visit[stage, slot]
            rows[SOONEST, slot] = shortlist.visit[stage, slot] + rows[ARRIVAL, slot]
        for machine in range(first, past):
            seat = seats[at(node), machine]
            level, slope, family = np.float32(seat.level), seat.slope, seat.family
            for slot in range(SLOTS):
                end = later(level + shortlist.setup[machine, family, slot], rows[ARRIVAL, slot])
                end += shortlist.work[machine, slot]
                rows[CHEAPEST, slot] = sooner(
                    slope * (end - level) + shortlist.fee[machine, slot], rows[CHEAPEST, slot]
                )
                rows[SOONEST, slot] = sooner(end, rows[SOONEST, slot])
        for slot in range(SLOTS):
            rows[TOTAL, slot] += rows[CHEAPEST, slot]
            rows[ARRIVAL, slot] = rows[SOONEST, slot] + shortlist.wait[stage, slot]
    for slot in range(SLOTS):
        late = rows[ARRIVAL, slot] - terms[DUE, slot]
        lateness = terms[TARDINESS_PRICE, slot] * late + terms[LATE_PRICE, slot]
        flow = terms[FLOW_PRICE, slot] * (rows[ARRIVAL, slot] - terms[READY, slot])
        rows[TOTAL, slot] += flow + (lateness if late > nothing else nothing) - rows[PROSPECT, slot]
