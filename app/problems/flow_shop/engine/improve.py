"""The local searches, as cooling schedules over their kernels. Each thread has its own."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from app.problems.flow_shop.engine import anneal, insertion, sweep
from app.problems.flow_shop.engine.arrays import empty_schedule
from app.problems.flow_shop.engine.drafts import Desk, Draft, load
from app.problems.flow_shop.engine.moves import empty_move
from app.search.types import RandomState, Stop

_WORK_A_CALL = 5e6
"""Work is counted in rough nanoseconds, and never read from a clock, so that seeded runs repeat."""


class LocalSearch(Protocol):
    def improve(self, draft: Draft, work: float, heat: float) -> Draft:
        """The best schedule met while cooling from `heat`: 1 starts afresh, and 0 only settles what is there."""

    def enough_work(self) -> float:
        """Past this, a second start is a better use of time than a slower cooling."""


def cooling(work: float, work_a_move: float, heat: float, stop: Stop) -> Iterator[tuple[int, float]]:
    """Batches of moves, each with its heat."""
    moves = max(1, int(work / work_a_move))
    steps = min(moves, max(12, int(work / _WORK_A_CALL)))
    for step in range(1, steps + 1):
        if stop():
            return
        yield moves // steps, heat * (1 - step / steps)


def between(cold: float, hot: float, heat: float) -> float:
    return float(cold * (hot / cold) ** heat)


class Sweeper:
    """For plain shops."""

    def __init__(self, desk: Desk, state: RandomState, stop: Stop) -> None:
        self._desk, self._state, self._stop = desk, state, stop
        self._schedule, self._paths = empty_schedule(desk.shop), sweep.empty_paths(desk.shop, desk.twin)
        self._typical, self._operations = desk.shop.typical_time(), int(desk.shop.visits.sum())
        self._partners = min(8, len(desk.twin) / len(desk.shop.visits))

    def enough_work(self) -> float:
        return 3e3 * self._operations**2

    def improve(self, draft: Draft, work: float, heat: float) -> Draft:
        shop, paths, schedule = self._desk.shop, self._paths, self._schedule
        load(schedule, draft.machine, draft.place)
        sweep.link(shop, schedule, paths)
        best, makespan = np.inf, draft.makespan
        for rounds, level in cooling(work, 60 * self._partners * self._operations, heat, self._stop):
            softness = self._typical * between(0.04, 0.16, level)
            sweep.soften(shop, paths, max(softness, makespan / sweep.MOST_EXPONENT), makespan)
            best, makespan = sweep.sweep(shop, paths, self._state, rounds, between(0.03, 0.3, level), best)
            self._desk.search.evaluations += int(8 * rounds * self._operations * self._partners)
        if best == np.inf:
            return draft
        sweep.unlink(shop, paths.best_first, paths.best_following, schedule)
        return self._desk.time(schedule)


class Reinserter:
    """For plain lines with one machine a stage."""

    def __init__(self, desk: Desk, state: RandomState, stop: Stop) -> None:
        self._desk, self._state, self._stop = desk, state, stop
        self._schedule, self._gaps = empty_schedule(desk.shop), insertion.empty_gaps(desk.shop)
        self._typical = desk.shop.typical_time()

    def enough_work(self) -> float:
        return 100.0 * self._desk.shop.visits.size * len(self._desk.shop.release) ** 2

    def improve(self, draft: Draft, work: float, heat: float) -> Draft:
        shop, schedule = self._desk.shop, self._schedule
        load(schedule, draft.machine, draft.place)
        best, makespan = np.inf, draft.makespan
        for moves, level in cooling(work, 5 * shop.visits.size + 200, heat, self._stop):
            temperature = self._typical * between(0.025, 0.12, level)
            best, makespan = insertion.reinsert(
                shop, schedule, self._gaps, self._state, moves, temperature, makespan, best
            )
            self._desk.search.evaluations += moves * shop.visits.size
        if best == np.inf:
            return draft
        schedule.queue[:] = self._gaps.best
        return self._desk.time(schedule)


class Annealer:
    """For any shop."""

    def __init__(self, desk: Desk, state: RandomState, stop: Stop) -> None:
        shop = desk.shop
        self._desk, self._state, self._stop = desk, state, stop
        self._schedule, self._walk, self._move = empty_schedule(shop), anneal.empty_walk(shop), empty_move(shop)
        self._typical, self._operations = shop.typical_time(), int(shop.visits.sum())
        self._rate = (float(shop.weight.mean()) or 1.0) if shop.by_tardiness else 1.0
        """What a unit of delay costs."""
        self._work_a_move = 250 + 1.0 * self._operations + 4 * len(shop.stage_of)

    def enough_work(self) -> float:
        return 30 * self._work_a_move * self._operations**2

    def improve(self, draft: Draft, work: float, heat: float) -> Draft:
        shop, walk = self._desk.shop, self._walk
        self._begin(draft)
        scale = self._rate * self._typical * (1 if shop.by_tardiness else 0.05)
        penalty = 100 * (self._rate * len(shop.release) + shop.change_cost / self._typical)
        pressure = self._rate * (0.02 if shop.by_tardiness else 0.5)
        patience = np.inf if shop.change_cost or draft.missed else self._typical * 0.3
        for moves, level in cooling(work, self._work_a_move, heat, self._stop):
            temperature = scale * between(0.08, 1.3, level)
            self._run(moves, anneal.Terms(temperature, pressure, penalty, patience, self._typical))
        if walk.totals[anneal.BEST] == np.inf:
            return draft
        load(self._schedule, walk.best_machine, walk.best_place)
        return self._desk.time(self._schedule)

    def neighbours(self, draft: Draft, count: int) -> Iterator[Draft]:
        """A walk among plans that are no worse, and now and then a step to a worse one to fill the list."""
        archive = self._desk.search.archive
        self._begin(draft)
        for _ in range(count):
            if self._stop():
                return
            self._run(8 * min(archive.min_distance, 100), anneal.Terms(0.0, 0.0, 1e30, np.inf, self._typical))
            yield self._desk.time(self._schedule)
            self._begin(self._desk.time(self._schedule))
        for _ in range(count):
            if self._stop() or archive.cutoff() < np.inf:
                return
            self._begin(draft)
            self._run(min(archive.min_distance + 1, 100), anneal.Terms(1e20, 0.0, 1e30, np.inf, self._typical))
            yield self._desk.time(self._schedule)

    def _begin(self, draft: Draft) -> None:
        self._desk.restore(draft, self._schedule)
        anneal.begin(self._desk.shop, self._schedule, self._walk, draft.missed)

    def _run(self, moves: int, terms: anneal.Terms) -> None:
        anneal.anneal(self._desk.shop, self._schedule, self._walk, self._move, self._state, moves, terms)
        self._desk.search.evaluations += moves
