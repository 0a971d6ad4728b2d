"""The proven ranking when plans must differ in several decisions.

Branch and bound on the surcharge. A range of caps is relaxed by allowing the options under its highest cap while
charging its lowest. What remains is to move the cheapest plan away from the ranks so far: a small model for CP-SAT.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush

import numpy as np
from ortools.sat.python import cp_model

from app.problems.supply.engine.arrays import OptionTable, taken
from app.problems.supply.engine.bounds import Sweep
from app.search.archive import Candidate
from app.search.cpsat import run_cpsat
from app.search.integers import grid_for
from app.search.ranking import Answer
from app.search.state import Search
from app.search.tolerance import below, margin
from app.search.types import Floats, Ints


@dataclass(order=True)
class _CapRange:
    bound: float
    width: int
    """How many caps it has past the lowest. Of equal bounds the narrowest goes first, being nearest to an answer."""
    low: int
    plan: Candidate | None = field(default=None, compare=False)
    """The relaxation's optimum when it was last solved."""


class _Unproven(Exception):
    pass


class DistantRanks:
    """New ranks only ever raise a range's bound, so the ranges are kept from one rank to the next."""

    def __init__(self, search: Search, table: OptionTable, sweep: Sweep) -> None:
        self._search, self._table, self._caps = search, table, table.caps()
        self._least = np.full(len(self._caps), np.inf)
        levels = np.searchsorted(self._caps, table.surcharge[sweep.supplier, sweep.option])
        np.minimum.at(self._least, levels, sweep.least)
        self._ranges = [_CapRange(float(self._least.min()), len(self._caps) - 1, 0)]

    def next_best(self, ranks: Sequence[Candidate], known: Candidate | None) -> Answer:
        archive = self._search.archive
        while self._ranges and not below(archive.ceiling(), self._ranges[0].bound):
            if known is not None and not below(self._ranges[0].bound, known.objective):
                break
            if self._search.over():
                return Answer(False)
            span = heappop(self._ranges)
            if span.plan is None or not all(archive.apart(span.plan, rank) for rank in ranks):
                try:
                    self._relax(span, ranks)
                except _Unproven:
                    return Answer(False)
            elif span.width and below(span.bound, span.plan.objective):
                self._split(span)
            else:
                heappush(self._ranges, span)
                return Answer(True, span.plan)
        return Answer(True, known)

    def _split(self, span: _CapRange) -> None:
        middle = span.low + span.width // 2
        for low, high in ((span.low, middle), (middle + 1, span.low + span.width)):
            heappush(
                self._ranges, _CapRange(max(span.bound, float(self._least[low : high + 1].min())), high - low, low)
            )

    def _relax(self, span: _CapRange, ranks: Sequence[Candidate]) -> None:
        table = self._table
        cost = table.costs_under(self._caps[span.low + span.width])
        plan = self._cheapest_apart(cost, np.array([rank.decisions for rank in ranks]).reshape(-1, len(cost)))
        if plan is not None:
            relaxed = table.constant + float(taken(cost, plan).sum() + self._caps[span.low])
            span.bound, span.plan = max(span.bound, relaxed), table.candidate(plan)
            heappush(self._ranges, span)

    def _cheapest_apart(self, cost: Floats, ranks: Ints) -> Ints | None:
        plan: Ints = cost.argmin(axis=1)
        shared = ranks == plan
        lacking = self._search.archive.min_distance - (~shared).sum(axis=1)
        if not (lacking > 0).any():
            return plan
        extra = cost - taken(cost, plan)[:, None]
        extra[np.arange(len(plan)), plan] = np.inf
        useful = np.isfinite(extra) & shared.any(axis=0)[:, None]
        # Where all ranks agree with the plan any change serves as well as another, so only the cheapest matter.
        agreed = np.flatnonzero(shared.all(axis=0))
        cheapest = agreed[np.argsort(extra[agreed].min(axis=1), kind="stable")[: lacking.max()]]
        useful[agreed] = False
        useful[cheapest, extra[cheapest].argmin(axis=1)] = True
        tolerance = margin(self._search.bound) / 2
        while True:
            suppliers, options = np.nonzero(useful & np.isfinite(extra))
            gains = shared[:, suppliers].astype(np.int64) - (ranks[:, suppliers] == options)
            moves, least = self._choose_moves(suppliers, extra[suppliers, options], gains, lacking)
            if moves is None:
                return None
            paid = float(extra[suppliers[moves], options[moves]].sum())
            if paid - least <= max(tolerance, margin(paid) / 2):
                plan[suppliers[moves]] = options[moves]
                return plan
            # Very dear moves made the integer grid too coarse for a proof. They are of no use, so try without them.
            if extra[suppliers, options].max() <= paid:
                raise _Unproven
            useful &= extra <= paid

    def _choose_moves(self, suppliers: Ints, extra: Floats, gains: Ints, lacking: Ints) -> tuple[Ints | None, float]:
        """The cheapest moves, at most one a supplier, that gain each rank the distance it lacks; and a bound."""
        model, grid = cp_model.CpModel(), grid_for(extra, 1e12)
        made = [model.new_bool_var("") for _ in suppliers]
        for own in np.split(np.arange(len(suppliers)), np.flatnonzero(np.diff(suppliers)) + 1):
            model.add_at_most_one(made[move] for move in own)
        for gain, lack in zip(gains.tolist(), lacking.tolist(), strict=True):
            model.add(cp_model.LinearExpr.weighted_sum(made, gain) >= lack)
        model.minimize(cp_model.LinearExpr.weighted_sum(made, grid.down(extra).tolist()))
        verdict = run_cpsat(
            model, self._search.over, workers=1, seed=self._search.seed, linearization_level=2, cp_model_presolve=False
        )
        if not verdict.complete:
            raise _Unproven
        return None if verdict.values is None else np.flatnonzero(verdict.values), verdict.bound * grid.step
