"""The best whole plan of a run, and the way from any engine's plans to the search."""

import math
import threading
from typing import NamedTuple

import numpy as np

from app.problems.block_assembly.engine.arrays import YardArrays
from app.problems.block_assembly.engine.gaps import tally
from app.search.archive import Candidate
from app.search.state import Search
from app.search.tolerance import below
from app.search.types import Ints


class Score(NamedTuple):
    """Less is better."""

    excess: float
    """Panels over capacity."""
    objective: float


class Incumbent:
    def __init__(self, search: Search, arrays: YardArrays) -> None:
        self.search, self.arrays = search, arrays
        self.plan, self.score = arrays.yard.first[:-1], Score(math.inf, math.inf)
        self._lock = threading.RLock()

    def measure(self, plan: Ints) -> Score:
        yard = self.arrays.yard
        gap, running_gap = np.empty((2, len(yard.cells.hours)))
        spread, change_costs, excess = tally(yard, plan, gap, running_gap, np.empty_like(yard.panels.room))
        return Score(excess, spread + change_costs)

    def candidate(self, plan: Ints) -> Candidate:
        return Candidate(self.measure(plan).objective, self.arrays.decisions(plan))

    def report(self, plan: Ints) -> bool:
        """Offers a plan, which must not change afterwards. Returns whether it is the best so far."""
        search, score = self.search, self.measure(plan)
        if score.excess == 0 and not below(search.archive.cutoff(), score.objective):
            search.offer(Candidate(score.objective, self.arrays.decisions(plan)))
        with self._lock:
            if score >= self.score:
                return False
            self.plan, self.score = plan, score
        if score.excess:
            search.offer_infeasible(Candidate(score.objective, self.arrays.decisions(plan)), score.excess)
        return True

    def splice(self, units: Ints, placements: Ints) -> bool:
        """Reports the best plan with these units placed otherwise."""
        with self._lock:
            plan = self.plan.copy()
            plan[units] = placements
            return self.report(plan)
