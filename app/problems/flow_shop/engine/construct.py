"""Builds whole schedules: from an outline, from a list of orders, or by a dispatching rule."""

import numpy as np

from app.problems.flow_shop.engine import dispatch
from app.problems.flow_shop.engine.arrays import NONE, Schedule, Shop, empty_schedule
from app.problems.flow_shop.engine.dispatch import ALLOWANCE, URGENCY, WORTH
from app.problems.flow_shop.engine.drafts import Desk, Draft, Outline
from app.search.types import Floats, SmallInts

FIRST_RULE = np.array([0.3, 6.0, 6.0, 4.0, 1.5, 1.0])
"""The dispatching rule's weights before they are tuned to an instance. Those of times are per typical time."""


def mirror(shop: Shop) -> Shop:
    """A plain shop with its stages in reverse, and nothing to wait for at the start."""
    return shop._replace(
        first_machine=len(shop.stage_of) - shop.first_machine[::-1],
        stage_of=len(shop.visits) - 1 - shop.stage_of[::-1],
        time=shop.time[:, ::-1].copy(),
        visits=shop.visits[::-1].copy(),
        release=np.zeros(len(shop.release)),
        free_from=np.zeros(len(shop.stage_of)),
    )


class Builder:
    """One thread's decoders."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._shop = desk, desk.shop
        self.schedule, self.floor = empty_schedule(desk.shop), dispatch.empty_floor(desk.shop)
        self._least, self._typical = np.ascontiguousarray(desk.shop.least_times()), desk.shop.typical_time()
        self._work_left = np.cumsum(self._least[::-1], axis=0)[::-1]

    def follow(self, outline: Outline, bias: float = 0.5, *, around_pins: bool = True) -> Draft:
        self._fill(self._shop, self.schedule, outline, bias, around_pins)
        return self._desk.time(self.schedule)

    def from_list(self, orders: SmallInts, bias: float, mirrored: Shop | None = None) -> Draft:
        """The list sets the sequence at the first stage, or with `mirrored` at the last, from the end backwards."""
        outline = Outline(np.full(self._least.shape, np.nan), np.full(self._least.shape, NONE, np.int32))
        outline.turn[0, orders] = np.arange(len(orders))
        if mirrored is None:
            return self.follow(outline, bias)
        backwards = empty_schedule(mirrored)
        self._fill(mirrored, backwards, outline, bias, False)
        for machine, (queue, length) in enumerate(zip(backwards.queue[::-1], backwards.length[::-1], strict=True)):
            self.schedule.queue[machine, :length], self.schedule.length[machine] = queue[:length][::-1], length
        return self._desk.time(self.schedule)

    def by_rule(self, rule: Floats) -> Draft:
        shop, weights = self._shop, rule / self._typical
        weights[WORTH] = rule[WORTH]
        for stage in range(len(shop.visits)):
            left, turn = self._work_left[stage] + 0.1 * self._typical, self.schedule.ready[stage]
            if shop.by_tardiness:
                counts = np.isfinite(shop.due) & (shop.weight > 0)
                latest = np.where(counts, shop.due - rule[ALLOWANCE] * left, -np.inf)
                worth = np.log(np.where(counts, shop.weight, 1e-30) / left)
                # The rule looks only so far down its list, so work that can wait goes behind later arrivals.
                lead = (worth - worth.min(where=counts, initial=0)) * weights[WORTH] / weights[URGENCY]
                turn = np.where(counts, np.maximum(turn, latest - lead), np.inf)
            else:
                latest, worth = np.zeros(len(left)), np.log(left / (self._least[stage] + 0.1 * self._typical))
            self.floor.sequence[:] = np.argsort(turn, kind="stable")
            dispatch.dispatch_stage(shop, self.schedule, self.floor, stage, self._least[stage], latest, worth, weights)
        draft = self._desk.time(self.schedule)
        return self.follow(Outline(draft.start, draft.machine)) if draft.missed else draft

    def _fill(self, shop: Shop, schedule: Schedule, outline: Outline, bias: float, around_pins: bool) -> None:
        sequence = self.floor.sequence
        sequence[:] = np.arange(len(sequence))
        for stage, turn in enumerate(outline.turn):
            turns = np.where(np.isnan(turn), schedule.ready[stage], turn)
            sequence[:] = sequence[np.argsort(turns[sequence], kind="stable")]
            dispatch.fill_stage(shop, schedule, self.floor, stage, outline.machine[stage], bias, around_pins)
