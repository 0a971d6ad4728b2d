"""Why a supply problem may have no plan."""

from collections.abc import Iterator

import numpy as np

from app.contract.findings import Finding, figure, finding, listing
from app.problems.supply.engine.arrays import SupplyArrays
from app.search.types import Floats


def earliest_finish(arrays: SupplyArrays) -> float:
    return max(arrays.own_finish, float(_soonest(arrays).max()))


def shortages(arrays: SupplyArrays) -> Iterator[Finding]:
    """There is a plan if and only if there is none of these."""
    suppliers, deadline = arrays.instance.suppliers, arrays.instance.assembler.deadline
    for s, option in arrays.pins.items():
        if arrays.lowest[s, option] < 0:
            message = f"Supplier {suppliers[s].id} is pinned to option {option + 1}, which it does not offer."
            yield finding("pinned", message, [suppliers[s].id], 1)
    finish, soonest = earliest_finish(arrays), _soonest(arrays)
    if deadline is None or finish <= arrays.latest_finish:
        return

    def too_late(time: float) -> str:
        return f"{figure(time)}, which is {figure(time - deadline)} after the deadline of {figure(deadline)}"

    late = sorted(np.flatnonzero(soonest > arrays.latest_finish).tolist(), key=lambda s: -soonest[s])
    names = [suppliers[s].id for s in late]
    blame = f" At fault: {listing(names)}." if names else ""
    yield finding("deadline", f"The earliest possible finish is {too_late(finish)}.{blame}", names, finish - deadline)
    if arrays.own_finish > arrays.latest_finish:
        message = f"Even with every part at hand, assembly ends at {too_late(arrays.own_finish)}."
        yield finding("assembler_too_slow", message, amount=arrays.own_finish - deadline)
    for s, name in zip(late, names, strict=True):
        pinned = s in arrays.pins and arrays.lowest[s, arrays.pins[s]] >= 0
        how = f"pinned to option {arrays.pins[s] + 1}" if pinned else "at its fastest"
        message = f"With supplier {name} {how}, assembly cannot end before {too_late(soonest[s])}."
        yield finding("pinned" if pinned else "supplier_too_late", message, [name], float(soonest[s]) - deadline)


def _soonest(arrays: SupplyArrays) -> Floats:
    """[supplier] The earliest finish that it allows."""
    soonest: Floats = np.where(arrays.allowed, arrays.finish, np.inf).min(axis=1)
    return soonest
