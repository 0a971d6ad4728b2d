"""From a guide's lore: what machine time is worth at each point of the sequence, and where each order belongs."""

from typing import NamedTuple

import numpy as np

from app.search.types import Floats, Ints
from app.shop.engine.beams.lines import places
from app.shop.engine.beams.lines.demand import Demand, logistic
from app.shop.engine.beams.lines.fronts import Outlook
from app.shop.engine.beams.lines.lessons import FRONT, PACE, SETUP
from app.shop.engine.beams.lines.stages import Stages
from app.shop.engine.beams.lines.taste import Taste

MOST_MARKS = 80
_LEAST_GAP = 0.15
"""Of `Taste.gap`, in a stage of very many machines: one of them always ends soon."""


class Forecast(NamedTuple):
    entry: Ints
    """The orders get their slots in this sequence."""
    terms: Floats
    """[entry, `TERMS`]"""
    prospects: Floats
    """[entry, marks]: what an order will cost, if it is still open at evenly spaced marks from the start to the end."""


def outlook_of(line: Stages, lore: Floats, taste: Taste, unit: float, least_price: float) -> Outlook:
    sizes, taught = np.diff(line.first_machine), lore[:, :PACE]
    by_stage = np.add.reduceat(taught, line.first_machine[:-1], axis=1) / sizes
    prices = np.repeat(by_stage, sizes, axis=1)
    prices += min(1.0, taste.individuality) * (taught - prices)
    prices += min(1.0, taste.evenness) * (by_stage.mean(axis=1, keepdims=True) - prices)
    return Outlook(
        prices=taste.price_factor * prices + least_price,
        gap=taste.gap * unit * (_LEAST_GAP + (1 - _LEAST_GAP) / float(sizes.mean())),
        softness=taste.softness * unit,
        lead_price=taste.lead_price / unit,
    )


def forecast_of(line: Stages, demand: Demand, lore: Floats, taste: Taste, unit: float, prices: Floats) -> Forecast:
    marks, sizes = min(len(line.order), MOST_MARKS), np.diff(line.first_machine)
    middles = ((np.arange(marks) + 0.5) * len(line.order) / marks).astype(int)
    price, lore, setup = (prices[middles] + prices[middles + 1]) / 2, lore[middles], float(lore[0, SETUP])
    terms = np.column_stack([demand.ready, demand.due, demand.tardiness_price, demand.late_price, demand.flow_price])
    ready, due, tardiness_price, late_price, flow_price = terms.T[:, :, None]
    ends = np.maximum(lore[:, PACE], ready) + demand.work[:, None] + taste.queueing * unit * (1 - 1 / sizes.mean())
    blur = taste.due_blur * unit
    late = (ends - due) / blur
    costs = tardiness_price * blur * np.logaddexp(0, late) + late_price * logistic(late) + flow_price * (ends - ready)
    costs += taste.trust * (demand.load + setup * demand.chance) @ price.T + demand.fees[:, None]
    costs += price[:, 0] * np.maximum(0, ready - lore[:, FRONT] - setup)
    blur = taste.place_blur * unit * float((prices / np.repeat(sizes, sizes)).sum(axis=1).max())
    reduced = places.reduced_costs(costs, blur)
    prospects = -blur * np.logaddexp.accumulate(-reduced[:, ::-1] / blur, axis=1)[:, ::-1]
    prospects = np.column_stack([prospects, prospects[:, -1]]) - prospects[:, 0].mean()
    entry = np.argsort(places.shares(reduced, blur) @ np.arange(marks), kind="stable")
    return Forecast(entry, terms[entry], np.ascontiguousarray(prospects[entry]))
