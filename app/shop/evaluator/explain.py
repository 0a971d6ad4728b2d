"""A plan's bottlenecks in words: what makes orders late, and what sets the makespan."""

from collections.abc import Iterator
from itertools import groupby

from app.contract.findings import Finding, finding, listing
from app.intake.documents import Json
from app.shop.evaluator.delays import Cause, Delay, summed
from app.shop.evaluator.measures import Measures
from app.shop.evaluator.wording import joined
from app.shop.model import Shop

_LATE_ORDERS_TOLD = 20
_CAUSES_TOLD = 4
_WORDS: dict[Cause, str] = {
    "machine": "waiting for {}",
    "setup": "to setups on {}",
    "crew": "waiting for crew {}",
    "closed": "to the breaks and closed hours of {}",
    "off_shift": "while crew {} is off shift",
    "downtime": "to downtime of {}",
    "unbroken": "waiting for a stretch without a break on {}",
    "material": "waiting for material",
    "parts": "waiting for parts from order {}",
    "wait": "to the wait after {}",
    "pinned": "waiting for its pinned start",
    "not_begun": "before now",
    "slack": "as the plan starts it on {} later than it could",
}


def bottlenecks(shop: Shop, measures: Measures) -> list[Finding]:
    chain = [_tell_chain(shop, measures)] if measures.chain else []
    late = [_tell_lateness(shop, row) for row, _ in measures.late[:_LATE_ORDERS_TOLD]]
    return late + chain if shop.objective.weighted_tardiness or shop.objective.late_orders else chain + late


def tell_delays(shop: Shop, delays: list[Delay]) -> str:
    """Such as "2 h waiting for L1 and 16 h to downtime of L2"."""
    told = delays[:_CAUSES_TOLD]
    return joined(f"{shop.clock.amount(time)} {_WORDS[cause].format(subject)}" for cause, subject, time in told)


def _tell_lateness(shop: Shop, row: Json) -> Finding:
    delays = [(delay["cause"], delay["subject"], delay["time"]) for delay in row["held_by"]]
    cause = "It never waits: its own work does not fit before its due time."
    if delays:
        cause = f"It loses {tell_delays(shop, delays)}."
    ends = f": it ends {shop.clock.moment(row['end'])}" if shop.clock.dated else ""
    message = f"Order {row['order']} is {shop.clock.amount(row['lateness'])} late{ends}. {cause}"
    subjects = dict.fromkeys([row["order"], *(subject for _, subject, _ in delays)])
    return finding("late_order", message, subjects, row["lateness"])


def _tell_chain(shop: Shop, measures: Measures) -> Finding:
    chain, clock = measures.chain, shop.clock
    runs = [
        f"{machine} ({listing(dict.fromkeys(slot.order_id for slot in slots), 4)})"
        for machine, slots in groupby(chain, key=lambda slot: slot.machine_id)
    ]
    until = f", until {clock.moment(measures.makespan)}," if clock.dated else ""
    message = f"The makespan of {clock.amount(measures.makespan)}{until} is set by the work on {listing(runs, 12)}."
    crews = list(_crews_handed_over(shop, measures))
    if crews:
        message += f" Some of it takes turns with crew {listing(dict.fromkeys(crews))}."
    if delays := summed(_chain_delays(measures)):
        message += f" That chain loses {tell_delays(shop, delays)}."
    subjects = dict.fromkeys([*(slot.machine_id for slot in chain), *crews, *(slot.order_id for slot in chain)])
    return finding("critical_chain", message, subjects, measures.makespan)


def _crews_handed_over(shop: Shop, measures: Measures) -> Iterator[str]:
    for before, slot in zip(measures.chain, measures.chain[1:], strict=False):
        if before is not slot.upstream and before is not slot.previous:
            had = {*before.crews.values(), *before.setup_crews.values()}
            yield from (shop.crews[c].id for c in [*slot.crews.values(), *slot.setup_crews.values()] if c in had)


def _chain_delays(measures: Measures) -> Iterator[Delay]:
    chain = measures.chain
    if not chain[0].begun and chain[0].upstream is None:
        yield "material", chain[0].order_id, min(chain[0].arrival, chain[0].start)
    since = chain[0].arrival
    for slot, after in zip(chain, [*chain[1:], None], strict=True):
        waited_for = after is None or after.upstream is slot
        yield from (delay for delay in measures.delays.of_slot(slot, since) if delay[0] != "wait" or waited_for)
        since = max(since, slot.end, after.arrival if after and waited_for else 0)
