"""The genetic algorithm over guides. A guide is as fit as the plan that a beam builds under it."""

import numpy as np

from app.search.population import Member
from app.shop.engine.beams.guides import Designer, Guide
from app.shop.engine.method import COUNTED_EFFORT
from app.shop.engine.problem import Problem

NARROWEST = 4
_TUNING = 0.2
"""For this share of the time beams stay narrow, to tune the guides. Then they widen fast, to use them."""
_TUNING_GROWTH, _GROWTH = 0.03, 0.5
"""A beam gets this share of all the effort before it."""
_SPREAD, _WIDE_SPREAD, _MUTATION_SPREAD = 0.2, 0.1, 0.3
"""Of a gene. Every child strays a little, as a beam repeats itself under the same guide."""
_FURTHEST = 0.6
"""Along the path from the better parent's guide to the other's."""


class GuideBreeder:
    def __init__(self, problem: Problem, designer: Designer, share: float, generator: np.random.Generator) -> None:
        """Breeding ends once `share` of the run's budget is spent."""
        self._problem, self._designer, self._share, self._generator = problem, designer, share, generator
        self._first: Guide | None = None
        self._spent = self._seconds = 0.0

    def found(self, number: int) -> Guide:
        self._first = self._first or self._designer.first_guide()
        return self._first

    def cross(self, better: Guide, other: Guide) -> Guide:
        share = self._generator.uniform(0, _FURTHEST)
        return Guide(
            better.genes + share * (other.genes - better.genes), better.lore + share * (other.lore - better.lore)
        )

    def mutate(self, genome: Guide) -> Guide:
        return self._varied(genome, _MUTATION_SPREAD)

    def improve(self, genome: Guide) -> Member[Guide]:
        problem, designer = self._problem, self._designer
        began, width = problem.search.budget.elapsed(), min(designer.widest, self._effort() / designer.effort_a_width)
        guide = designer.design(
            self._varied(genome, _SPREAD if self._is_tuning() else _WIDE_SPREAD), max(1, int(width))
        )
        self._spent += width * designer.effort_a_width
        self._seconds += problem.search.budget.elapsed() - began
        member = problem.member(guide.plan or problem.best())
        return Member(guide, member.cost, member.traits)

    def _effort(self) -> float:
        search, least = (
            self._problem.search,
            max(self._designer.setup_effort, NARROWEST * self._designer.effort_a_width),
        )
        effort = least + self._spent * (_TUNING_GROWTH if self._is_tuning() else _GROWTH)
        if search.repeatable:
            return min(effort, max(least, COUNTED_EFFORT))
        seconds = search.budget.remaining() - (1 - self._share) * search.budget.time_limit
        left = seconds * self._spent / self._seconds if self._seconds else effort
        # What is left after this beam would be too little for another as wide.
        return max(least, left) if left < 2 * effort else effort

    def _is_tuning(self) -> bool:
        return self._problem.search.budget.progress() < _TUNING * self._share

    def _varied(self, guide: Guide, spread: float) -> Guide:
        return guide._replace(genes=guide.genes + self._generator.normal(0, spread, len(guide.genes)))
