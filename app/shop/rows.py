"""A plan's rows as given, matched with the shop's operations and read on the shop's clock."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from app.intake.durations import UNIT_SECONDS
from app.shop.clock import Clock, whole
from app.shop.floor import LOST
from app.shop.model import Shop

Given = Mapping[str, Any]
"""A plan of either kind, or one of its rows."""


@dataclass(slots=True)
class Row:
    given: Given
    step: str | None
    """The operation's id, or the stage."""
    operation: int
    """`LOST` if the shop lacks it."""
    machine: int
    """`LOST` if the shop lacks it."""
    start: float
    leeway: float
    """How far off the start may be: a second, if it was given as a timestamp to the second."""


class Frame(NamedTuple):
    """Turns the numbers of a plan that was made for another `start` or `time_unit` into today's."""

    scale: float = 1
    offset: float = 0

    def read(self, clock: Clock, moment: float | datetime) -> float:
        return clock.number(moment) if isinstance(moment, datetime) else moment * self.scale + self.offset


SAME_FRAME = Frame()


def frame_of(clock: Clock, plan: Given) -> Frame:
    """What most of the plan's times that are given both as a number and as a timestamp agree on."""
    pairs = [
        (row[edge], clock.number(row[stamp]))
        for row in plan["operations"][:: 1 + len(plan["operations"]) // 200]
        for edge, stamp in (("start", "start_at"), ("end", "end_at"))
        if isinstance(row.get(edge), int | float) and row.get(stamp) is not None
    ]

    def agreeing(frame: Frame) -> int:
        return sum(abs(frame.read(clock, number) - stamped) < clock.second for number, stamped in pairs)

    if len(pairs) < 2 or 2 * agreeing(SAME_FRAME) >= len(pairs):
        return SAME_FRAME
    frames = []
    for seconds in sorted(UNIT_SECONDS.values(), key=lambda seconds: seconds != clock.unit_seconds):
        scale = whole(seconds / clock.unit_seconds)
        offsets = Counter(round((stamped - number * scale) * clock.unit_seconds) for number, stamped in pairs)
        offset = offsets.most_common(1)[0][0]
        # Timestamps that were cut to the second can miss a whole minute by one.
        tried = (60 * round(offset / 60), offset)
        frames += [Frame(scale, whole(offset / clock.unit_seconds)) for offset in tried]
    best = max(frames, key=agreeing)
    return best if agreeing(best) >= max(2, len(pairs) / 2) else SAME_FRAME


def read_rows(shop: Shop, plan: Given, frame: Frame = SAME_FRAME) -> list[Row]:
    clock, machines, operations, field = shop.clock, shop.machine_numbers, shop.operation_numbers, shop.step_field
    rows = []
    for given in plan["operations"]:
        machine, step = machines.get(given["machine"], LOST), given.get(field)
        if field == "stage" and machine != LOST:
            step = shop.machines[machine].group
        start, leeway = given.get("start"), 0.0
        if frame is not SAME_FRAME or start is None or isinstance(start, datetime):
            start, leeway = _start(clock, frame, start, given.get("start_at"))
        operation = LOST if step is None else operations.get((given["order"], step), LOST)
        rows.append(Row(given, step, operation, machine, start, leeway))
    _place_strays(shop, rows)
    return rows


def _start(clock: Clock, frame: Frame, start: float | datetime | None, stamp: datetime | None) -> tuple[float, float]:
    if start is None or (stamp is not None and abs(frame.read(clock, start) - clock.number(stamp)) >= clock.second):
        start = stamp or 0
    coarse = isinstance(start, datetime) and not start.microsecond
    return frame.read(clock, start), clock.second if coarse else 0


def _place_strays(shop: Shop, rows: Sequence[Row]) -> None:
    """A flow shop's machine that is gone no longer tells its stage. It is the order's first one without work."""
    strays = [row for row in rows if row.step is None and row.given["order"] in shop.order_numbers]
    taken = {row.operation for row in rows} if strays else set()
    for row in sorted(strays, key=lambda row: row.start):
        route = shop.orders[shop.order_numbers[row.given["order"]]].operations
        row.operation = next((operation for operation in route if operation not in taken), LOST)
        row.step = row.given["machine"] if row.operation == LOST else shop.operations[row.operation].id
        taken.add(row.operation)
