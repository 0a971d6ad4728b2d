"""The kernel that looks up a setup's length."""

import math

from app.search.jit import inline, kernel, wide
from app.shop.engine.records import NO_FAMILY, NONE, Setups


@kernel
def _sparse_row(setups: Setups, table: int, before: int, after: int) -> float:
    alike = before == after and before != NO_FAMILY
    for scope in setups.scopes[table]:
        if scope == NONE:
            break
        # The exact pair, then `*` to it, it to `*`, and `*` to `*`.
        for stars in range(1 if alike else 4):
            key = (scope * setups.named + (0 if stars & 1 else before)) * setups.named + (0 if stars & 2 else after)
            low, high = 0, len(setups.keys)
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if setups.keys[middle] < key else (low, middle)
            named = (stars & 1 or before != NO_FAMILY) and (stars & 2 or after != NO_FAMILY)
            if named and low < len(setups.keys) and setups.keys[low] == key:
                return setups.times[low]  # type: ignore[no-any-return]
    return math.nan


@inline
def setup_time(setups: Setups, table: int, before: int, after: int, own_setup: float) -> float:
    """Between two families, for an operation whose `setup` is `own_setup`."""
    alike = before == after and before != NO_FAMILY
    if table == 0 or (alike and before >= setups.named):
        return 0.0 if alike else own_setup
    row, column = wide(before if before < setups.named else 0), wide(after if after < setups.named else 0)
    if len(setups.keys):
        time = _sparse_row(setups, wide(table), row, column)
    else:
        time = setups.times[(table * setups.named + row) * setups.named + column]
    return time if not math.isnan(time) else 0.0 if alike else own_setup


@kernel
def look_up_setup(setups: Setups, table: int, before: int, after: int, own_setup: float) -> float:
    """For Python."""
    return setup_time(setups, table, before, after, own_setup)
