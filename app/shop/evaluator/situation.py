"""All that a baseline says about a shop. `Floor` is the part of it that engines need."""

import math
from dataclasses import dataclass, field

from app.contract.findings import Finding
from app.shop.evaluator.hours import Hours
from app.shop.evaluator.slots import Slot
from app.shop.floor import Floor
from app.shop.model import Shop


@dataclass(kw_only=True)
class Happened:
    """What the floor has done by `now`."""

    now: float = -math.inf
    history: list[Slot] = field(default_factory=list)
    """Work that is finished or under way, with that of orders which are gone."""
    setups: list[Slot] = field(default_factory=list)
    """Setups that have begun for work that is still to be planned. The slots' own starts and ends mean nothing."""
    share_left: dict[int, float] = field(default_factory=dict)
    """By operation, where only a remainder is to be planned."""
    passed: dict[int, float] = field(default_factory=dict)
    """Operations that no plan had, though their order has gone past them: by when it did."""
    notes: list[Finding] = field(default_factory=list)


@dataclass(kw_only=True)
class Situation:
    shop: Shop
    hours: Hours
    floor: Floor
    happened: Happened = field(default_factory=Happened)
    history: list[Slot] = field(default_factory=list)
    """The work that has begun and that every plan returns, in time order."""
    last_set_up: dict[int, Slot] = field(default_factory=dict)
    """By machine, the work or setup that gave it its family."""
    planned: list[Slot] = field(default_factory=list)
    """The baseline's operations that the shop still has, in time order."""
    closed_orders: list[str] = field(default_factory=list)
    """Orders that the floor reports and the instance lacks."""
    notes: list[Finding] = field(default_factory=list)
