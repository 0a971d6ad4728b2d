"""Every plan in order of cost, from the threshold sweep.

Plans fall into families by their top pair. Within a family the surcharge is fixed and the suppliers are independent,
so its plans are the k smallest sums of one cost from each row. A heap merges the families, opening each when it is due.
"""

from collections.abc import Iterator
from heapq import heappop, heappush, heapreplace

import numpy as np

from app.problems.supply.engine.arrays import OptionTable
from app.problems.supply.engine.bounds import Sweep
from app.search.archive import Candidate
from app.search.types import Floats

_Steps = tuple[tuple[int, int], ...]
"""How a plan departs from its family's best: (row, column) in the table of extra costs, by rising row."""


def plans_in_order(table: OptionTable, sweep: Sweep, most: int) -> Iterator[Candidate]:
    """The best plans first. Take no more than `most`: past those, some may be skipped."""
    tops = [top for top in np.argsort(sweep.least, kind="stable")[:most].tolist() if np.isfinite(sweep.least[top])]
    heap: list[tuple[float, int, Candidate, Iterator[Candidate]]] = []
    opened = 0
    while True:
        if opened < len(tops) and (not heap or sweep.least[tops[opened]] < heap[0][0]):
            family = _family(table, sweep, tops[opened], most)
            first = next(family)
            heappush(heap, (first.objective, opened, first, family))
            opened += 1
        elif heap:
            _, number, plan, family = heap[0]
            yield plan
            if (following := next(family, None)) is None:
                heappop(heap)
            else:
                heapreplace(heap, (following.objective, number, following, family))
        else:
            return


def _family(table: OptionTable, sweep: Sweep, top: int, most: int) -> Iterator[Candidate]:
    cost = np.where(sweep.place <= top, table.cost, np.inf)
    cost[sweep.supplier[top], np.arange(8) != sweep.option[top]] = np.inf
    options, cost = np.argsort(cost, axis=1, kind="stable"), np.sort(cost, axis=1)
    best = options[:, 0].copy()
    # Only the suppliers that are cheapest to change can appear in the first `most` plans.
    movers = np.argsort(cost[:, 1] - cost[:, 0], kind="stable")[:most]
    options, cost = options[movers], cost[movers] - cost[movers, :1]
    for steps in _smallest_sums(cost):
        plan = best.copy()
        for row, column in steps:
            plan[movers[row]] = options[row, column]
        yield table.candidate(plan)


def _smallest_sums(extra: Floats) -> Iterator[_Steps]:
    """Every choice of one finite entry a row, by rising sum. Rows start at 0, rise, and are sorted by column 1.

    Each choice has one predecessor, which is no dearer: it differs in the last row that departs from column 0.
    """
    heap: list[tuple[float, _Steps]] = [(0.0, ())]
    while heap:
        _, steps = heappop(heap)
        yield steps
        row, column = steps[-1] if steps else (-1, 0)
        successors = [(*steps, (row + 1, 1))]
        if steps:
            successors.append((*steps[:-1], (row, column + 1)))
        if column == 1:
            successors.append((*steps[:-1], (row + 1, 1)))
        for successor in successors:
            row, column = successor[-1]
            if row < extra.shape[0] and column < extra.shape[1] and np.isfinite(extra[row, column]):
                heappush(heap, (sum(extra[step] for step in successor), successor))
