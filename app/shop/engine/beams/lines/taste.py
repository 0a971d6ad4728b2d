"""The settings that a guide's genes vary."""

from typing import NamedTuple

import numpy as np

from app.search.types import Floats


class Taste(NamedTuple):
    """Times are in typical operations. The values come from an evolution strategy on synthetic lines."""

    gap: float = 1.0
    """With one machine a stage. See `Outlook` for these three."""
    softness: float = 1.7
    lead_price: float = 0.12
    place_blur: float = 0.045
    """Places in the sequence are as good as each other for an order, if they differ by this delay of the whole line."""
    due_blur: float = 0.65
    """An order that ends within this of its due date counts as partly late."""
    cause_blur: float = 0.15
    """An operation is held up by both its machine and its route, if they free it within this of each other."""
    price_factor: float = 1.0
    evenness: float = 0.28
    """How far each price is drawn towards the mean of all stages, as a plan's own bottlenecks are partly chance."""
    individuality: float = 0.2
    """How far a machine has a price of its own, beside its stage's."""
    queueing: float = 1.3
    """What an order waits beyond the line's pace, in stages of many machines."""
    trust: float = 0.85
    """In the prices, when an order's place is chosen."""


_USUAL = Taste()
_SENSITIVITY = np.array([0.4 if name in ("price_factor", "trust") else 1.0 for name in Taste._fields])


def taste_of(genes: Floats) -> Taste:
    return Taste(*(np.exp(_SENSITIVITY * genes) * _USUAL).tolist())
