"""Whether the panel lines can cope at all. Only start days matter to that, so it is a much smaller problem."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from app.contract.findings import Finding, finding
from app.problems.block_assembly.engine.arrays import NO_LINE, Yard, YardArrays
from app.search.cpsat import run_cpsat
from app.search.state import Search
from app.search.types import Ints, Stop

_SECONDS_FOR_CLOSEST = 1.0


class PanelFit(NamedTuple):
    impossible: bool
    """Whether it is proven that every plan has too many panels somewhere."""
    plan: Ints
    """The one with the fewest panels too many that was found."""


def shortages(arrays: YardArrays) -> Iterator[Finding]:
    """Stretches of days in which more panels must be welded than a line can take. Each is a proof of infeasibility."""
    yard = arrays.yard
    earliest, latest = (
        extreme.reduceat(yard.panels.slot, yard.first[:-1]).ravel() for extreme in (np.minimum, np.maximum)
    )
    panels = np.minimum.reduceat(yard.panels.needed, yard.first[:-1]).ravel()
    line_of, first = np.divmod(earliest.astype(np.int64) - 1, yard.days)
    last = (latest.astype(np.int64) - 1) % yard.days
    for number, line in enumerate(arrays.instance.panel_lines):
        mine = np.flatnonzero((line_of == number) & (panels > 0))
        if panels[mine].sum() <= line.daily_capacity:
            continue
        for begin, end, excess in _overfull(first[mine], last[mine], panels[mine], line.daily_capacity, yard.days):
            days, room = arrays.period[begin : end + 1], line.daily_capacity * (end + 1 - begin)
            when = f"on {days[0]}" if begin == end else f"from {days[0]} to {days[-1]}"
            message = (
                f"Panel line {line.id} must weld {room + excess:,} panels {when}, and can weld {room:,}: "
                f"{excess:,} too many."
            )
            yield finding("panel_capacity", message, [line.id, *map(str, days)], excess)


def _overfull(first: Ints, last: Ints, panels: Ints, capacity: int, days: int) -> list[tuple[int, int, int]]:
    """The separate stretches (first day, last day, excess) that are short of the most panels in all."""
    confined = np.zeros((days, days), np.int64)
    np.add.at(confined, (first, last), panels)
    confined = confined[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    excess = confined - capacity * np.maximum(0, np.arange(1, days + 1) - np.arange(days)[:, None])
    if excess.max() <= 0:
        return []
    total = np.zeros(days + 1, np.int64)
    chosen: list[list[tuple[int, int, int]]] = [[]]
    for end in range(days):
        totals = total[: end + 1] + excess[: end + 1, end]
        begin = end - int(totals[::-1].argmax())
        total[end + 1] = max(total[end], totals[begin])
        gains = total[end + 1] > total[end]
        chosen.append([*chosen[begin], (begin, end, int(excess[begin, end]))] if gains else chosen[end])
    return chosen[-1]


def least_excess(search: Search, yard: Yard, plan: Ints, stop: Stop) -> PanelFit:
    """Moves start days with CP-SAT until the panels fit, or until it is clear that they cannot."""
    model = cp_model.CpModel()
    options: list[tuple[int, int, cp_model.IntVar]] = []
    demand: dict[int, list[tuple[cp_model.IntVar, int]]] = defaultdict(list)
    for unit in np.flatnonzero(np.maximum.reduceat(yard.panels.slot.max(axis=1), yard.first[:-1]) != NO_LINE).tolist():
        if stop():
            return PanelFit(False, plan)
        first, kept = int(yard.first[unit]), int(plan[unit])
        by_slots = {
            tuple(slots): first + n for n, slots in enumerate(yard.panels.slot[first : yard.first[unit + 1]].tolist())
        }
        by_slots[tuple(yard.panels.slot[kept].tolist())] = kept
        for slots, placement in by_slots.items():
            taken = model.new_bool_var("")
            model.add_hint(taken, placement == kept)
            options.append((unit, placement, taken))
            for slot, panels in zip(slots, yard.panels.needed[placement].tolist(), strict=True):
                demand[slot].append((taken, panels))
        model.add_exactly_one(taken for *_, taken in options[-len(by_slots) :])
    excesses = []
    for slot, terms in demand.items():
        excesses.append(model.new_int_var(0, sum(panels for _, panels in terms), ""))
        model.add(sum(taken * panels for taken, panels in terms) <= int(yard.panels.room[slot]) + excesses[-1])
    model.minimize(sum(excesses))
    after_proof: list[Stop] = []

    def note_proof(bound: float) -> None:
        if bound > 0.5 and not after_proof:
            after_proof.append(search.slice(_SECONDS_FOR_CLOSEST))

    verdict = run_cpsat(
        model, lambda: stop() or any(ended() for ended in after_proof),
        workers=search.threads, seed=search.seed, on_bound=note_proof, linearization_level=2,
    )  # fmt: skip
    plan = plan.copy()
    for unit, placement, taken in options:
        if verdict.values is not None and verdict.values[taken.index]:
            plan[unit] = placement
    return PanelFit(verdict.bound > 0.5 or bool(after_proof), plan)
