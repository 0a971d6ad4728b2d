"""Shares a sequence's places out among orders, softly: an assignment problem with an entropy term."""

import numpy as np

from app.search.types import Floats

_COOLING, _STEPS = 3.0, 3


def reduced_costs(costs: Floats, blur: float) -> Floats:
    """`costs` is [orders, equal stretches of the sequence]. Takes off each stretch the rent that just fills it.

    An order spreads over the stretches that cost it within about `blur` of its best. The rents are found by damped
    Newton steps, with a blur that starts wide.
    """
    room, rents = costs.shape[0] / costs.shape[1], costs.mean(axis=0)
    levels = int(np.log(max(1.0, float((costs - rents).std(axis=1).mean()) / blur)) / np.log(_COOLING)) + 1
    for width in np.repeat(blur * _COOLING ** np.arange(levels, -1, -1.0), _STEPS).tolist():
        share = shares(costs - rents, width)
        demand = share.sum(axis=0)
        curvature = np.diag(demand + 0.5 * np.abs(room - demand) + 1e-3 * room) - share.T @ share
        rents += width * np.linalg.solve(curvature, room - demand)
    return np.asarray(costs - rents)


def shares(costs: Floats, blur: float) -> Floats:
    weights = np.exp(np.maximum((costs.min(axis=1, keepdims=True) - costs) / blur, -30.0))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
