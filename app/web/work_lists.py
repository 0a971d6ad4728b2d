"""A shop's plan as the floor gets it: a list for each machine and day."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from app.contract.findings import TOLERANCE, figure
from app.intake.documents import Json
from app.intake.fields import read_id
from app.shop.model import Order, Shop
from app.shop.opening_hours import closed_spans, gaps

_MOST_REPEATS = 31
"""Long work is listed again on so many of the days that follow its first."""


class _Row(NamedTuple):
    start: float
    operation: int
    machine: int
    given: Json


@dataclass(frozen=True)
class Line:
    order: str
    operation: str
    quantity: float
    family: str
    setup: str
    start: str
    end: str
    crews: str
    due: str
    late: bool
    continued: bool
    """It began on an earlier day."""


@dataclass(frozen=True)
class Sheet:
    machine: str
    work_centre: str | None
    days: dict[str, list[Line]]
    """By their headings. A shop without dates has one, with none."""


@dataclass(frozen=True)
class LateOrder:
    order: str
    due: str
    end: str
    lateness: str


class WorkLists:
    def __init__(self, shop: Shop, plan: Json) -> None:
        self._shop, self._clock = shop, shop.clock
        self._ends = [0.0] * len(shop.orders)
        self._open: list[_Row] = []
        for given in plan["operations"]:
            number = shop.operation_numbers.get((read_id(given["order"]), read_id(given[shop.step_field])))
            if number is None:
                continue
            operation = shop.operations[number]
            self._ends[operation.order] = max(self._ends[operation.order], given["end"] + operation.wait)
            if not given.get("done"):
                self._open.append(_Row(given["start"], number, shop.machine_numbers[read_id(given["machine"])], given))
        self._open.sort(key=lambda row: (row.start, row.given.get("position") or 0))

    def headline(self) -> str:
        late, count = self._late(), len(self._shop.orders)
        done = f"done {self._clock.moment(max(self._ends))}"
        orders = f"{count:,} order{'s' * (count != 1)}"
        if not late:
            return f"{orders}, none late; {done}"
        lateness = self._clock.amount(sum(end - order.due for order, end in late))
        return f"{len(late):,} of {orders} late, by {lateness}{' in all' * (len(late) > 1)}; {done}"

    def late_orders(self) -> list[LateOrder]:
        return [
            LateOrder(order.id, self._due(order), self._when(end, None), self._clock.amount(end - order.due))
            for order, end in self._late()
        ]

    def sheets(self, machine: int | None = None, days: int | None = None) -> list[Sheet]:
        """`days` are counted from the first that has unfinished work."""
        lines: dict[int, list[tuple[date | None, Line]]] = defaultdict(list)
        first = self._day(max(0, min(map(_begins, self._open), default=0)))
        for row in self._open:
            for day in self._days_of(row) if machine in (None, row.machine) else ():
                if not (days and day and first and (day - first).days >= days):
                    lines[row.machine].append((day, self._line(row, day)))
        sheets = []
        for number in sorted(lines):
            by_day: dict[str, list[Line]] = {}
            for day, line in lines[number]:
                by_day.setdefault(f"{day:%A} {day.day} {day:%B %Y}" if day else "", []).append(line)
            sheets.append(Sheet(self._shop.machines[number].id, self._shop.machines[number].group, by_day))
        return sheets

    def _late(self) -> list[tuple[Order, float]]:
        """With their ends, the latest first."""
        ends = zip(self._shop.orders, self._ends, strict=True)
        return sorted(((o, end) for o, end in ends if end > o.due + TOLERANCE), key=lambda late: late[0].due - late[1])

    def _day(self, moment: float) -> date | None:
        local = self._clock.timestamp(moment + self._clock.second / 2) if self._clock.dated else None
        return local and local.date()

    def _days_of(self, row: _Row) -> Iterator[date | None]:
        """The day on which it begins, and each later one on which its machine goes on with it."""
        machine, end = self._shop.machines[row.machine], row.given["end"]
        day, last = self._day(_begins(row)), self._day(end - self._clock.second)
        yield day
        if machine.unlimited or day is None or last is None or last <= day:
            return
        setup = row.given["setup_start"], row.given["setup_end"]
        busy = [setup, (row.start, end)] if row.given.get("setup") else [(row.start, end)]
        closed = closed_spans(machine, _begins(row), end)
        for later in range(1, min((last - day).days, _MOST_REPEATS) + 1):
            since, until = (self._clock.number(datetime.combine(day + timedelta(later + n), time())) for n in (0, 1))
            if any(gaps(closed, max(since, a), min(until, b)) for a, b in busy if a < until and b > since):
                yield day + timedelta(later)

    def _line(self, row: _Row, day: date | None) -> Line:
        given, operation = row.given, self._shop.operations[row.operation]
        order = self._shop.orders[operation.order]
        crews = [*(given.get("crews") or {}).values()]
        setters = [f"setup: {crew}" for crew in (given.get("setup_crews") or {}).values()]
        setup = given.get("setup")
        return Line(
            order=order.id,
            operation=operation.id,
            quantity=order.quantity,
            family="" if operation.family in (None, order.id) else str(operation.family),
            setup=f"{self._when(given['setup_start'], day)} ({self._clock.amount(setup)})" if setup else "",
            start=self._when(row.start, day),
            end=self._when(given["end"], day),
            crews=", ".join(map(str, crews + setters)),
            due=self._due(order),
            late=self._ends[operation.order] > order.due + TOLERANCE,
            continued=day != self._day(_begins(row)),
        )

    def _due(self, order: Order) -> str:
        """Midnight is the end of the day before, as a planner wrote it."""
        words = self._when(order.due, None) if order.due < math.inf else ""
        return self._when(order.due - self._clock.second, None)[:-6] if words.endswith(" 00:00") else words

    def _when(self, moment: float, day: date | None) -> str:
        """The hour alone, on the list's own day."""
        local = self._clock.timestamp(moment + self._clock.second / 2) if self._clock.dated else None
        if local is None:
            return figure(moment)
        return f"{local:%H:%M}" if local.date() == day else f"{local:%a} {local.day} {local:%b %H:%M}"


def _begins(row: _Row) -> float:
    return min(row.start, float(row.given["setup_start"])) if row.given.get("setup") else row.start
