"""Proves ranks with CP-SAT. Its plans are timed again by the true rules, and set aside if rounding flattered them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.problems.flow_shop.engine.arrays import empty_schedule
from app.problems.flow_shop.engine.bounds import Outlook
from app.problems.flow_shop.engine.drafts import Desk, Draft
from app.problems.flow_shop.engine.model import FlowModel
from app.problems.flow_shop.engine.rounding import Rounded, latest_makespan
from app.search.archive import Candidate
from app.search.cpsat import run_cpsat
from app.search.ranking import Answer
from app.search.tolerance import below, margin
from app.search.types import Ints, Stop

_PORTFOLIO: dict[str, Any] = {
    "subsolvers": ["max_lp", "default_lp", "no_lp", "quick_restart"],
    "num_full_subsolvers": 2,
    "cp_model_probing_level": 0,
}
"""The full linear relaxation sees the machines' loads, and the light one is quicker where sequences decide."""
_PROVABLE_VARIABLES = 10_000
"""Beyond this, CP-SAT's own choice is better: it gives the second thread to finding plans."""


class Prover:
    def __init__(self, desk: Desk, alone: Outlook, largest: float, workers: int, stop: Stop) -> None:
        """`largest` is the most literals to build a model with."""
        self._desk, self._alone, self._largest, self._workers, self._stop = desk, alone, largest, workers, stop
        self._schedule, self._horizon = empty_schedule(desk.shop), latest_makespan(desk.shop)

    def next_best(self, ranks: Sequence[Candidate], known: Candidate | None) -> Answer:
        """A best plan at least `min_distance` from all of `ranks`."""
        search = self._desk.search
        set_aside: list[Draft] = []
        while not self._stop():
            known = known if ranks else search.best
            ceiling = search.archive.ceiling()
            most = known.objective - margin(known.objective) if known else ceiling + margin(ceiling)
            if known and not below(ranks[-1].objective if ranks else search.bound, known.objective):
                return Answer(True, known)
            model = self._model(most, sequenced=bool(ranks or set_aside))
            if model is None:
                break
            for rank in ranks:
                model.keep_away(rank.payload, search.archive.min_distance)
            for draft in set_aside:
                model.keep_away(draft, 1)
            complete, values, bound = self._solve(model, first=not ranks)
            if not complete:
                continue
            if values is None:
                return Answer(True, known)
            draft = self._read(model, values)
            if not draft.missed and (known is None or draft.objective < known.objective):
                known = self._desk.candidate(draft)
            if known and not below(bound, known.objective):
                return Answer(True, known)
            set_aside.append(draft)
        return Answer(False)

    def _model(self, most: float, *, sequenced: bool) -> FlowModel | None:
        shop = self._desk.shop
        horizon = self._horizon if shop.by_tardiness else min(self._horizon, max(most, shop.past_makespan))
        choices = np.isfinite(shop.time).sum(axis=0)
        windows = np.add.reduceat(shop.window_start <= horizon, shop.first_window[:-1])
        size = int(choices @ (1 + 2 * windows))
        if size > self._largest:
            return None
        rounded = Rounded(shop, horizon)
        sequenced = bool(sequenced or rounded.give or shop.change_cost or shop.setup_times.any())
        if sequenced and size + choices @ choices / 4 > self._largest:
            return None
        model = FlowModel(rounded, self._alone, self._desk.twin, sequenced=sequenced)
        model.limit_cost(self._desk.search.bound, most)
        return model

    def _solve(self, model: FlowModel, *, first: bool) -> tuple[bool, Ints | None, float]:
        search = self._desk.search

        def on_solution(values: Ints) -> None:
            self._desk.offer(self._read(model, values))

        def raise_bound(steps: float) -> None:
            if first:
                search.raise_bound(model.cost_of(steps))

        def stop() -> bool:
            return self._stop() or (first and search.optimal)

        portfolio = _PORTFOLIO if len(model.cp.proto.variables) <= _PROVABLE_VARIABLES else {}
        verdict = run_cpsat(
            model.cp,
            stop,
            workers=self._workers,
            seed=search.seed,
            on_solution=on_solution,
            on_bound=raise_bound,
            **portfolio,
        )
        return verdict.complete, verdict.values, model.cost_of(verdict.bound)

    def _read(self, model: FlowModel, values: Ints) -> Draft:
        model.read(values, self._schedule)
        return self._desk.time(self._schedule)
