"""The few best ways for one order through the machines of a front, found stage by stage."""

from app.search.jit import at, inline, later, wide
from app.shop.engine.beams.lines.fronts import load
from app.shop.engine.beams.lines.shortlist import Shortlist
from app.shop.engine.beams.lines.stages import Stages
from app.shop.engine.records import NONE, Arrays, Records, record
from app.shop.engine.timing import order_charge
from app.shop.engine.working_time import pausing_of

MOST_WAYS = 3
_HASTE = 0.3
"""Of a machine's slope: what a time unit by which the order ends there is likely to cost at the next stage."""

STEP = record(  # a way up to the end of one stage. It begins with the machine's new `SEAT`
    free=float,
    level=float,
    spent=float,
    closes=float,
    leaves=float,
    fees=float,
    added=float,  # to the front's cost, by its slopes
    rank=float,
    machine=int,  # `NONE` at a stage that it skips
    back=int,  # the step before, among the last stage's
)


@inline
def find_ways(
    shop: Arrays, line: Stages, shortlist: Shortlist, seats: Records, node: int, slot: int, steps: Records
) -> int:
    """`steps` is [stages + 1, `MOST_WAYS` + 1], and row s + 1 gets those of stage s. Returns how many the last has."""
    order, count, trial = at(shortlist.order[slot]), 1, steps[0, MOST_WAYS]
    for stage in range(line.operation.shape[1]):
        if line.operation[order, stage] == NONE:
            for way in range(count):
                step = steps[stage + 1, way]
                steps[stage + 1, way] = steps[stage, way]
                step.machine, step.back = NONE, way
            continue
        operation, found = shop.operations[at(line.operation[order, stage])], 0
        pausing = pausing_of(operation)
        has_choice = count > 1 or operation.end_option - operation.first_option > 1
        goes_on = line.tail[order, stage] > operation.wait
        haste = _HASTE * seats[at(node), at(line.first_machine[stage])].slope * goes_on
        for choice in range(at(operation.first_option), at(operation.end_option)):
            machine, work = at(shop.options[choice].machine), shop.options[choice].time
            seat = seats[at(node), machine]
            setup = shortlist.setup[machine, seat.family, at(slot)]
            setup_price = shop.weights.setup_time + shop.weights.cost * shop.machines[machine].rate
            fees = shortlist.fee[machine, at(slot)] + setup * setup_price
            for way in range(count):
                before, step = steps[stage, way], trial if has_choice else steps[stage + 1, 0]
                ready = later(before.leaves, line.ready[order, stage])
                load(shop, line, wide(machine), seat, setup, ready, work, pausing, step)
                step.leaves, step.fees = step.free + operation.wait, before.fees + fees
                step.added = before.added + seat.slope * (step.spent - seat.spent)
                step.machine, step.back = machine, way
                if not has_choice:
                    found = 1
                    continue
                step.rank = step.added + step.fees + haste * step.level
                step.rank += order_charge(shop, line.order[order], step.free + line.tail[order, stage])
                place = found
                while place and steps[stage + 1, at(place - 1)].rank > step.rank:
                    steps[stage + 1, at(place)] = steps[stage + 1, at(place - 1)]
                    place -= 1
                if place < MOST_WAYS:
                    steps[stage + 1, at(place)] = steps[0, MOST_WAYS]
                    found = min(found + 1, MOST_WAYS)
        count = found
    return count
