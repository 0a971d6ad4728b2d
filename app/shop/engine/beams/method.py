"""Beams draft plans for the first part of a run, and annealing refines them in the rest."""

from collections.abc import Callable
from functools import partial

from app.search.evolution import Evolution
from app.search.population import Population
from app.search.types import Stop
from app.shop.engine.beams.breeding import NARROWEST, GuideBreeder
from app.shop.engine.beams.chains import chains_of
from app.shop.engine.beams.guides import Designer, Guide
from app.shop.engine.beams.lines.demand import Demand
from app.shop.engine.beams.lines.designer import LineDesigner
from app.shop.engine.beams.lines.stages import stages_of
from app.shop.engine.beams.routes.designer import RouteDesigner, has_plain_routes
from app.shop.engine.general.memetic import GeneralSearch
from app.shop.engine.lists.breeder import list_search, lists_mature
from app.shop.engine.method import Bred, Method, has_setups
from app.shop.engine.problem import Problem
from app.shop.engine.scheduler import Schedule

_SHARE, _SHARE_BEFORE_LISTS = 0.75, 0.2
"""Of the run. The second is for lines so small that annealing their list of orders gets further."""
_GIVING_UP = 0.25
"""Of that share, if no draft is any good by then."""
_MEMBERS = 6
_LEAST_OPERATIONS = 30
_LEAST_BEAMS = 12
"""Of the narrowest. With time for fewer, the prices cannot be learnt."""


def beam_search(problem: Problem) -> Method | None:
    if len(problem.open) < _LEAST_OPERATIONS or (chains := chains_of(problem)) is None:
        return None
    new_designer: Callable[[], Designer]
    if line := stages_of(problem, chains):
        if has_setups(problem) and len(problem.arrays.options) == len(problem.open):
            return None  # which order follows which is then all that matters, and prices do not see that
        new_designer = partial(LineDesigner, problem, chains, line, Demand(problem, chains, line))
    elif has_plain_routes(problem):
        new_designer = partial(RouteDesigner, problem, chains)
    else:
        return None
    return Drafting(problem, new_designer)


class Drafting:
    def __init__(self, problem: Problem, new_designer: Callable[[], Designer]) -> None:
        self._problem, self._share = problem, _SHARE_BEFORE_LISTS if lists_mature(problem) else _SHARE
        self._guides = Population[Guide](problem.options.population or _MEMBERS, spacing=0.0)
        self._evolution = Evolution(
            problem.search,
            self._guides,
            lambda generator: GuideBreeder(problem, new_designer(), self._share, generator),
            problem.rates(),
        )
        self._to_beat = problem.best().standing
        self._refining: Method | None = None
        designer, budget = new_designer(), problem.search.budget
        narrowest = designer.setup_effort + NARROWEST * designer.effort_a_width
        self._is_affordable = (
            problem.search.repeatable or _LEAST_BEAMS * narrowest < 1e9 * self._share * budget.remaining()
        )

    def run(self, stop: Stop) -> None:
        if self._refining is None and self._is_affordable:
            self._evolution.run(lambda: stop() or self._is_drafted())
        if not stop():
            drafts = self._drafts()
            self._refining = (
                self._refining or list_search(self._problem, drafts) or GeneralSearch(self._problem, drafts)
            )
            self._refining.run(stop)

    def warm_up(self) -> None:
        Bred(self._evolution).warm_up()
        if lists := list_search(self._problem):
            lists.warm_up()

    def _drafts(self) -> list[Schedule]:
        """The best first. They must beat the plans that were there before."""
        plans = (member.genome.plan for member in self._guides.members)
        return [plan for plan in plans if plan and plan.standing < self._to_beat]

    def _is_drafted(self) -> bool:
        spent = self._problem.search.budget.progress() / self._share
        return spent >= 1 or (spent >= _GIVING_UP and bool(self._guides.members) and not self._drafts())
