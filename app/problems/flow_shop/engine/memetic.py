"""The `memetic` engine: a population of whole schedules, spliced in time and annealed."""

from collections.abc import Iterator

import numpy as np

from app.problems.flow_shop.engine import dispatch, insertion
from app.problems.flow_shop.engine.arrays import NONE
from app.problems.flow_shop.engine.construct import FIRST_RULE, Builder, mirror
from app.problems.flow_shop.engine.drafts import Desk, Draft, Outline
from app.problems.flow_shop.engine.improve import Annealer, LocalSearch, Reinserter, Sweeper, between, cooling
from app.search.population import Member, Population
from app.search.rng import random_state
from app.search.types import Stop

_LEAST_WORK, _MOST_WORK = 2e6, 1e9
_COUNTED_WORK = 2e7
"""Of a generation when they are counted, so that the time limit has no say in the result."""
_FEW_OPERATIONS = 200
_CUTS = 4


def is_rushed(desk: Desk) -> bool:
    """Whether there is no time to bring several independent schedules to maturity. Then one family is bred."""
    budget = desk.search.budget
    seconds = 10 if budget.generations else budget.time_limit
    return bool(desk.shop.visits.sum() > 200 * seconds**0.5) and not insertion.suits(desk.shop)


def new_population(desk: Desk, size: int | None) -> Population[Draft]:
    return Population(size or 3, spacing=0) if is_rushed(desk) else Population(size or 6)


