"""What was accepted but probably not meant."""

from collections.abc import Iterable, Iterator, Mapping

from app.contract.findings import TOLERANCE, Finding, finding, listing
from app.intake.faults import suggestion
from app.shop.evaluator.slots import Slot
from app.shop.evaluator.wording import capital, counted, joined
from app.shop.model import ANY_FAMILY, Shop

_MOST_SUBJECTS = 100
_BREAKS_OF_A_PATTERN = 2
"""A single break is a holiday or a lunch. With more, the list was probably meant to go on."""


def instance_notes(shop: Shop) -> Iterator[Finding]:
    families = {operation.family: None for operation in shop.operations if operation.family is not None}
    loaded = {machine.initial_family: None for machine in shop.machines if machine.initial_family is not None}
    yield from _unmatched_setups(shop, families, loaded)
    groups = (machine.group for machine in shop.machines if machine.group is not None)
    yield from _alike("families", families.keys() - shop.order_numbers.keys() | loaded.keys())
    yield from _alike("machines and groups", {*shop.machine_numbers, *groups})
    yield from _alike("orders", shop.order_numbers)
    yield from _alike("crews and skills", shop.able_crews)
    yield from _zero_times(shop)
    yield from _idle_fields(shop)
    yield from shop.notes


def plan_notes(shop: Shop, queues: Mapping[str, list[Slot]]) -> Iterator[Finding]:
    past = {}
    for machine in shop.machines:
        if machine.calendar is None and len(machine.breaks) >= _BREAKS_OF_A_PATTERN and machine.id in queues:
            last = max(end for _, end in machine.breaks)
            if (end := max(slot.end if slot.work else 0 for slot in queues[machine.id])) > last + TOLERANCE:
                past[machine.id] = last, end - last
    if past:
        name, (last, over) = max(past.items(), key=lambda item: item[1][1])
        message = (
            f"Work is planned past the last break of {listing(past)}, as if they then never stopped. {name} works "
            f"{shop.clock.amount(over)} past {shop.clock.moment(last)}. List more breaks, or give a calendar."
        )
        yield finding("breaks_run_out", message, past, over)


def _unmatched_setups(shop: Shop, families: Mapping[str, None], loaded: Mapping[str, None]) -> Iterator[Finding]:
    """Plants keep one table for all weeks, so such rows are no fault."""
    tables = {id(rows): rows for machine in shop.machines for rows in machine.setups}.values()
    known = {*families, *loaded, ANY_FAMILY}
    unmatched = [pair for rows in tables for pair in rows if pair[0] not in known or pair[1] not in known]
    if names := list({name: None for pair in unmatched for name in pair if name not in known and name is not None}):
        spelt = {name.casefold() for name in families}
        names.sort(key=lambda name: name.casefold() not in spelt)
        message = (
            f"No order or machine has the family {listing(names)}, so {counted(len(unmatched), 'setup row')} "
            f"can never apply.{suggestion(names[0], families)}"
        )
        yield finding("setup_unused", message, names[:_MOST_SUBJECTS], len(unmatched))


def _alike(noun: str, names: Iterable[str]) -> Iterator[Finding]:
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(name.casefold(), []).append(name)
    if alike := sorted(sorted(group) for group in spellings.values() if len(group) > 1):
        message = f"These {noun} differ only in case, and count as different: {listing(map(joined, alike))}."
        yield finding("names_alike", message, [name for group in alike for name in group][:_MOST_SUBJECTS], len(alike))


def _zero_times(shop: Shop) -> Iterator[Finding]:
    mixed = [n for n, op in enumerate(shop.operations) if 0 in op.times.values() and any(op.times.values())]
    if mixed:
        first = shop.operations[mixed[0]]
        machine = shop.machines[next(machine for machine, time in first.times.items() if not time)].id
        more = f", as do {counted(len(mixed) - 1, 'more operation')}" if len(mixed) > 1 else ""
        message = (
            f"{capital(shop.name(mixed[0]))} has a time of 0 on {machine} beside others that are not{more}. "
            "That means no work at all there. If the machine cannot do it, leave its time out."
        )
        orders = dict.fromkeys(shop.orders[shop.operations[number].order].id for number in mixed[:_MOST_SUBJECTS])
        yield finding("zero_time", message, [*orders, machine], len(mixed))


def _idle_fields(shop: Shop) -> Iterator[Finding]:
    followed = {number for operation in shop.operations for number in operation.after}
    if last := [n for n, op in enumerate(shop.operations) if op.transfer_share < 1 and n not in followed]:
        message = (
            f"No operation of its order follows {listing(map(shop.name, last), 3)}, so its transfer has no effect."
        )
        orders = dict.fromkeys(shop.orders[shop.operations[number].order].id for number in last[:_MOST_SUBJECTS])
        yield finding("transfer_unused", message, orders, len(last))
    if names := [m.id for m in shop.machines if m.unlimited and (m.setup_needs or m.initial_family is not None)]:
        words = "Unlimited machines have no setups, so setup_needs and initial_family have no effect on"
        yield finding("setup_unused", f"{words} {listing(names)}.", names, len(names))
