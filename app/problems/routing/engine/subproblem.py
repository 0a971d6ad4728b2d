"""A smaller routing problem, cut out of a larger one by allowing only some of its choices."""

from typing import NamedTuple

import numpy as np

from app.problems.routing.engine.arrays import Shop
from app.search.types import Flags, Floats, Ints, SmallInts


class Subproblem(NamedTuple):
    shop: Shop
    """The operations that still have a choice, with the capacity that the others leave."""
    operations: Ints
    """[operation of the subproblem] Its number in the whole."""
    choices: Ints
    """[choice of the subproblem] The same."""
    settled: SmallInts
    """[operation of the whole] Its choice, if it has only one."""
    settled_cost: float

    def whole(self, plan: SmallInts) -> SmallInts:
        whole = self.settled.copy()
        whole[self.operations] = self.choices[plan]
        return whole


def cut(shop: Shop, keep: Flags, precedence: Floats) -> Subproblem:
    """Each operation must keep a choice. Those that keep several are put in order of `precedence`."""
    kept, counts = np.flatnonzero(keep), np.add.reduceat(keep, shop.first[:-1], dtype=np.int64)
    starts = np.cumsum(counts) - counts
    settled, operations = kept[starts].astype(np.int32), np.flatnonzero(counts > 1)
    operations = operations[np.argsort(precedence[operations], kind="stable")]
    first = np.concatenate([[0], np.cumsum(counts[operations])])
    choices = kept[np.repeat(starts[operations] - first[:-1], counts[operations]) + np.arange(first[-1])]
    alone = settled[counts == 1]
    return Subproblem(
        shop=shop.regrouped(choices, counts[operations], shop.capacity - shop.loads(alone)),
        operations=operations,
        choices=choices,
        settled=settled,
        settled_cost=float(shop.cost[alone].sum()),
    )
