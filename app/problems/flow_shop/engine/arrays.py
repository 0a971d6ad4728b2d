"""A plain line as arrays. Its makespan is the longest path through fixed times, which allows faster searches."""

from typing import NamedTuple

import numpy as np

from app.search.types import Flags, Floats, Ints, SmallInts
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE
from app.shop.engine.scheduler import Schedule, Scheduler


class Line(NamedTuple):
    """S stages, M machines, N orders. Work that has begun only sets where the rest starts from."""

    first_machine: Ints
    """[S + 1]: a stage's machines are numbered from its entry up to the next one."""
    stage_of: Ints
    """[M]"""
    time: Floats
    """[N, M]: infinite where the order cannot go."""
    visits: Flags
    """[S, N]"""
    release: Floats
    """[N]"""
    free_from: Floats
    """[M]"""

    def typical_time(self) -> float:
        least = np.minimum.reduceat(self.time, self.first_machine[:-1], axis=1).T
        return float(least[self.visits].mean())

    def mirrored(self) -> "Line":
        """With stages and machines in reverse, and nothing to wait for at the start."""
        return Line(
            first_machine=len(self.stage_of) - self.first_machine[::-1],
            stage_of=len(self.visits) - 1 - self.stage_of[::-1],
            time=self.time[:, ::-1].copy(),
            visits=self.visits[::-1].copy(),
            release=np.zeros(len(self.release)),
            free_from=np.zeros(len(self.stage_of)),
        )


class Queues(NamedTuple):
    """A plan that kernels work on in place."""

    queue: SmallInts
    """[M, N]: each machine's orders, in sequence."""
    length: SmallInts
    """[M]"""


class Timed(NamedTuple):
    """A plan that no longer changes."""

    machine: SmallInts
    """[S, N]: `NONE` at a stage that the order skips."""
    start: Floats
    """[S, N]"""
    previous: SmallInts
    """[S, N]"""
    makespan: float


def empty_queues(line: Line) -> Queues:
    machines = len(line.stage_of)
    return Queues(np.zeros((machines, len(line.release)), np.int32), np.zeros(machines, np.int32))


def load(queues: Queues, plan: Timed) -> None:
    stages, orders = np.nonzero(plan.machine != NONE)
    machines = plan.machine[stages, orders]
    by_queue = np.lexsort((plan.start[stages, orders], machines))
    queues.length[:] = np.bincount(machines, minlength=len(queues.length))
    places = np.arange(len(orders)) - np.repeat(np.cumsum(queues.length) - queues.length, queues.length)
    queues.queue[machines[by_queue], places] = orders[by_queue]


def stages_of(problem: Problem) -> Ints:
    """[machines]"""
    numbers: dict[str | None, int] = {}
    return np.array([numbers.setdefault(machine.group, len(numbers)) for machine in problem.shop.machines])


class PlainLine:
    """Goes between a line's plans and the shop's."""

    def __init__(self, problem: Problem) -> None:
        shop, owners, self._problem = problem.arrays, problem.compiled.owners, problem
        stage_of, orders = stages_of(problem), shop.operations["order"]
        # Work that can be done in no time is best done so, and then takes no part.
        takes_time = shop.operations["least_time"][owners] > 0
        options, owners = shop.options[takes_time], owners[takes_time]
        time = np.full((len(shop.orders), len(stage_of)), np.inf)
        time[orders[owners], options["machine"]] = options["time"]
        self._operation = np.full((stage_of[-1] + 1, len(shop.orders)), NONE)
        self._operation[stage_of[options["machine"]], orders[owners]] = owners
        visits, release = self._operation != NONE, np.maximum(shop.orders["past_end"], 0.0)
        np.maximum.at(release, orders[problem.open], shop.operations["release"][problem.open])
        self.line = Line(
            first_machine=np.searchsorted(stage_of, np.arange(len(visits) + 1)),
            stage_of=stage_of,
            time=time,
            visits=visits,
            release=np.where(visits.any(axis=0), release, 0.0),
            free_from=shop.machines["free_from"].copy(),
        )

    def machines_and_starts(self, schedule: Schedule) -> tuple[SmallInts, Floats]:
        machine = np.where(self.line.visits, schedule.machine[self._operation], NONE).astype(np.int32)
        return machine, schedule.start[self._operation]

    def offer(self, plan: Timed, scheduler: Scheduler) -> Timed:
        problem, visits = self._problem, self.line.visits
        if plan.makespan * problem.shop.objective.makespan <= problem.search.archive.cutoff():
            count, numbers = len(problem.shop.operations), self._operation[visits]
            keys, machine = np.full(count, -np.inf), np.full(count, NONE)
            keys[numbers], machine[numbers] = plan.start[visits], plan.machine[visits]
            problem.offer(scheduler.decode(scheduler.in_order(keys), machine))
        return plan
