"""Machines that differ only in id. Exchanging their queues makes no other plan."""

import numpy as np
from ortools.graph.python import linear_sum_assignment  # type: ignore[import-untyped]

from app.search.types import Ints, SmallInts
from app.shop.engine.arrays import CompiledShop
from app.shop.engine.precedence import ranges
from app.shop.engine.records import NONE, Records
from app.shop.model import Machine


class Twins:
    def __init__(self, compiled: CompiledShop) -> None:
        self._compiled = compiled
        self.first = _first_twins(compiled)
        """[machines]: the first one that is like it, which may be itself."""
        self.groups = [np.flatnonzero(self.first == first) for first in np.flatnonzero(np.bincount(self.first) > 1)]

    def renaming(self, places: Records, sequence: SmallInts) -> Ints | None:
        """[machines]: whose name each queue should take to keep most of the baseline, if they do not have it yet."""
        mine, operations = places[sequence], self._compiled.arrays.operations[sequence]
        decided = np.where(mine["previous"] == NONE, NONE, places["decided"][mine["previous"]])
        in_place = (operations["baseline_machine"] >= 0) & (operations["baseline_previous"] == decided)
        now, before = mine["machine"][in_place], operations["baseline_machine"][in_place]
        names = np.arange(len(self.first))
        for first in np.unique(self.first[now[(now != before) & (self.first[now] == self.first[before])]]):
            group = np.flatnonzero(self.first == first)
            among = (self.first[now] == first) & (self.first[before] == first)
            kept = np.zeros((len(group), len(group)), np.int64)
            np.add.at(kept, (np.searchsorted(group, now[among]), np.searchsorted(group, before[among])), 1)
            mates = _best_matching(kept)
            if kept[np.arange(len(group)), mates].sum() > kept.trace():
                names[group] = group[mates]
        return names if (names != np.arange(len(names))).any() else None


def _best_matching(gains: Ints) -> list[int]:
    matching = linear_sum_assignment.SimpleLinearSumAssignment()
    rows, columns = np.indices(gains.shape, np.int32)
    matching.add_arcs_with_cost(rows.ravel(), columns.ravel(), -gains.ravel())
    matching.solve()
    return [matching.right_mate(row) for row in range(len(gains))]


def _first_twins(compiled: CompiledShop) -> Ints:
    machines, options = compiled.shop.machines, compiled.arrays.options
    by_machine = np.argsort(options["machine"], kind="stable")
    columns = [compiled.owners[by_machine], options["time"][by_machine], options["cost"][by_machine]]
    alike: dict[object, list[int]] = {}
    firsts = []
    for number, (first, end) in enumerate(zip(*ranges(options["machine"], len(machines)), strict=True)):
        state = compiled.arrays.machines[number]
        work = (column[first:end].tobytes() for column in columns)
        known = alike.setdefault((*state[["free_from", "family", "prepared_for", "timeline"]].item(), *work), [])
        firsts.append(next((other for other in known if _same_terms(machines[other], machines[number])), number))
        if firsts[-1] == number:
            known.append(number)
    return np.array(firsts, np.int64)


def _same_terms(one: Machine, other: Machine) -> bool:
    fields = "group", "unlimited", "rate", "needs", "setup_needs", "setups"
    return all(getattr(one, field) == getattr(other, field) for field in fields)
