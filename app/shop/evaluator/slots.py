"""An operation of a plan with its times worked out, and the rules that work them out."""

from bisect import bisect_left, insort
from collections.abc import Mapping
from dataclasses import dataclass

from app.shop.evaluator.hours import Hours, Timeline
from app.shop.floor import LOST, CrewChoice
from app.shop.model import Needs, Shop
from app.shop.needs import NO_CREWS, added, chosen_crews
from app.shop.rows import Given, Row


@dataclass(slots=True, eq=False)
class Slot:
    given: Given
    step: str
    """The operation's id, or the stage."""
    operation: int
    """`LOST` if the shop lacks it."""
    machine: int
    """`LOST` if the shop lacks it."""
    start: float
    end: float
    first_pieces: float
    """When its transfer share is done."""
    timeline: Timeline
    crews: CrewChoice
    setup_crews: CrewChoice
    leeway: float = 0
    """How far off the start may be, as it was given to the second."""
    able: bool = False
    """Whether the instance has a time for it on its machine."""
    work: float = 0
    share: float = 1
    """Of its whole time: the remainder of interrupted work."""
    queues: bool = True
    """Whether it takes a place in its machine's sequence."""
    family: str | None = None
    setup: float = 0
    setup_start: float = 0
    setup_end: float = 0
    prepared: bool = False
    """Its setup had begun by `now`, though the work had not."""
    begun: bool = False
    done: bool = False
    reported: bool = False
    """The floor has said that it began."""
    arrival: float = 0
    """The first start that its release and the work before it allow."""
    upstream: "Slot | None" = None
    """The work that sets `arrival`, if any does."""
    free: float = 0
    """When its machine is free for its setup."""
    previous: "Slot | None" = None
    """The work that holds its machine until then, if any does."""

    @property
    def order_id(self) -> str:
        order: str = self.given["order"]
        return order

    @property
    def machine_id(self) -> str:
        machine: str = self.given["machine"]
        return machine


def in_time_order(slot: Slot) -> tuple[float, int, float]:
    """Equal starts go by position, and failing that the shorter first."""
    return slot.start, slot.given.get("position") or 0, slot.end


