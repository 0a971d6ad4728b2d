"""The variables that the model's rules share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr

from app.search.types import Stop
from app.shop.engine.exact.choices import Abandoned, Way
from app.shop.engine.exact.rounded import Rounded
from app.shop.engine.exact.steps import WorkingClock
from app.shop.engine.exact.windows import Windows

Expr = LinearExpr | int


class Mode(NamedTuple):
    way: Way
    chosen: IntVar


@dataclass
class Activity:
    """An operation's work, or a setup that needs a crew."""

    start: IntVar
    end: IntVar
    may_be_early: int = 0
    """The steps by which what comes before may overrun its pinned start."""
    modes: list[Mode] = field(default_factory=list)


@dataclass
class Slot:
    """An operation's place in a machine's queue. Times are the machine's working time."""

    chosen: IntVar
    work: int
    begins: IntVar
    finishes: IntVar
    unbroken: bool
    """Whether it takes just its work of the machine's time, as no crew's hours make it pause."""
    follows: dict[int, IntVar] = field(default_factory=dict)
    """By the operation just before it, or `FIRST`. Empty unless the queue is a circuit."""
    setup: Expr = 0
    claims: IntVar | None = None
    """When its setup begins, if that needs a crew."""


class Variables:
    def __init__(self, rounded: Rounded, windows: Windows, largest: float, stop: Stop) -> None:
        """`largest` is the most variables to allow."""
        self.cp, self.rounded, self.windows = CpModel(), rounded, windows
        self.shop, self.floor, self.choices = rounded.shop, rounded.floor, rounded.choices
        self.work: dict[int, Activity] = {}
        self.setups: dict[int, Activity] = {}
        self.on_machine: dict[int, dict[int, IntVar]] = {}
        """By operation, then by machine."""
        self.queues: dict[int, dict[int, Slot]] = {}
        """By machine, then by operation."""
        self.order_end: dict[int, IntVar] = {}
        """Of the orders that have open work."""
        self._ranges: dict[int, tuple[int, int]] = {}
        self._working: dict[tuple[int, WorkingClock], IntVar] = {}
        self._largest, self._stop = largest, stop

    def flag(self) -> IntVar:
        return self._counted(self.cp.new_bool_var(""))

    def number(self, least: int, most: int) -> IntVar:
        variable = self._counted(self.cp.new_int_var(least, max(least, most), ""))
        self._ranges[variable.index] = least, max(least, most)
        return variable

    def range_of(self, variable: IntVar) -> tuple[int, int]:
        return self._ranges.get(variable.index, (0, 1))

    def interval(self, start: Expr, end: Expr, present: IntVar, least: int = 0) -> IntervalVar:
        return self.cp.new_optional_interval_var(start, self.number(least, self.rounded.horizon), end, present, "")

    def working_time(self, moment: IntVar, clock: WorkingClock) -> IntVar:
        if not clock.halts:
            return moment
        if (moment.index, clock) not in self._working:
            self._working[moment.index, clock] = self._read_clock(moment, clock)
        return self._working[moment.index, clock]

    def _read_clock(self, moment: IntVar, clock: WorkingClock) -> IntVar:
        """Two literals say of each halt whether the moment has reached it, and whether it has left it behind."""
        cp, (least, most) = self.cp, self.range_of(moment)
        working = self.number(clock.at(least), clock.at(most))
        lost = moment - working
        cp.add_linear_constraint(lost, least - clock.at(least), most - clock.at(most))
        for place, ((start, end), edge) in enumerate(zip(clock.halts, clock.edges, strict=True)):
            if least < start <= most:
                reached = self.flag()
                self._split(reached, (moment, start), (working, edge))
                cp.add(lost <= clock.lost[place]).only_enforce_if(~reached)
            if least <= end < most:
                left = self.flag()
                self._split(left, (moment, end + 1), (working, edge + 1))
                cp.add(lost >= clock.lost[place + 1]).only_enforce_if(left)
        return working

    def _split(self, literal: IntVar, *thresholds: tuple[IntVar, int]) -> None:
        for variable, threshold in thresholds:
            self.cp.add(variable >= threshold).only_enforce_if(literal)
            self.cp.add(variable < threshold).only_enforce_if(~literal)

    def _counted(self, variable: IntVar) -> IntVar:
        if variable.index > self._largest or (variable.index % 256 == 255 and self._stop()):
            raise Abandoned
        return variable


def total(terms: Iterable[tuple[Expr, int]]) -> LinearExpr:
    """The sum of each expression times its factor."""
    pairs = list(terms)
    return LinearExpr.weighted_sum([expression for expression, _ in pairs], [factor for _, factor in pairs])
