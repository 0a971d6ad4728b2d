"""What a plan can choose: the ways of doing each open operation, and the setups that each queue may need."""

from collections import Counter
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from itertools import product
from typing import NamedTuple

from app.search.types import Stop
from app.shop.engine.exact.hours import Hours, Pausing
from app.shop.floor import FIRST, CrewChoice, Floor
from app.shop.model import ANY_FAMILY, Machine, Needs, Operation, Shop


class Abandoned(Exception):
    """The model grew too large, or the time ran out while it was built."""


class Way(NamedTuple):
    """A machine, with a crew for each need."""

    machine: int
    crews: CrewChoice
    members: Mapping[int, int]
    """By crew."""
    length: float
    """Of the work, or of the longest setup that can be done this way."""


class Choices:
    """Ways that can never work are left out."""

    def __init__(self, shop: Shop, floor: Floor, stop: Stop) -> None:
        self._stop = stop
        self.shop, self.floor, self.hours = shop, floor, Hours(shop, floor)
        earlier = {n: list(self._earlier(op)) for n, op in enumerate(shop.operations) if n not in floor.begun}
        self.operations = [n for n in TopologicalSorter(earlier).static_order() if n in earlier]
        """The open ones, each after all that it waits for."""
        self.ways = {number: list(self._ways(number)) for number in self.operations}
        self.queues: dict[int, list[int]] = {}
        """By machine, the operations that would take a place there."""
        for number, ways in sorted(self.ways.items()):
            for machine in {way.machine for way in ways if way.length and not shop.machines[way.machine].unlimited}:
                self.queues.setdefault(machine, []).append(number)
        self.setups: dict[tuple[int, int], dict[int, float]] = {}
        """By (machine, operation), then by each operation that it can follow, or `FIRST`. Absent if all are 0."""
        self.setup_ways: dict[tuple[int, int], list[Way]] = {}
        """By (machine, operation), where the setup has needs."""
        for machine, queue in self.queues.items():
            if any(shop.machines[machine].setups) or any(shop.operations[number].setup for number in queue):
                for number in queue:
                    self._list_setups(machine, number)

    @property
    def has_crews(self) -> bool:
        return bool(self.setup_ways) or any(way.members for ways in self.ways.values() for way in ways)

    def _earlier(self, operation: Operation) -> Iterator[int]:
        yield from operation.after
        for order in operation.after_orders:
            yield from self.shop.orders[order].operations

    def _ways(self, number: int) -> Iterator[Way]:
        operation, pin = self.shop.operations[number], self.floor.pins.get(number)
        pausing: Pausing = "over breaks" if operation.may_pause else "never"
        for machine, time in operation.times.items():
            work = time * self.floor.share_left.get(number, 1.0)
            if pin and pin.machine != machine:
                continue
            if not work:
                yield Way(machine, {}, {}, 0.0)
                continue
            for crews, members in self._crews_for(self.shop.machines[machine].needs, operation.needs):
                starts = not pin or pin.start is None or self.hours.may_start(machine, members, pin.start, pausing)
                if starts and self.hours.ever_fits(machine, members, work, pausing):
                    yield Way(machine, crews, members, work)

    def _crews_for(self, of_machine: Needs, of_operation: Needs) -> Iterator[tuple[CrewChoice, Mapping[int, int]]]:
        needs = Counter(of_machine) + Counter(of_operation)
        for crews in product(*(self.shop.able_crews[need] for need in needs)):
            if self._stop():
                raise Abandoned
            members: Counter[int] = Counter()
            for crew, count in zip(crews, needs.values(), strict=True):
                members[crew] += count
            yield dict(zip(needs, crews, strict=True)), members

    def _list_setups(self, place: int, number: int) -> None:
        machine, state, operations = self.shop.machines[place], self.floor.machines[place], self.shop.operations
        operation = operations[number]
        families = {other: operations[other].family for other in self.queues[place] if other != number}
        by_family = {family: setup_time(machine, family, operation) for family in {*families.values(), state.family}}
        times = {other: by_family[family] for other, family in families.items()}
        times[FIRST] = 0.0 if state.prepared_for == number else by_family[state.family]
        lengths = sorted({time for time in times.values() if time}, reverse=True)
        if not lengths:
            return
        ways = []
        for crews, members in self._crews_for(machine.setup_needs, operation.setup_needs):
            if longest := next((t for t in lengths if self.hours.ever_fits(place, members, t, "always")), 0.0):
                ways.append(Way(place, crews, members, longest))
        longest = max((way.length for way in ways), default=0.0)
        self.setups[place, number] = {other: time for other, time in times.items() if time <= longest}
        if ways and ways[0].crews:
            self.setup_ways[place, number] = ways


def setup_time(machine: Machine, before: str | None, operation: Operation) -> float:
    after = operation.family
    alike = before is not None and before == after
    pairs = [(before, after), (ANY_FAMILY, after), (before, ANY_FAMILY), (ANY_FAMILY, ANY_FAMILY)]
    for rows in machine.setups:
        for pair in pairs[:1] if alike else pairs:
            if pair in rows:
                return rows[pair]
    return 0.0 if alike else operation.setup
