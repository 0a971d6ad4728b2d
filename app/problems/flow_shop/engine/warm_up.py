"""Runs every kernel once. Each shop uses only some of them, so no single example would."""

from functools import cache

import numpy as np

from app.problems.flow_shop.engine import bounds, paper
from app.problems.flow_shop.engine.construct import FIRST_RULE, Builder
from app.problems.flow_shop.engine.drafts import Desk
from app.problems.flow_shop.engine.improve import Annealer, Reinserter, Sweeper
from app.problems.flow_shop.engine.memetic import FlowBreeder
from app.problems.flow_shop.engine.rounding import Rounded, latest_makespan
from app.problems.flow_shop.schema import FlowInstance
from app.problems.flow_shop.situation import Situation
from app.search.archive import Archive
from app.search.budget import Budget
from app.search.rng import random_state
from app.search.state import Search


@cache
def compile_all() -> None:
    machines = [{"id": "A"}, {"id": "B"}]
    stages = [{"id": machine["id"], "machines": [machine]} for machine in machines]
    orders = [{"id": number, "times": {"A": number, "B": 3 - number}} for number in (1, 2)]
    instance = FlowInstance.model_validate({"kind": "flow_shop", "stages": stages, "orders": orders})
    desk = Desk(Situation(instance), Search(Budget(1, generations=1), Archive(1)))
    builder, generator = Builder(desk), desk.search.generator()
    draft = builder.by_rule(FIRST_RULE)
    for local_search in (Annealer, Reinserter, Sweeper):
        local_search(desk, random_state(generator), lambda: False).improve(draft, 1, 1)
    FlowBreeder(desk, [], generator, lambda: False).by_annealed_list(draft, backwards=True)
    paper.decode(desk.shop, builder.schedule, builder.floor, np.zeros((1, 2, 2)), True, np.zeros(1))
    bounds.outlook(desk.shop)
    Rounded(desk.shop, latest_makespan(desk.shop)).setups(0, np.arange(2))
