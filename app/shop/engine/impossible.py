"""Work and pins that no plan can hold, whatever the rest of it does."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from app.contract.findings import TOLERANCE, Finding, finding, listing
from app.shop.engine.loading import time_alone
from app.shop.engine.problem import Problem
from app.shop.engine.records import TEAM, Records
from app.shop.engine.scheduler import Schedule
from app.shop.floor import LOST
from app.shop.needs import added

MOST_REASONS = 50
_SLACK = 2 * TOLERANCE


def never_done(problem: Problem) -> list[Finding]:
    """One reason for each operation that fits none of its machines."""
    return [_stranded(problem, number) for number in problem.compiled.stranded[:MOST_REASONS].tolist()]


def broken_pins(problem: Problem) -> list[Finding]:
    return list(islice(_broken_pins(problem), MOST_REASONS)) if problem.arrays.operations["pinned"].any() else []


def missed_pins(problem: Problem, closest: Schedule) -> list[Finding]:
    """Where no single cause was found."""
    operations = problem.arrays.operations
    late = np.flatnonzero(operations["pinned"] & (closest.start > operations["release"] + TOLERANCE))
    reasons = []
    for number in late[:MOST_REASONS].tolist():
        delay = float(closest.start[number] - operations["release"][number])
        cause = f"the pins leave too little room: the closest plan starts it {problem.shop.clock.amount(delay)} later"
        reasons.append(_pin_reason(problem, number, cause, delay))
    return reasons


def times_alone(problem: Problem) -> Records:
    """By operation: a `start` and an `end` that no plan beats."""
    plan = problem.compiled.timetable()
    time_alone(problem.arrays, plan, problem.open)
    return plan.bookings[: len(plan.places)]


def _stranded(problem: Problem, number: int) -> Finding:
    shop, compiled, pin = problem.shop, problem.compiled, problem.floor.pins.get(number)
    unfit = compiled.unfit[compiled.unfit_owners == number]
    causes = [_why_unfit(problem, number, option) for option in unfit[:3]]
    words, subjects = "; ".join(cause for cause, _ in causes), [name for _, names in causes for name in names]
    if pin is not None:
        lacking = "that machine is gone" if pin.machine == LOST else "it has no time on that machine"
        return _pin_reason(problem, number, words or lacking, 1.0, *subjects)
    more = f"; nor does it fit its {len(unfit) - len(causes):,} other machines" if len(unfit) > len(causes) else ""
    message = f"{_capital(shop.name(number))} can never be done: {words}{more}."
    subjects = [shop.orders[shop.operations[number].order].id, *subjects]
    return finding("never_fits", message, dict.fromkeys(subjects), float(unfit["time"].min(initial=np.inf)))


def _why_unfit(problem: Problem, number: int, option: np.void) -> tuple[str, list[str]]:
    shop, clock, operation = problem.shop, problem.shop.clock, problem.shop.operations[number]
    machine, teams = shop.machines[option["machine"]], np.array(problem.compiled.teams.rows, TEAM)
    stretch = "longest_work" if operation.may_pause else "longest_unbroken"
    longest = float(teams[stretch][option["first_team"] : option["end_team"]].max())
    in_setup = longest > 0 and option["time"] <= longest + TOLERANCE
    needs = added(machine.setup_needs, operation.setup_needs) if in_setup else added(machine.needs, operation.needs)
    what, names = f"{'its setup ' if in_setup else ''}on {machine.id}", [machine.id, *needs]
    for need, count in needs.items():
        crews = [shop.crews[crew] for crew in shop.able_crews[need]]
        most = max(int(problem.compiled.teams.most_heads(crew)) for crew in shop.able_crews[need])
        if most < count:
            largest = f"{listing(crew.id for crew in crews)} never {'has' if len(crews) == 1 else 'have'}"
            return f"{what} {'' if in_setup else 'it '}needs {count} of {need}, and {largest} more than {most}", names
    if in_setup:
        longest = float(teams["longest_setup"][option["first_setup_team"] : option["end_setup_team"]].max())
    together = f"{machine.id} and {'enough of ' if max(needs.values(), default=1) > 1 else ''}{listing(needs)}"
    if longest == 0:
        return (
            f"{together} share no hours{' for its setup' * in_setup}" if needs else f"{machine.id} has no hours",
            names,
        )
    room = f"the longest stretch {f'that {together} share' if needs else 'there'} is {clock.amount(longest)}"
    if in_setup:
        return f"{what} is too long: {room}", names
    unbroken = "" if operation.may_pause else " without a pause"
    return f"{what} it takes {clock.amount(option['time'])}{unbroken}, and {room}", names


def _broken_pins(problem: Problem) -> Iterator[Finding]:
    shop, floor, clock, alone = problem.shop, problem.floor, problem.shop.clock, times_alone(problem)
    operations, options = problem.arrays.operations, problem.arrays.options
    starts = {number: pin.start for number, pin in floor.pins.items() if pin.start is not None}
    holders: dict[int, int] = {}
    for number in sorted(starts, key=starts.__getitem__):
        start, option = starts[number], options[operations["first_option"][number]]
        holder = holders.get(option["machine"]) if option["queues"] else None
        if alone["start"][number] > start + _SLACK:
            soonest = float(alone["start"][number])
            yield _pin_reason(problem, number, _why_late(problem, number, start, alone), soonest - start)
            continue
        if holder is not None and alone["end"][holder] > start + _SLACK:
            until, other = float(alone["end"][holder]), shop.orders[shop.operations[holder].order].id
            cause = f"{shop.name(holder)} holds the machine until {clock.moment(until)}"
            yield _pin_reason(problem, number, cause, until - start, other)
        if option["queues"] and (holder is None or alone["end"][number] > alone["end"][holder]):
            holders[option["machine"]] = number


def _why_late(problem: Problem, number: int, start: float, alone: Records) -> str:
    shop, floor, operation = problem.shop, problem.floor, problem.arrays.operations[number]
    machine, soonest = floor.pins[number].machine, shop.clock.moment(float(alone["start"][number]))
    before = problem.arrays.links[operation["first_before"] : operation["end_before"]]
    arrival = (alone["end"][before] + problem.arrays.operations["wait"][before]).max(initial=operation["release"])
    stops = [span for span in shop.machines[machine].downtime if span[1] > start and span[0] < alone["start"][number]]
    if start < floor.now - _SLACK:
        return f"that time has passed: it is now {shop.clock.moment(floor.now)}"
    if start < floor.machines[machine].free_from - _SLACK:
        return f"the machine is busy until {shop.clock.moment(floor.machines[machine].free_from)}"
    if start < arrival - _SLACK:
        return f"it cannot be there before {soonest}"
    if stops:
        return f"it would run into downtime, and cannot start before {soonest}"
    return f"the hours of the machine{' and its crews' * bool(operation['crew_bits'])} allow no start before {soonest}"


def _pin_reason(problem: Problem, number: int, cause: str, amount: float, *others: str) -> Finding:
    shop, pin = problem.shop, problem.floor.pins[number]
    machine = [] if pin.machine == LOST else [shop.machines[pin.machine].id]
    when = "" if pin.start is None else f" at {shop.clock.moment(pin.start)}"
    message = f"{_capital(shop.name(number))} is pinned to {''.join(machine) or 'a machine'}{when}, but {cause}."
    subjects = [shop.orders[shop.operations[number].order].id, *machine, *others]
    return finding("pinned", message, dict.fromkeys(subjects), amount)


def _capital(words: str) -> str:
    return words[0].upper() + words[1:]
