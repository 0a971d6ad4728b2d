"""A job shop is solved by the shared shop engines."""

from typing import Any

from app.contract.baseline import Baseline
from app.contract.options import Options
from app.problems.job_shop.schema import JobInstance
from app.problems.job_shop.translate import to_shop
from app.problems.task import Task
from app.search.state import Search
from app.shop.engine.solver import ShopSolver
from app.shop.engine.warm_up import rehearse
from app.shop.replanning import read_floor


class Solver(ShopSolver):
    def __init__(self, instance: JobInstance, baseline: Baseline[Any] | None, options: Options, search: Search) -> None:
        shop = to_shop(instance)
        super().__init__(shop, read_floor(shop, baseline), options, search)


def warm_up(task: Task) -> None:
    assert isinstance(task.instance, JobInstance)
    shop = to_shop(task.instance)
    rehearse(shop, read_floor(shop, task.baseline), task.options)
