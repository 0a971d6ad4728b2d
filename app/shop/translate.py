"""What both kinds need to turn their instances into a `Shop`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from app.contract.findings import Finding, finding, listing
from app.intake.spelling import BareDate
from app.shop.calendars import CALENDAR_DAYS, WeeklyCalendar
from app.shop.clock import Clock
from app.shop.model import Crew, Machine, Needs, Objective, Operation, Order, SetupRows, Shop, StepField
from app.shop.schema import ShopCrew, ShopInstance, ShopMachine

NO_NEEDS: Needs = {}


def clock_of(instance: ShopInstance) -> Clock:
    return Clock(instance.start, instance.time_zone, instance.time_unit)


def needs_of(given: Mapping[str, int]) -> Needs:
    return {name: count for name, count in given.items() if count} if given else NO_NEEDS


def objective_of(goal: str | Mapping[str, float]) -> Objective:
    return Objective(**({goal: 1.0} if isinstance(goal, str) else goal))


def objective_label(goal: str | Mapping[str, float]) -> str:
    weights = objective_of(goal)._asdict()
    terms = (name if weight == 1 else f"{weight:g} × {name}" for name, weight in weights.items() if weight)
    return " + ".join(terms).replace("_", " ")


class ShopBuilder:
    def __init__(self, instance: ShopInstance) -> None:
        self.clock = clock_of(instance)
        self.machines: list[Machine] = []
        self.orders: list[Order] = []
        self.operations: list[Operation] = []
        self._calendars = {calendar.id: WeeklyCalendar(calendar, self.clock) for calendar in instance.calendars}
        self._crews = [self._crew(crew) for crew in instance.crews]
        self._ending_on_dates: dict[str, BareDate] = {}

    def add_machine(
        self, given: ShopMachine, group: str | None, setups: Sequence[SetupRows | None], *, unlimited: bool = False
    ) -> None:
        machine = Machine(
            id=given.id,
            group=group,
            available_from=max(0, self.clock.number(given.available_from)),
            initial_family=given.initial_family,
            calendar=None if given.calendar is None else self._calendars[given.calendar],
            breaks=[self.clock.window(window.start, window.end) for window in given.breaks],
            downtime=[self.clock.window(window.start, window.end) for window in given.downtime],
            unlimited=unlimited,
            rate=given.rate,
            needs=needs_of(given.needs),
            setup_needs=needs_of(given.setup_needs),
            setups=() if unlimited else tuple(rows for rows in setups if rows),
        )
        self.machines.append(machine)
        for window in (*given.breaks, *given.downtime):
            if isinstance(window.end, BareDate):
                self._ending_on_dates.setdefault(given.id, window.end)

    def add_order(
        self, name: str, release: float, due: float | datetime | None, weight: float, quantity: float = 1
    ) -> None:
        """It takes the operations that were added since the order before."""
        first = self.orders[-1].operations.stop if self.orders else 0
        order = Order(
            id=name,
            release=release,
            due=math.inf if due is None else self.clock.deadline(due),
            weight=weight,
            quantity=quantity,
            operations=range(first, len(self.operations)),
        )
        self.orders.append(order)

    def finish(self, goal: str | Mapping[str, float], step_field: StepField) -> Shop:
        return Shop(
            machines=self.machines,
            crews=self._crews,
            orders=self.orders,
            operations=self.operations,
            objective=objective_of(goal),
            calendar_limit=CALENDAR_DAYS * self.clock.day,
            clock=self.clock,
            step_field=step_field,
            notes=list(self._notes()),
        )

    def _notes(self) -> Iterator[Finding]:
        if machines := self._ending_on_dates:
            message = (
                f"A break or downtime of {listing(machines)} ends on a bare date, such as "
                f"{next(iter(machines.values())):%Y-%m-%d}. It ends as that day begins, unless it starts on the same "
                "date: then it is that whole day."
            )
            yield finding("bare_date", message, machines, len(machines))

    def _crew(self, given: ShopCrew) -> Crew:
        shifts = [(self._calendars[name], count) for name, count in given.shifts.items() if count]
        size = 0 if given.shifts else 1 if given.size is None else given.size
        return Crew(id=given.id, skills=frozenset(given.skills), size=size, shifts=shifts)
