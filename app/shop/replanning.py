"""Reads a baseline into the floor's state."""

from typing import Any

from app.contract.baseline import Baseline
from app.shop.floor import Floor, MachineState
from app.shop.hours import Hours
from app.shop.model import Shop
from app.shop.situation import Situation


def read_floor(shop: Shop, baseline: Baseline[Any] | None) -> Floor:
    return read_situation(shop, baseline).floor


def read_situation(shop: Shop, baseline: Baseline[Any] | None) -> Situation:
    if baseline is not None:
        raise NotImplementedError
    machines = [MachineState(machine.available_from, machine.initial_family) for machine in shop.machines]
    return Situation(shop=shop, hours=Hours(shop), floor=Floor(machines=machines))
