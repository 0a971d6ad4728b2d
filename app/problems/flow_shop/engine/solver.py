"""A flow shop is solved by the shared shop engines, with searches that use its shape, or by the study's."""

from typing import Any

import numpy as np

from app.contract.baseline import Baseline
from app.contract.options import Options
from app.problems.flow_shop.engine.memetic import plain_line_search
from app.problems.flow_shop.engine.paper import KeyDecoder, evolve_keys
from app.problems.flow_shop.schema import FlowInstance
from app.problems.flow_shop.translate import to_shop
from app.problems.task import Task
from app.search.state import Search
from app.shop.engine import bounds
from app.shop.engine.solver import ShopSolver
from app.shop.engine.warm_up import rehearse
from app.shop.replanning import read_floor

_STUDY_ENGINES = "assign_first", "sequence_first"


class FlowSolver(ShopSolver):
    specialists = (plain_line_search, *ShopSolver.specialists)

    def run_engine(self) -> None:
        if self.problem.options.engine in _STUDY_ENGINES:
            bounds.at_once(self.problem)
            evolve_keys(self.problem)
        else:
            super().run_engine()

    def warm_up_engine(self) -> None:
        if self.problem.options.engine in _STUDY_ENGINES:
            decoder = KeyDecoder(self.problem)
            decoder.offer(np.zeros(decoder.shape))
        else:
            super().warm_up_engine()


class Solver(FlowSolver):
    def __init__(
        self, instance: FlowInstance, baseline: Baseline[Any] | None, options: Options, search: Search
    ) -> None:
        shop = to_shop(instance)
        super().__init__(shop, read_floor(shop, baseline), options, search)


def warm_up(task: Task) -> None:
    assert isinstance(task.instance, FlowInstance)
    shop = to_shop(task.instance)
    rehearse(shop, read_floor(shop, task.baseline), task.options, FlowSolver)
