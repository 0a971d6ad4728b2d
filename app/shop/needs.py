"""What an operation takes on a machine: its setup, and crews for the setup and the work."""

from collections.abc import Mapping

from app.shop.floor import CrewChoice
from app.shop.model import ANY_FAMILY, Machine, Needs, Operation, Shop

NO_CREWS: CrewChoice = {}


def setup_time(machine: Machine, before: str | None, operation: Operation) -> float:
    """For work that takes a place on the machine. `before` is the family that the machine is set up for."""
    after = operation.family
    alike = after is not None and before == after
    for rows in machine.setups:
        time = rows.get((before, after))
        if time is None and not alike:
            time = rows.get((ANY_FAMILY, after), rows.get((before, ANY_FAMILY), rows.get((ANY_FAMILY, ANY_FAMILY))))
        if time is not None:
            return time
    return 0 if alike else operation.setup


def added(first: Needs, second: Needs) -> Needs:
    if not first or not second:
        return first or second
    return {name: first.get(name, 0) + second.get(name, 0) for name in {**first, **second}}


def chosen_crews(shop: Shop, needs: Needs, named: Mapping[str, str] | None) -> CrewChoice:
    """The crew that a plan names for each need, or the only one there is. Needs without an able crew are left out."""
    if not needs:
        return NO_CREWS
    chosen = {}
    for need in needs:
        able = shop.able_crews[need]
        if named and need in named:
            if (crew := shop.crew_numbers.get(named[need], -1)) in able:
                chosen[need] = crew
        elif len(able) == 1:
            chosen[need] = able[0]
    return chosen


def members(needs: Needs, crews: CrewChoice) -> dict[int, int]:
    """How many each crew has to give."""
    taken: dict[int, int] = {}
    for need, crew in crews.items():
        taken[crew] = taken.get(crew, 0) + needs.get(need, 0)
    return taken


def crew_ids(shop: Shop, crews: CrewChoice) -> dict[str, str]:
    return {need: shop.crews[crew].id for need, crew in crews.items()} if crews else {}
