"""One run's shop, as every method sees it, and the way in for the plans that they find."""

from app.contract.options import Options
from app.search.archive import Candidate
from app.search.evolution import Rates
from app.search.population import Member
from app.search.state import Search
from app.search.tolerance import below
from app.search.types import Ints
from app.shop.engine.arrays import CompiledShop
from app.shop.engine.rules import Rule
from app.shop.engine.scheduler import Schedule, Scheduler
from app.shop.engine.twins import Twins
from app.shop.floor import Booking, Floor
from app.shop.model import Shop

_SPARE_DAYS = 28
_ELAPSED_A_WORKING_HOUR = 8
"""For a first guess at how far to unroll the calendars."""
_MISS_PENALTY = 1e12
"""Puts a population's infeasible members behind the feasible ones."""


class Problem:
    """All threads share it."""

    def __init__(self, shop: Shop, floor: Floor, options: Options, search: Search) -> None:
        self.shop, self.floor, self.options, self.search = shop, floor, options, search
        self.compiled = _compiled(shop, floor)
        self.arrays, self.open = self.compiled.arrays, self.compiled.open
        self.twins = Twins(self.compiled)
        self.starts: list[Schedule] = []
        """Plans to search on from: the baseline's and the dispatching rules'. They need not be feasible."""
        self.best_rule: Rule | None = None

    def done(self) -> bool:
        return self.search.over() or self.search.settled

    def rates(self) -> Rates:
        return Rates(self.options.crossover_rate or 0, self.options.mutation_rate or 0)

    def scheduler(self) -> Scheduler:
        return Scheduler(self.compiled, self.twins)

    def best(self) -> Schedule:
        """The best plan so far, or the closest."""
        found = self.search.best or self.search.closest
        return found.payload if found else min(self.starts, key=lambda schedule: schedule.standing)

    def decisions(self, schedule: Schedule) -> Ints:
        """For each of `open`, its machine together with the operation before it there. Twins share a code."""
        return (
            self.twins.first[schedule.machine[self.open]] * (len(schedule.machine) + 1) + schedule.previous[self.open]
        )

    def candidate(self, schedule: Schedule) -> Candidate:
        tiebreak = round(schedule.makespan, 7), round(schedule.setup_time, 7), schedule.changes
        return Candidate(schedule.objective, self.decisions(schedule), tiebreak, schedule)

    def member(self, schedule: Schedule) -> Member[Schedule]:
        cost = _MISS_PENALTY * (1 + schedule.missed) if schedule.missed else schedule.objective
        return Member(schedule, cost, self.decisions(schedule))

    def offer(self, schedule: Schedule) -> Schedule:
        if schedule.missed:
            self.search.offer_infeasible(self.candidate(schedule), schedule.missed)
        elif not below(self.search.archive.cutoff(), schedule.objective):
            self.search.offer(self.candidate(schedule))
        return schedule

    def bookings(self, schedule: Schedule) -> list[Booking]:
        choices, count, sequence = self.compiled.teams.choices, len(schedule.machine), schedule.sequence
        columns = schedule.machine, schedule.start, schedule.team, schedule.setup_start, schedule.team[count:]
        first = len(self.floor.begun) + 1
        return [
            Booking(
                number,
                machine,
                start,
                position,
                choices[team],
                setup_start if choices[setters] else None,
                choices[setters],
            )
            for position, (number, machine, start, team, setup_start, setters) in enumerate(
                zip(sequence.tolist(), *(column[sequence].tolist() for column in columns), strict=True), first
            )
        ]


def _compiled(shop: Shop, floor: Floor) -> CompiledShop:
    """With the calendars unrolled to their limit, unless far less is plenty even for work done one by one."""
    if not any(machine.calendar for machine in shop.machines) and not any(crew.shifts for crew in shop.crews):
        return CompiledShop(shop, floor, shop.calendar_limit)
    stops = (end for machine in shop.machines for _, end in (*machine.breaks, *machine.downtime))
    pins = (pin.start or 0.0 for pin in floor.pins.values())
    free = (state.free_from for state in floor.machines)
    settled = max(floor.now, *free, *stops, *pins, *(op.release for op in shop.operations))
    work = sum(
        _ELAPSED_A_WORKING_HOUR * (max(op.times.values(), default=0) + op.setup) + op.wait for op in shop.operations
    )
    horizon = settled + work + _SPARE_DAYS * shop.clock.day
    if horizon < shop.calendar_limit:
        compiled = CompiledShop(shop, floor, horizon)
        if not len(compiled.unfit) and not len(compiled.stranded):
            plain = Scheduler(compiled, Twins(compiled)).decode(compiled.open)
            if plain.makespan - settled < (horizon - settled) / 2:
                return compiled
    return CompiledShop(shop, floor, shop.calendar_limit)
