"""The parts of an instance and a plan that both shop kinds have."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from app.intake.fields import (
    STRICT,
    Amount,
    ById,
    Computed,
    Count,
    Day,
    Flag,
    Id,
    Model,
    Moment,
    Text,
    TimedInstance,
    Timestamp,
    Word,
    whole_between,
)
from app.shop.fields import TimeOfDay, Weekdays, about

HeadCount = Annotated[int, whole_between(0, 1_000_000)]


class ShopWindow(Model):
    start: Moment
    """Its first moment."""
    end: Moment
    """The first moment after it. From a date to the same date is that day."""


class DayShift(Model):
    from_: TimeOfDay = Field(alias="from")
    """When it begins, by the shop's clocks."""
    to: TimeOfDay
    """When it ends. At or before `from`, it lies in the next day."""


class WeeklyShift(DayShift):
    days: Weekdays
    """The days on which it begins."""


class CalendarException(Model):
    date: Day
    """The first day that differs from the usual week."""
    until: Day | None = None
    """The last such day."""
    shifts: list[DayShift] = Field(default_factory=list)
    """The shifts that begin on each of these days instead. None makes a holiday."""


class ShopCalendar(Model):
    id: Id
    """Such as `days`."""
    shifts: list[WeeklyShift] = Field(default_factory=list)
    """A week that repeats. Shifts may touch or overlap."""
    exceptions: list[CalendarException] = Field(default_factory=list)
    """Holidays and overtime. A later row wins."""


class ShopCrew(Model):
    id: Id
    """People or tools that are alike."""
    size: HeadCount | None = None
    """How many are always there. Give this or `shifts`; by default it is 1."""
    shifts: ById[HeadCount] = Field(default_factory=dict)
    """A head count for each calendar. Those on shift add up."""
    skills: list[Id] = Field(default_factory=list)
    """Further names that it answers to."""


class ShopMachine(Model):
    id: Id
    """Unique in the shop."""
    available_from: Moment = 0
    """It is busy with other work until then."""
    initial_family: Id | None = None
    """The family that it is set up for."""
    calendar: Id | None = None
    """Time outside its shifts is a break. Without one it is always open."""
    breaks: list[ShopWindow] = Field(default_factory=list)
    """Work pauses, and resumes afterwards."""
    downtime: list[ShopWindow] = Field(default_factory=list)
    """Maintenance and failures: no operation spans one, except where it lies inside a break."""
    needs: ById[HeadCount] = Field(default_factory=dict)
    """How many of each crew or skill all work on it takes."""
    setup_needs: ById[HeadCount] = Field(default_factory=dict)
    """The same for its setups."""
    rate: Amount = 0
    """Cost for each time unit of work and setup."""


class ShopInstance(TimedInstance):
    time_unit: Word[Literal["second", "minute", "hour", "day"]] = "minute"
    """The unit of every duration, and of points in time given as numbers."""
    start: Timestamp | None = None
    """Time 0. With it, any point in time may be a timestamp."""
    time_zone: Text | None = None
    """An IANA name such as `Asia/Seoul`. It reads timestamps that have no offset, and writes the plan's."""
    calendars: list[ShopCalendar] = Field(default_factory=list)
    """Weekly shifts, for machines and crews. They need `start`."""
    crews: list[ShopCrew] = Field(default_factory=list)
    """People and tools that machines share."""


@with_config(STRICT)
class PlanRow(TypedDict):
    order: Annotated[Id, about("The order's id.")]
    machine: Annotated[Id, about("The machine's id.")]
    position: NotRequired[Annotated[Count | None, about("On the machine, from 1. It settles equal starts.")]]
    family: NotRequired[
        Annotated[Id | None, about("Recomputed. In a baseline, it tells the family of an order that is gone.")]
    ]
    setup: NotRequired[Annotated[Computed | None, about("Working time of the changeover before it. Recomputed.")]]
    setup_start: NotRequired[
        Annotated[Computed | None, about("Given where the setup needs a crew. Else as soon as the machine is free.")]
    ]
    setup_end: NotRequired[Annotated[Computed | None, about("Recomputed.")]]
    setup_crews: NotRequired[
        Annotated[ById[Id] | None, about("The crew for each need of the setup. Needed where there is a choice.")]
    ]
    start: NotRequired[Annotated[Moment | None, about("This or `start_at` is needed.")]]
    end: NotRequired[
        Annotated[Moment | None, about("Recomputed. In a baseline, it says whether the work has finished by `now`.")]
    ]
    work: NotRequired[Annotated[Computed | None, about("Working time from start to end. Recomputed.")]]
    share: NotRequired[Annotated[Amount | None, about("On the remainder of interrupted work, its share of the whole.")]]
    crews: NotRequired[
        Annotated[ById[Id] | None, about("The crew for each need of the work. Needed where there is a choice.")]
    ]
    start_at: NotRequired[
        Annotated[Timestamp | None, about("The start as a timestamp, if the instance has a `start`.")]
    ]
    end_at: NotRequired[Annotated[Timestamp | None, about("The end as a timestamp, if the instance has a `start`.")]]
    done: NotRequired[Annotated[Flag | None, about("True for work that had finished by the baseline's `now`.")]]
    reported: NotRequired[Annotated[Flag | None, about("True for work whose times came from `actuals`.")]]


@with_config(STRICT)
class Changeover(TypedDict):
    """A setup that no operation of the plan shows: its order has gone, or no longer comes next."""

    machine: Id
    """The machine's id."""
    order: NotRequired[Id | None]
    """The order that it was made for."""
    family: NotRequired[Id | None]
    """What the machine is set up for afterwards."""
    start: Computed
    """When it began."""
    end: Computed
    """When it ends."""
    setup: NotRequired[Computed | None]
    """Its working time."""
    setup_crews: NotRequired[ById[Id] | None]
    """The crew for each of its needs."""


@with_config(STRICT)
class ShopPlan(TypedDict):
    changeovers: NotRequired[
        Annotated[
            list[Changeover] | None,
            about("After re-planning, what some machines are set up for. Keep it when the plan becomes a baseline."),
        ]
    ]
    closed_orders: NotRequired[
        Annotated[list[Id] | None, about("Orders that the instance has lost, and that `actuals` may still name.")]
    ]
