"""The block assembly instance, plan and metrics."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from app.intake.fields import (
    STRICT,
    Amount,
    BaseInstance,
    Count,
    Day,
    Flag,
    Id,
    Model,
    Word,
    between,
    keyed_by,
    whole_between,
)
from app.intake.spelling import read_date

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

DayHours = Annotated[float, between(0, 24)]
ShiftRange = Annotated[list[Annotated[int, whole_between(-366, 366)]], Field(min_length=2, max_length=2)]
DayShift = Annotated[int, whole_between(-(10**6), 10**6)]


class YardCalendar(Model):
    first_day: Day
    """The first day of the period."""
    last_day: Day
    """The last day of the period, inclusive."""
    hours: Annotated[dict[Word[Weekday], DayHours], keyed_by(lambda key: str(key).strip().lower())] = Field(
        default_factory=dict
    )
    """Working hours by weekday, from `mon` to `sun`. A weekday that is left out is a day off."""
    exceptions: Annotated[dict[Day, DayHours], keyed_by(lambda key: read_date(str(key)))] = Field(default_factory=dict)
    """Hours on single dates, inside the period or outside it. 0 is a holiday."""


class PanelLine(Model):
    id: Id
    """The line's name."""
    daily_capacity: Count
    """Panels that it can weld on a working day."""
    shops: Annotated[list[Id], Field(min_length=1)]
    """The shops that it feeds. A shop has at most one line."""
    penalty: Amount = 50
    """What `hierarchical_ga` charges for each panel over capacity while it searches."""


class AssemblyTeam(Model):
    id: Id
    """Unique across all shops."""
    shop: Id
    """The shop that it works in."""
    workers: Annotated[float, between(0, 1e6)]
    """Its head count."""
    attendance: Annotated[float, between(0, 1)] = 1
    """The share of its workers who are present."""
    efficiency: Annotated[float, between(0, 100)] = 1
    """Man-hours of work done in an hour of attendance."""
    flow_line: Flag = False
    """A flow line, as against a fixed bay."""
    max_weight: Amount | None = None
    """The heaviest block that it takes."""
    max_length: Amount | None = None
    """The longest block that it takes."""
    max_width: Amount | None = None
    """The widest block that it takes."""
    takes_prepaneled: Flag = True
    """Whether it takes blocks whose panels were welded elsewhere."""
    specialties: list[Id] = Field(default_factory=list)
    """Shapes that go to this team, or to another that lists them, if one can take them."""


class HullBlock(Model):
    id: Id
    """The block's number or name."""
    shop: Id
    """The shop that builds it."""
    man_hours: Annotated[float, between(0, 1e9)]
    """Spread over its working days in proportion to their hours."""
    start: Day
    """As planned. A day off counts as the next working day. Before the period, it says that the block is under way."""
    finish: Day
    """As planned, inclusive. A day off counts as the previous working day."""
    pair: Id | None = None
    """The name that a port and a starboard block share."""
    panels: Annotated[int, whole_between(0, 10**6)] = 0
    """Welded on its start day."""
    weight: Amount = 0
    """In the unit of the teams' limits."""
    length: Amount = 0
    """In the unit of the teams' limits."""
    width: Amount = 0
    """In the unit of the teams' limits."""
    shape: Id | None = None
    """Matched against the teams' specialties."""
    flowable: Flag = True
    """Whether it may go on a flow line."""
    prepaneled: Flag = False
    """Whether its panels were welded elsewhere."""
    team: Id | None = None
    """The team that must build it."""
    ship: Id | None = None
    """A label, shown in charts and exported tables."""
    start_shift: ShiftRange | None = None
    """Replaces the instance's range."""
    finish_shift: ShiftRange | None = None
    """Replaces the instance's range."""


class BlockInstance(BaseInstance):
    """Each block gets a team and dates near its planned ones, so that load follows capacity as evenly as it can."""

    kind: Word[Literal["block_assembly"]]
    """The kind of problem."""
    calendar: YardCalendar
    """The period and its working hours."""
    start_shift: ShiftRange = Field(default_factory=lambda: [-2, 2])
    """The least and the most working days that a start may move. It includes 0. By default [-2, 2]."""
    finish_shift: ShiftRange = Field(default_factory=lambda: [-1, 1])
    """The same for a finish. By default [-1, 1]."""
    panel_lines: list[PanelLine] = Field(default_factory=list)
    """A shop without one has no limit on panels."""
    teams: Annotated[list[AssemblyTeam], Field(min_length=1)]
    """The teams of all shops."""
    blocks: Annotated[list[HullBlock], Field(min_length=1)]
    """The work of the period."""


@with_config(STRICT)
class BlockPlacement(TypedDict):
    block: Id
    """The block's id."""
    team: Id
    """The team that builds it."""
    start: Day
    """Its first working day."""
    finish: Day
    """Its last working day."""
    start_shift: NotRequired[DayShift | None]
    """Working days after its planned start. If given, it must agree with `start`."""
    finish_shift: NotRequired[DayShift | None]
    """Working days after its planned finish. If given, it must agree with `finish`."""
    done: NotRequired[Flag | None]
    """The block is finished. In a baseline it then stays as it is, whatever its dates."""


@with_config(STRICT)
class BlockPlan(TypedDict):
    blocks: list[BlockPlacement]
    """One for each block."""


@with_config(STRICT)
class TeamLoad(TypedDict):
    team: Id
    """The team's id."""
    shop: Id
    """Its shop."""
    capacity: list[float]
    """Man-hours available on each of `days`."""
    load: list[float]
    """Man-hours of work on each of `days`."""
    deviation: float
    """The standard deviation of its load minus its capacity."""
    peak: float
    """Its highest daily load."""
    over_capacity: float
    """Man-hours above its capacity, summed over the days."""
    planned_load: list[float]
    """`load`, with the same blocks on their planned dates."""
    planned_deviation: float
    """`deviation` on the planned dates."""
    planned_peak: float
    """`peak` on the planned dates."""
    planned_over_capacity: float
    """`over_capacity` on the planned dates."""


@with_config(STRICT)
class PanelLineLoad(TypedDict):
    line: Id
    """The panel line's id."""
    daily_capacity: int
    """Panels that it can weld in a day."""
    panels: list[int]
    """Panels welded on each of `days`."""
    planned_panels: list[int]
    """The same on the planned dates."""


@with_config(STRICT)
class BlockMetrics(TypedDict):
    spread: float
    """The standard deviation of load minus capacity, over all teams and working days of the period."""
    planned_spread: float
    """The spread that the same teams would have on the planned dates."""
    change_cost: float
    """Charged for decisions that differ from the baseline."""
    over_capacity: float
    """Man-hours above capacity, over all teams and days."""
    carried_over: float
    """Man-hours that fall before or after the period."""
    imbalance: float
    """Over days and teams, the sum of how far a team's load per worker is from the mean of that in its shop."""
    days: list[Day]
    """The working days of the period: the columns of the load table."""
    teams: list[TeamLoad]
    """The load table."""
    panel_lines: list[PanelLineLoad]
    """Each panel line's daily count."""


@with_config(STRICT)
class LevelSpread(TypedDict):
    level: Literal["allocation", "levelling"]
    """Allocation chooses teams, and levelling then moves dates."""
    spread: float
    """Of the plan that this level ended with."""


@with_config(STRICT)
class BlockDetails(TypedDict):
    levels: NotRequired[list[LevelSpread]]
    """Block assembly with `hierarchical_ga`: the spread after each level."""
