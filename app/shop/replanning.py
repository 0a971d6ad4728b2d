"""Reads a baseline into the floor's state."""

from typing import Any

from app.contract.baseline import Baseline
from app.shop.floor import Floor, MachineState
from app.shop.model import Shop


def read_floor(shop: Shop, baseline: Baseline[Any] | None) -> Floor:
    if baseline is not None:
        raise NotImplementedError
    return Floor(machines=[MachineState(machine.available_from, machine.initial_family) for machine in shop.machines])