class Timetable:
    """The slots of one plan, by operation. It times them as given, and says when each could have started."""

    def __init__(self, shop: Shop, hours: Hours) -> None:
        self.shop, self.hours = shop, hours
        self.slots: list[Slot | None] = [None] * len(shop.operations)
        self._last: dict[int, Slot | None] = {}
        self._crew_ends: list[float] = []

    def slot(self, row: Row, share: float = 1) -> Slot:
        """A slot for the row, timed from its start. It is not entered."""
        given, start, always = row.given, row.start, self.hours.always
        slot = Slot(given, row.step or "", row.operation, row.machine, start, start, start, always, NO_CREWS, NO_CREWS)
        slot.leeway, slot.share = row.leeway, share
        if row.machine != LOST:
            slot.timeline = self.hours.machines[row.machine]
            slot.queues = not self.shop.machines[row.machine].unlimited
        if row.operation == LOST:
            return slot
        operation = self.shop.operations[row.operation]
        slot.family = operation.family
        if (time := operation.times.get(row.machine)) is not None:
            slot.able, slot.work = True, time if share == 1 else time * share
            if not slot.work:
                slot.queues, slot.timeline = False, always
            elif self.shop.crews:
                self.staff(slot, chosen_crews(self.shop, self.needs(slot), given.get("crews")))
            self.run(slot, start)
        return slot

    def needs(self, slot: Slot) -> Needs:
        return added(self.shop.machines[slot.machine].needs, self.shop.operations[slot.operation].needs)

    def setup_needs(self, slot: Slot) -> Needs:
        own = self.shop.operations[slot.operation].setup_needs if slot.operation != LOST else {}
        return added(self.shop.machines[slot.machine].setup_needs, own)

    def staff(self, slot: Slot, crews: CrewChoice) -> None:
        if crews:
            slot.crews, slot.timeline = crews, self.hours.of(slot.machine, crews.values())

    def run(self, slot: Slot, start: float) -> None:
        slot.start = start
        slot.end = slot.first_pieces = slot.timeline.finish(start, slot.work)
        if (share := self.shop.operations[slot.operation].transfer_share) < 1:
            slot.first_pieces = slot.timeline.finish(start, share * slot.work)

    def setup_timeline(self, slot: Slot) -> Timeline:
        crews = slot.setup_crews
        return self.hours.of(slot.machine, crews.values()) if crews else self.hours.machines[slot.machine]

    def set_up(self, slot: Slot, setup: float, since: float) -> None:
        """Times a setup that begins at the first working moment from `since` on."""
        if self.shop.crews:
            slot.setup_crews = chosen_crews(self.shop, self.setup_needs(slot), slot.given.get("setup_crews"))
        timeline = self.setup_timeline(slot)
        slot.setup, slot.setup_start = setup, since if timeline.always_open else timeline.resume(since)
        slot.setup_end = timeline.finish(slot.setup_start, setup, over_downtime=True)

    def leaves(self, slot: Slot) -> float:
        """Its end, with the wait after it."""
        return slot.end + self.shop.operations[slot.operation].wait

    def last_of(self, order: int) -> Slot | None:
        """The slot with which the order ends. Ask only once the order's slots are settled."""
        if order not in self._last:
            slots = (self.slots[number] for number in reversed(self.shop.orders[order].operations))
            self._last[order] = max(filter(None, slots), key=self.leaves, default=None)
        return self._last[order]

    def handover(self, before: Slot, slot: Slot) -> float:
        """The first start that an earlier operation of the same order allows."""
        operation = self.shop.operations[before.operation]
        arrives = before.end + operation.wait
        if operation.transfer_share == 1 or not slot.work:
            return arrives
        ahead = (1 - operation.transfer_share) * slot.work
        first = before.first_pieces + operation.wait
        return max(first, slot.timeline.pauses(first, arrives).begin(arrives, ahead))

    def arrive(self, slot: Slot) -> None:
        """Sets its `arrival` and `upstream`."""
        operation = self.shop.operations[slot.operation]
        arrival, upstream = operation.release, None
        for number in operation.after:
            if (before := self.slots[number]) and (ready := self.handover(before, slot)) >= arrival:
                arrival, upstream = ready, before
        for order in operation.after_orders:
            if (before := self.last_of(order)) and (ready := self.leaves(before)) >= arrival:
                arrival, upstream = ready, before
        slot.arrival, slot.upstream = arrival, upstream

    def snap(self, slot: Slot, ready: float) -> None:
        """Recovers the start that a timestamp was rounded from: when it was ready, or when its crew came free."""
        slot.leeway, leeway = 0, slot.leeway
        moments = [ready, slot.timeline.resume(slot.start - leeway)]
        if slot.crews:
            moments += self._crew_ends[bisect_left(self._crew_ends, slot.start - leeway) :][:64]
        near = [moment for moment in moments if abs(moment - slot.start) < 0.999 * leeway]
        if near and slot.able:
            self.run(slot, max(near))
        if slot.crews:
            insort(self._crew_ends, slot.end)
        if slot.setup_crews:
            insort(self._crew_ends, slot.setup_end)


def by_machine(slots: list[Slot]) -> Mapping[str, list[Slot]]:
    queues: dict[str, list[Slot]] = {}
    for slot in slots:
        queues.setdefault(slot.given["machine"], []).append(slot)
    return queues


def first_pieces(shop: Shop, slot: Slot) -> float:
    """Of work that has begun, counted back from its end, as it may have run faster or slower than planned."""
    if slot.operation == LOST or not slot.work or (share := shop.operations[slot.operation].transfer_share) == 1:
        return slot.end
    behind = (1 - share) * min(slot.work, shop.operations[slot.operation].times.get(slot.machine, slot.work))
    return max(slot.start, slot.timeline.pauses(slot.start, slot.end).begin(slot.end, behind))
