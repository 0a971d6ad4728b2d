"""The genetic algorithm for any shop."""

from app.search.types import Stop
from app.shop.engine.dispatch import USUAL_RULES, Dispatcher
from app.shop.engine.problem import Problem


class GeneralSearch:
    share = 1.0

    def __init__(self, problem: Problem) -> None:
        self._problem, self._dispatcher, self._generator = problem, Dispatcher(problem), problem.search.generator()

    def run(self, stop: Stop) -> None:
        while not stop():
            noise = self._generator.normal(size=len(self._problem.shop.orders))
            self._problem.offer(self._dispatcher.by_rule(USUAL_RULES[0].varied(self._generator, 1.0), noise))
            self._problem.search.budget.generation += 1

    def warm_up(self) -> None:
        self._dispatcher.by_rule(USUAL_RULES[0])
