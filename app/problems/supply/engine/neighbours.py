"""Quick alternatives near a good plan, without proof."""

import numpy as np

from app.problems.supply.engine.arrays import OptionTable, taken
from app.search.archive import Candidate
from app.search.state import Search
from app.search.types import Floats, Ints


def offer_single_changes(search: Search, table: OptionTable, plan: Ints) -> None:
    extra = _extra_costs(table, plan).ravel()
    count = min(search.archive.size, len(extra) - 1)
    cheapest = np.argpartition(extra, count)[:count]
    for move in cheapest[np.argsort(extra[cheapest], kind="stable")]:
        neighbour = plan.copy()
        neighbour[move // 8] = move % 8
        if np.isinf(extra[move]) or search.over():
            return
        search.offer(table.candidate(neighbour))


def offer_distant_plans(search: Search, table: OptionTable, plan: Ints) -> None:
    """Fills the list greedily: each plan is this one with the cheapest changes that take it far from those before."""
    extra, archive = _extra_costs(table, plan), search.archive
    by_cost = np.argsort(extra.min(axis=1), kind="stable")
    by_cost = by_cost[np.isfinite(extra.min(axis=1)[by_cost])]
    ranks: list[Candidate] = search.ranking()[:1]
    while len(ranks) < archive.size and not search.over():
        moved = plan.copy()
        for rank in ranks:
            if (lacking := archive.min_distance - np.count_nonzero(moved != rank.decisions)) > 0:
                movers = by_cost[((moved == rank.decisions) & (moved == plan))[by_cost]][:lacking]
                moved[movers] = extra[movers].argmin(axis=1)
        candidate = table.candidate(moved)
        if not all(archive.apart(candidate, rank) for rank in ranks):
            # The cheapest changes undo each other's distance, so use only suppliers that no rank has changed.
            movers = by_cost[np.all([rank.decisions == plan for rank in ranks], axis=0)[by_cost]][
                : archive.min_distance
            ]
            moved = plan.copy()
            moved[movers] = extra[movers].argmin(axis=1)
            candidate = table.candidate(moved)
            if not all(archive.apart(candidate, rank) for rank in ranks):
                return
        search.offer(candidate)
        ranks.append(candidate)


def _extra_costs(table: OptionTable, plan: Ints) -> Floats:
    """[supplier, option] At most what that one change adds to the objective."""
    extra = table.cost - taken(table.cost, plan)[:, None] + np.maximum(0, table.surcharge - table.cap(plan))
    extra[np.arange(len(plan)), plan] = np.inf
    return extra
