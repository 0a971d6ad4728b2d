"""A shop's choices in whole steps. Whatever is changed on the way makes plans look easier, so bounds and proofs hold.

Lengths are rounded down and halts shrink. Past `reach`, every machine is open and every crew at its largest.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from app.search.tolerance import LIMIT_SLACK
from app.shop.engine.exact.choices import Choices, Way
from app.shop.engine.exact.hours import Halt
from app.shop.engine.exact.steps import WorkingClock, steps_for

_MOST_STEPS = 2e10


class Timing(NamedTuple):
    clock: WorkingClock
    downtime: list[int]
    """The working times at which its halts block."""


class Rounded:
    def __init__(self, choices: Choices, reach: float) -> None:
        self.choices, self.shop, self.floor = choices, choices.shop, choices.floor
        ways = [way for table in (choices.ways, choices.setup_ways) for ways in table.values() for way in ways]
        keys: set[tuple[int, frozenset[int]]] = {self._key(way) for way in ways if way.length}
        keys |= {(m, frozenset()) for m in choices.queues}
        halts = {key: choices.hours.halts(*key, reach) for key in keys}
        crews = sorted({crew for way in ways for crew in way.members})
        self.staffing = {crew: choices.hours.staffing(crew, reach) for crew in crews}
        edges = [edge for spans in halts.values() for halt in spans for edge in halt[:2]]
        for crew, spans in self.staffing.items():
            edges += [edge for span in spans if span.members < choices.hours.peak(crew) for edge in span[:2]]
        edges += [pin.start for pin in self.floor.pins.values() if pin.start is not None]
        moments = [*edges, *self._moments()]
        horizon = max(moments) + sum(self._longest(number) for number in choices.operations)
        dues = [order.due for order in self.shop.orders if self.floor.now < order.due < horizon]
        dated = self.shop.objective.weighted_tardiness or self.shop.objective.late_orders
        self.steps = steps_for([*moments, *self._lengths(), *(dues if dated else [])], horizon / _MOST_STEPS or 1.0)
        self.down, self.up = self.steps.down, self.steps.up
        self.horizon = self.up(horizon) + 1
        """In the model, no plan without needless waiting ends later."""
        fine = not self.steps.exact or self.steps.size < 2 * LIMIT_SLACK
        self.tolerance = math.ceil(LIMIT_SLACK / self.steps.size) + 1 if fine else 0
        self.give = self.tolerance if edges else 0
        """The steps by which work may overrun the start of a halt or a pin."""
        self.always_open = WorkingClock([])
        self._clocks: dict[tuple[tuple[int, int], ...], WorkingClock] = {(): self.always_open}
        self._timings = {key: self._timing(spans) for key, spans in halts.items()}

    def timing(self, way: Way) -> Timing:
        return self._timings[self._key(way)] if way.length else Timing(self.always_open, [])

    def machine_clock(self, machine: int) -> WorkingClock:
        return self._timings[machine, frozenset()].clock

    def ready(self, number: int) -> int:
        return self.down(max(self.floor.now, self.shop.operations[number].release))

    def free_from(self, machine: int) -> int:
        return self.down(self.floor.machines[machine].free_from)

    def pinned_start(self, number: int) -> int | None:
        pin = self.floor.pins.get(number)
        return None if pin is None or pin.start is None else self.down(pin.start)

    def past_end(self, order: int) -> float:
        """The end of its work that has begun, waits included."""
        begun, operations = self.floor.begun, self.shop.operations
        ends = (begun[n].end + operations[n].wait for n in self.shop.orders[order].operations if n in begun)
        return max(ends, default=-math.inf)

    def _key(self, way: Way) -> tuple[int, frozenset[int]]:
        return way.machine, frozenset(crew for crew in way.members if self.shop.crews[crew].shifts)

    def _timing(self, halts: list[Halt]) -> Timing:
        shrunk = [(self.up(halt.start), self.down(halt.end), halt.blocks) for halt in halts]
        shrunk = [halt for halt in shrunk if halt[0] < halt[1]]
        spans = tuple((start, end) for start, end, _ in shrunk)
        clock = self._clocks.setdefault(spans, WorkingClock(spans))
        return Timing(clock, [edge for edge, (_, _, blocks) in zip(clock.edges, shrunk, strict=True) if blocks])

    def _moments(self) -> Iterator[float]:
        now, operations = self.floor.now, self.shop.operations
        yield now
        yield from (max(now, operations[number].release) for number in self.choices.operations)
        yield from (state.free_from for state in self.floor.machines)
        for number, begun in self.floor.begun.items():
            yield from (max(now, moment + operations[number].wait) for moment in begun)

    def _lengths(self) -> Iterator[float]:
        operations = self.shop.operations
        for number, ways in self.choices.ways.items():
            operation = operations[number]
            shares = {1.0, operation.transfer_share, *(operations[other].transfer_share for other in operation.after)}
            yield operation.wait
            yield from (share * way.length for way in ways for share in shares)
        for times in self.choices.setups.values():
            yield from set(times.values())

    def _longest(self, number: int) -> float:
        setups, ways = self.choices.setups, self.choices.ways[number]
        lengths = (way.length + max(setups.get((way.machine, number), {}).values(), default=0) for way in ways)
        return max(lengths, default=0.0) + self.shop.operations[number].wait
