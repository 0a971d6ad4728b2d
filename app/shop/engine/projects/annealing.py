"""Anneals a project's list. Each trial is scheduled forwards and then backwards, which packs it tight."""

from typing import NamedTuple

from app.search.jit import inline, kernel, wide
from app.search.rng import accepts, random_below
from app.search.types import RandomState
from app.shop.engine.projects.network import Direction, Network
from app.shop.engine.projects.serial import Profile, schedule_and_turn
from app.shop.engine.stepped import Links


class Lists(NamedTuple):
    """Each is ready for a pass forwards."""

    kept: Links
    trial: Links
    best: Links


@inline
def _waits_for(direction: Direction, operation: int, other: int) -> bool:
    found = False
    for arc in range(wide(direction.first_arc[operation]), wide(direction.first_arc[operation + 1])):
        found |= direction.source[arc] == other
    return found


@inline
def _shift(order: Links, forwards: Direction, backwards: Direction, random: RandomState, reach: int) -> None:
    """Moves one operation, but not past any that it waits for, or that waits for it."""
    place, step = random_below(random, len(order)), 2 * random_below(random, 2) - 1
    moved, direction = wide(order[place]), forwards if step < 0 else backwards
    for _ in range(1 + random_below(random, reach)):
        if not 0 <= place + step < len(order) or _waits_for(direction, moved, wide(order[place + step])):
            break
        order[place] = order[place + step]
        place += step
    order[place] = moved


@inline
def _copy(source: Links, target: Links) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@kernel
def anneal(
    network: Network,
    forwards: Direction,
    backwards: Direction,
    profile: Profile,
    lists: Lists,
    random: RandomState,
    trials: int,
    temperature: float,
    most_shifts: int,
    reach: int,
    kept: int,
    best: int,
) -> tuple[int, int]:
    """Takes and returns the makespans of the kept list and the best."""
    for _ in range(trials):
        _copy(lists.kept, lists.trial)
        for _ in range(1 + random_below(random, most_shifts)):
            _shift(lists.trial, forwards, backwards, random, reach)
        schedule_and_turn(network, forwards, profile, lists.trial)
        makespan = schedule_and_turn(network, backwards, profile, lists.trial)
        if accepts(random, float(makespan - kept), temperature):
            kept = makespan
            _copy(lists.trial, lists.kept)
            if makespan <= best:
                best = makespan
                _copy(lists.trial, lists.best)
    return kept, best
