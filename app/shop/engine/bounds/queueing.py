"""What one resource's load says of the makespan, and of the orders' ends."""

import numpy as np

from app.search.types import Floats
from app.shop.engine.bounds.loads import Load
from app.shop.engine.bounds.outlook import Outlook, firsts_of

_TAIL_CUTS = 8


def least_makespan(outlook: Outlook, load: Load, known: float) -> float:
    """`known` is a valid bound. It caps what is claimed of a machine that might stay idle."""
    bound, tail, count = max(known, load.through), outlook.tails["to_makespan"][load.operations], len(load.shares)
    if 1 < count <= len(tail):
        # Machines begin and end with different operations. The dearest are granted the shortest heads and tails.
        heads = np.minimum(np.sort(load.head)[:count], bound)
        margins = heads + np.minimum(np.sort(tail)[:count], bound - heads[-1])
        bound = max(bound, float(load.work.sum() - load.leeway + np.sort(load.shares)[::-1] @ margins))
    # Any set of operations takes its least head, its work and its least tail.
    latest_first = np.argsort(-load.head)
    head, work, tail = load.head[latest_first], load.work[latest_first], tail[latest_first]
    for cut in np.unique(np.sort(tail)[np.arange(_TAIL_CUTS) * len(tail) // _TAIL_CUTS]):
        kept = tail >= cut
        spans = head[kept] + np.cumsum(work[kept]) + np.minimum.accumulate(tail[kept])
        bound = max(bound, float(spans.max()) - load.leeway)
    return bound


def queueing_charge(outlook: Outlook, load: Load, rounds: int) -> float:
    """What waiting for this resource adds to the tardiness and flow time that the orders would have alone.

    An order is charged a rate for each time unit of its end, and Smith's rule gives the best sequence for those rates.
    Any rate up to the order's weight gives a valid bound. They are tuned for `rounds`.
    """
    weights, owners = outlook.shop.weights, outlook.shop.operations["order"][load.operations]
    firsts = firsts_of(owners)
    orders, alone = outlook.shop.orders[owners[firsts]], outlook.order_end[owners[firsts]]
    dated = np.isfinite(orders["due"])
    tardiness, flow = orders["weight"] * weights.weighted_tardiness * dated, orders["weight"] * weights.flow_time
    if not (tardiness.any() or flow.any()):
        return 0.0
    work: Floats = np.add.reduceat(load.work, firsts)
    # The mean moment of an order's work here lies at least this long before its end.
    lead = (
        np.add.reduceat(load.work * (load.length / 2 + outlook.tails["to_order_end"][load.operations]), firsts) / work
    )
    free_until = np.where(dated, np.maximum(alone, orders["due"] + outlook.overrun), alone)
    share, best = np.full(len(work), 1.0 if rounds == 0 else 0.5), 0.0
    for step in range(rounds + 1):
        sequence = np.argsort(work / np.maximum(flow + share * tardiness, 1e-100))
        done = np.cumsum(work[sequence]) - load.leeway
        dated_work = np.diff(load.capacity.dated_work(np.append(-load.leeway, done)))
        end = lead.copy()
        end[sequence] += dated_work / work[sequence]
        gain = end - free_until
        best = max(best, float((share * tardiness) @ gain + flow @ (end - alone)))
        share = np.clip(share + gain / (np.abs(gain).mean() + 1e-100) * 0.3 * 0.96**step, 0, 1)
    return best
