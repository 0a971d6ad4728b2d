"""For the evaluator: what each of a supplier's options sends, and the assembler's work that follows."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from app.problems.supply.schema import OPTIONS, Assembler, Carrier, Supplier


class Shipment(NamedTuple):
    units: int
    leaves: float
    arrives: float
    carrier: str


class Delivery(NamedTuple):
    option: int
    production_cost: float
    transport_cost: float
    lots: tuple[Shipment, ...]

    @property
    def cost(self) -> float:
        return self.production_cost + self.transport_cost


def deliveries(supplier: Supplier, quantity: int) -> dict[int, Delivery]:
    """By option, for those on offer. Options that come to the same thing share the lowest one's delivery."""
    stock = min(supplier.stock, quantity)
    shortage, found = quantity - stock, dict[int, Delivery]()
    alike: dict[tuple[str, int], list[Delivery]] = {}
    for option, (production, transport, shipping) in OPTIONS.items():
        terms, carrier = getattr(supplier.production, production), getattr(supplier.transport, transport)
        if terms is None or carrier is None:
            continue
        made = terms.setup_time + float(shortage) * terms.unit_time if shortage else 0.0
        ahead = stock if shipping == "separate" else 0
        lots, fare = list[Shipment](), 0.0
        if ahead:
            lots.append(Shipment(ahead, 0.0, float(supplier.transport.regular.time), "regular"))
            fare += _fare(supplier.transport.regular, ahead)
        if ahead < quantity:
            lots.append(Shipment(quantity - ahead, made, made + carrier.time, transport))
            fare += _fare(carrier, quantity - ahead)
        delivery = Delivery(option, float(shortage) * terms.unit_cost, fare, tuple(lots))
        rivals = alike.setdefault((lots[-1].carrier, len(lots)), [])
        for rival in rivals:
            if _same(rival.lots[-1].leaves, made) and _same(rival.cost, delivery.cost):
                delivery = rival
                break
        else:
            rivals.append(delivery)
        found[option] = delivery
    return found


def _fare(carrier: Carrier, units: int) -> float:
    return carrier.fixed_cost + float(units) * carrier.unit_cost


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-12)


class Spell(NamedTuple):
    """Unbroken work."""

    start: float
    end: float
    units: int
    overtime: float
    waited: float
    """Idle time before it."""
    waited_for: list[str]


def assemble(assembler: Assembler, quantity: int, chosen: Iterable[tuple[str, Delivery]]) -> list[Spell]:
    """Builds as early as parts allow, lot by lot, so that the work does not grow with the quantity."""
    needed: dict[int, list[tuple[float, str]]] = {}  # the lots that must be in once so many products are built
    for name, delivery in chosen:
        delivered = 0
        for lot in sorted(delivery.lots, key=lambda lot: lot.arrives):
            needed.setdefault(delivered, []).append((lot.arrives, name))
            delivered += lot.units
    starts = [(0, float(assembler.available_from), 0.0, list[str]())]
    for built, lots in sorted(needed.items()):
        first, start, _, _ = starts[-1]
        free, ready = start + float(built - first) * assembler.unit_time, max(lots)[0]
        if ready > free and not _same(ready, free):
            starts.append((built, ready, ready - free, [name for arrives, name in lots if _same(arrives, ready)]))
    spells = []
    for (first, start, waited, names), last in zip(starts, [s[0] for s in starts[1:]] + [quantity], strict=True):
        work = float(last - first) * assembler.unit_time
        overtime = min(work, max(0.0, start + work - assembler.regular_until))
        if last > first:
            spells.append(Spell(start, start + work, last - first, overtime, waited, names))
    return spells