class FlowBreeder:
    def __init__(self, desk: Desk, starts: list[Draft], generator: np.random.Generator, stop: Stop) -> None:
        self._desk, self._shop, self._starts, self.generator, self._stop = desk, desk.shop, starts, generator, stop
        self._builder, self._state = Builder(desk), random_state(generator)
        self._annealer = Annealer(desk, self._state, stop)
        self._single_line, self._rushed = insertion.suits(desk.shop), is_rushed(desk)
        self._local: LocalSearch = self._annealer
        if desk.shop.plain:
            self._local = (Reinserter if self._single_line else Sweeper)(desk, self._state, stop)
        budget = desk.search.budget
        self._work = min(
            _COUNTED_WORK if budget.generations else _MOST_WORK, max(_LEAST_WORK, self._local.enough_work())
        )
        if budget.generations is None:
            share = 0.05 if self._rushed and not desk.shop.plain else 0.02
            self._work = min(self._work, 1e9 * budget.time_limit * share)
        self._rule, self._founding = FIRST_RULE, False

    def found(self, number: int) -> Draft:
        if number < len(self._starts):
            return self._starts[number]
        if self._rushed and number >= len(self._starts) + 2 and (best := self._desk.search.best):
            relative: Draft = best.payload
            return relative
        self._founding = True
        # The larger the shop, the less annealing can mend of a poor start.
        share = 0.1 if self._shop.plain else np.clip(self._shop.visits.size / 2500, 0.5, 4)
        draft = self._by_tuned_rule(self._work * share)
        if self._shop.plain and not self._single_line:
            listed = self._desk.offer(self.by_annealed_list(draft, backwards=number % 2 == 1))
            return min(draft, listed, key=lambda d: d.standing)
        return draft

    def cross(self, better: Draft, other: Draft) -> Draft:
        children = (self._splice(better, other) for _ in range(_CUTS if self._rushed else 1))
        return min(children, key=lambda child: child.standing)

    def _splice(self, better: Draft, other: Draft) -> Draft:
        """The orders that one parent starts early keep its sequence and machines. The rest follow the other parent."""
        early, late = (better, other) if self.generator.random() < 0.5 else (other, better)
        middle = np.where(self._shop.visits, early.start, 0).sum(axis=0) / np.maximum(1, self._shop.visits.sum(axis=0))
        kept = middle <= np.quantile(middle, self.generator.uniform(0.1, 0.9))
        turn = np.where(kept, early.start, np.inf)
        for stage, visiting in enumerate(self._shop.visits & ~kept):
            # They fill the moments at which the first parent starts them, in the second one's sequence.
            orders = np.flatnonzero(visiting)
            turn[stage, orders[np.argsort(late.start[stage, orders], kind="stable")]] = np.sort(
                early.start[stage, orders]
            )
        interchangeable = np.bincount(self._desk.twin)[self._desk.twin[late.machine]] > 1
        machine = np.where(kept, early.machine, np.where(interchangeable, NONE, late.machine))
        return self._builder.follow(Outline(turn, machine.astype(np.int32)))

    def mutate(self, genome: Draft) -> Draft:
        """Two orders change places at every stage."""
        pair = self.generator.integers(len(self._shop.release), size=2)
        turn, machine = genome.start.copy(), genome.machine.copy()
        turn[:, pair] = np.where(np.isfinite(turn[:, pair[::-1]]), turn[:, pair[::-1]], np.nan)
        machine[:, pair] = NONE
        return self._builder.follow(Outline(turn, machine))

    def improve(self, genome: Draft) -> Member[Draft]:
        search = self._desk.search
        before = search.best_objective
        draft, self._founding = min(*self._annealed(genome), genome, key=lambda d: (d.missed, d.objective)), False
        if not draft.missed and draft.objective <= before and search.archive.size > 1:
            self.offer_neighbours(draft)
        cost = draft.objective if not draft.missed else 1e100 * (1 + draft.missed)
        return Member(draft, cost, self._desk.decisions(draft))

    def offer_neighbours(self, draft: Draft) -> None:
        for neighbour in self._annealer.neighbours(draft, min(self._desk.search.archive.size, 50)):
            self._desk.offer(neighbour)

    def _annealed(self, genome: Draft) -> Iterator[Draft]:
        desk, chance = self._desk, self.generator
        few = self._shop.visits.size <= _FEW_OPERATIONS
        heat = 1.0 if self._founding else 1 - 0.6 * desk.search.budget.progress()
        if few and isinstance(self._local, Sweeper):
            # A tight fit is found by chance among many, more than by cooling.
            heat = chance.uniform(0.6, 1.8)
        yield (draft := desk.offer(self._local.improve(desk.offer(genome), self._work, heat)))
        if few and self._local is not self._annealer and chance.random() < 0.25:
            yield desk.offer(self._annealer.improve(draft, self._work / 2, chance.random()))

    def _by_tuned_rule(self, work: float) -> Draft:
        """Tunes the dispatching rule's weights by a (1 + 1) evolution strategy."""
        best = self._desk.offer(self._builder.by_rule(self._rule))
        stages, orders = self._shop.visits.shape
        for _ in range(min(200, int(work / (stages * (5e4 + 2 * orders * min(orders, 800)))))):
            if self._stop():
                break
            rule = np.clip(self._rule * np.exp(self.generator.normal(0, 0.4, len(self._rule))), 1e-3, 1e3)
            draft = self._builder.by_rule(rule)
            if draft.standing < best.standing:
                best, self._rule = self._desk.offer(draft), rule
        return best

    def by_annealed_list(self, draft: Draft, *, backwards: bool) -> Draft:
        """A list moves an order at all stages at once, which the sweeps cannot."""
        shop, bias = self._shop, self.generator.uniform(0.5, 2)
        mirrored = mirror(shop) if backwards else None
        turn = -np.where(shop.visits, draft.start, 0).max(axis=0) if backwards else draft.start.min(axis=0)
        orders = np.argsort(turn, kind="stable").astype(np.int32)
        delivery, floor = shop.release * backwards, self._builder.floor
        work_a_move = 8 * shop.visits.size + 2 * shop.time.size
        for moves, heat in cooling(self._work * 2, work_a_move, 1.0, self._stop):
            temperature = shop.typical_time() * between(0.008, 0.06, heat)
            dispatch.anneal_list(mirrored or shop, floor, orders, delivery, bias, self._state, moves, temperature)
            self._desk.search.evaluations += moves
        return self._builder.from_list(orders, bias, mirrored)
