"""The front of a partial plan: where each machine stands, and what that is likely to cost the orders to come."""

from typing import Any, NamedTuple

import numpy as np

from app.search.jit import at, inline, later, sooner, wide
from app.search.types import Floats
from app.shop.engine.beams.lines.stages import Stages
from app.shop.engine.records import Arrays, Records, record
from app.shop.engine.working_time import ALWAYS_PAUSES, first_span, open_time_until, window_at

SEAT = record(  # one machine
    free=float,
    level=float,  # `free` by the line's clock
    spent=float,  # `free` by its own
    closes=float,  # until then both clocks run on
    slope=np.float32,  # what a time unit more on it adds to the front's cost
    family=np.uint32,
)
_FAR_BACK = -1e18


class Outlook(NamedTuple):
    """How fronts are judged."""

    prices: Floats
    """[orders placed, machines]: for a time unit on each."""
    gap: float
    """A machine can get no work until about this long after the stage before it is free."""
    softness: float
    """That holds more or less, within this much."""
    lead_price: float
    """Times the square of a machine's lead on its stage, in time units."""


@inline
def read_clocks(shop: Arrays, line: Stages, machine: int, moment: float, seat: Any) -> None:
    own, hours = wide(shop.machines[machine].timeline), shop.hours
    seat.free = moment
    seat.level, seat.spent = open_time_until(hours, line.clock, moment), open_time_until(hours, own, moment)
    seat.closes = min(
        hours.windows[window_at(hours, own, moment)].start, hours.windows[window_at(hours, line.clock, moment)].start
    )


@inline
def load(
    shop: Arrays, line: Stages, machine: int, seat: Any, setup: float, ready: float, work: float, pausing: int, out: Any
) -> None:
    """Writes to `out` where the machine stands after this work."""
    end = later(seat.free + setup, ready) + work
    if end <= seat.closes:
        passed = end - seat.free
        out.free, out.level, out.spent, out.closes = end, seat.level + passed, seat.spent + passed, seat.closes
        return
    timeline, free = wide(shop.machines[machine].timeline), seat.free
    if setup > 0.0:
        free = first_span(shop.hours, timeline, free, setup, wide(ALWAYS_PAUSES))[1]
    read_clocks(shop, line, machine, first_span(shop.hours, timeline, max(free, ready), work, pausing)[1], out)


@inline
def _starving(outlook: Outlook, shortfall: float) -> float:
    """A rounded `max(0, shortfall)`."""
    near = later(0.0, outlook.softness - abs(shortfall))
    return later(0.0, shortfall) + near * near * (0.25 / outlook.softness)  # type: ignore[no-any-return]


@inline
def front_cost(line: Stages, outlook: Outlook, placed: int, seats: Records, node: int) -> float:
    """Each machine's time at its price, with the time that it is bound to lose waiting for the stage before."""
    cost, fed, row = 0.0, _FAR_BACK, at(placed)
    for stage in range(len(line.first_machine) - 1):
        first, past, mean = at(line.first_machine[stage]), at(line.first_machine[stage + 1]), 0.0
        share = 1.0 / wide(past - first)
        for machine in range(first, past):
            seat = seats[at(node), machine]
            idle = _starving(outlook, fed - seat.level)
            cost += outlook.prices[row, machine] * (seat.spent + idle)
            mean += (seat.level + idle) * share
        for machine in range(first, past if share < 1.0 else first):
            lead = later(0.0, seats[at(node), machine].level - mean)
            cost += outlook.prices[row, machine] * outlook.lead_price * lead * lead
        fed = mean + outlook.gap
    return cost


@inline
def find_slopes(line: Stages, outlook: Outlook, placed: int, seats: Records, node: int, means: Floats) -> None:
    """Of `front_cost`. `means` has room for the stages, and one more."""
    stages, row, passed_back = len(line.first_machine) - 1, at(placed), 0.0
    means[0] = _FAR_BACK
    for stage in range(stages):
        first, past, total = at(line.first_machine[stage]), at(line.first_machine[stage + 1]), 0.0
        for machine in range(first, past):
            level = seats[at(node), machine].level
            total += level + _starving(outlook, means[stage] + outlook.gap - level)
        means[stage + 1] = total * (1.0 / wide(past - first))
    for stage in range(stages - 1, -1, -1):
        first, past = at(line.first_machine[at(stage)]), at(line.first_machine[at(stage + 1)])
        inherited, passed_back = passed_back * (1.0 / wide(past - first)), 0.0
        for machine in range(first, past):
            seat, price = seats[at(node), machine], outlook.prices[row, machine]
            shortfall = means[at(stage)] + outlook.gap - seat.level
            starved = sooner(1.0, later(0.0, 0.5 + shortfall * (0.5 / outlook.softness)))
            lead = later(0.0, seat.level - means[at(stage + 1)])
            seat.slope = (1.0 - starved) * (price + inherited) + 2.0 * price * outlook.lead_price * lead
            passed_back += starved * (price + inherited)
