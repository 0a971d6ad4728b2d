"""The threshold sweep. It finds the optimum itself, which serves every engine as its lower bound."""

from typing import NamedTuple

import numpy as np

from app.problems.supply.engine.arrays import OptionTable
from app.search.types import Floats, Ints


class Sweep(NamedTuple):
    """All usable (supplier, option) pairs in order of surcharge. A plan's *top* pair is its last in that order."""

    place: Ints
    """[supplier, option] In the order."""
    supplier: Ints
    """[place]"""
    option: Ints
    """[place]"""
    least: Floats
    """[place] The objective of the best plan with this top pair. Infinite while some supplier has no option yet."""


def sweep(table: OptionTable) -> Sweep:
    usable = np.isfinite(table.cost)
    order = np.lexsort((table.cost.ravel(), np.where(usable, table.surcharge, np.inf).ravel()))
    place = np.empty(table.cost.shape, dtype=np.int64)
    place.flat[order] = np.arange(len(order))
    supplier, option = np.divmod(order[: usable.sum()], 8)

    # Each supplier's cheapest option so far, and what the next of its pairs saves on that.
    own_order = np.argsort(place, axis=1)
    own_places, own_costs = np.take_along_axis(place, own_order, 1), np.take_along_axis(table.cost, own_order, 1)
    cheapest = np.minimum.accumulate(own_costs, axis=1)
    saving, premium = np.zeros((2, len(order) + 1))
    saving[own_places[:, 1:]] = cheapest[:, :-1] - cheapest[:, 1:]
    premium[own_places] = own_costs - cheapest

    # Summed from the far end, no term is negative, so a very dear option cannot swamp the others' digits.
    unsaved = np.cumsum(saving[::-1])[::-1][1:]
    least = (table.constant + cheapest[:, -1].sum() + unsaved + premium[:-1])[: len(supplier)]
    least += table.surcharge[supplier, option]
    least[: own_places[:, 0].max()] = np.inf
    return Sweep(place=place, supplier=supplier, option=option, least=least)
