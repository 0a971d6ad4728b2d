"""The setups that no sequence can avoid."""

from typing import NamedTuple

import numpy as np

from app.search.types import Floats, Ints
from app.shop.engine.arrays import CompiledShop
from app.shop.engine.records import NO_FAMILY

_MOST_CELLS = 20_000_000
"""Of setup tables to look through. The setups of further machines count as 0."""


class LeastSetups(NamedTuple):
    """By option."""

    always: Floats
    """Whatever goes before it."""
    entering: Floats
    """If it is the first of its family on the machine."""


def least_setups(compiled: CompiledShop) -> LeastSetups:
    shop = compiled.arrays
    least = LeastSetups(np.zeros(len(shop.options)), np.zeros(len(shop.options)))
    has_setups = shop.machines["setup_table"] > 0
    has_setups[shop.options["machine"][shop.operations["setup"][compiled.owners] > 0]] = True
    if len(shop.setups.keys):
        has_setups &= shop.machines["setup_table"] == 0
    options = np.flatnonzero(shop.options["queues"] & has_setups[shop.options["machine"]])
    cells = 0
    for queue in grouped(options, shop.options["machine"][options]):
        cells += min(len(queue), shop.setups.named) ** 2
        if cells > _MOST_CELLS:
            break
        least.always[queue], least.entering[queue] = _on_one_machine(compiled, queue)
    return least


def grouped(items: Ints, keys: Ints) -> list[Ints]:
    """The items that share each key, in their order."""
    in_order = np.argsort(keys, kind="stable")
    return np.split(items[in_order], np.flatnonzero(np.diff(keys[in_order])) + 1) if len(items) else []


def _on_one_machine(compiled: CompiledShop, options: Ints) -> tuple[Floats, Floats]:
    shop, owners = compiled.arrays, compiled.owners[options]
    machine, named = shop.machines[shop.options["machine"][options[0]]], shop.setups.named
    family, own = shop.operations["family"][owners], shop.operations["setup"][owners]
    if machine["setup_table"]:
        table, row = shop.setups.times.reshape(-1, named, named)[machine["setup_table"]], family * (family < named)
        initial_row = machine["family"] * (machine["family"] < named)
    else:
        table, row, initial_row = np.full((1, 1), np.nan), np.zeros_like(family), 0

    # Row 0 holds many families, so only the other rows cannot follow themselves with a change.
    rows, place, visits = np.unique(row, return_inverse=True, return_counts=True)
    changes = table[np.ix_(rows, rows)]
    alone = np.flatnonzero((rows > 0) | (visits == 1))
    changes[alone, alone] = np.inf
    changing = np.fmin(np.fmin.reduce(changes)[place], np.where(np.isnan(changes).any(axis=0)[place], own, np.inf))

    staying = np.where(row > 0, np.nan_to_num(table[row, row]), 0.0)
    first = np.where(np.isnan(table[initial_row, row]), own, table[initial_row, row])
    first = np.where((family == machine["family"]) & (family != NO_FAMILY), staying, first)
    entering = np.minimum(changing, np.where(owners == machine["prepared_for"], 0.0, first))
    _, kin, kin_count = np.unique(family, return_inverse=True, return_counts=True)
    has_kin = (kin_count[kin] > 1) & (family != NO_FAMILY)
    return np.where(has_kin, np.minimum(entering, staying), entering), entering
