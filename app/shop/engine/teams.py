"""Lists the ways to meet a machine's and an operation's needs from the crews."""

from collections import Counter, defaultdict
from functools import cache
from itertools import product

import numpy as np

from app.search.types import Floats, Ints
from app.shop.engine.records import ALWAYS_OPEN, CREW, MEMBER, TEAM, Records, Staff
from app.shop.engine.timelines import Timelines
from app.shop.floor import CrewChoice, Floor
from app.shop.model import Needs, Shop

NOBODY = range(1)
"""The teams of work that takes no time."""


class Teams:
    def __init__(self, shop: Shop, floor: Floor, timelines: Timelines) -> None:
        self._shop, self._floor, self._timelines = shop, floor, timelines
        self._stretches = cache(timelines.stretches)
        self._crew_timelines = [timelines.of_crew(crew) for crew in shop.crews]
        self._able: dict[str, list[int]] = defaultdict(list)
        # Specialists come first, so that a tie leaves the all-rounders free.
        for number, crew in sorted(enumerate(shop.crews), key=lambda pair: len(pair[1].skills)):
            for name in {crew.id, *crew.skills}:
                self._able[name].append(number)
        self.choices: list[CrewChoice] = [{}]
        """By team."""
        self.rows: list[tuple[float, float, float, int, int, int]] = [(np.inf, np.inf, np.inf, ALWAYS_OPEN, 0, 0)]
        self._members: list[tuple[int, int]] = []
        self._listed: dict[object, range] = {}

    def listed(self, machine: int, machine_needs: Needs, own_needs: Needs) -> range:
        needs = Counter(machine_needs) + Counter(own_needs)
        key = self._timelines.of_team(self._shop.machines[machine], ()), *sorted(needs.items())
        if key not in self._listed:
            first = len(self.rows)
            for crews in product(*(self._able[need] for need in needs)):
                self._add(machine, needs, dict(zip(needs, crews, strict=True)))
            self._listed[key] = range(first, len(self.rows))
        return self._listed[key]

    def crews_of(self, teams: range) -> set[int]:
        return {crew for team in teams for crew in self.choices[team].values()}

    def longest(self, field: str, options: Records) -> Floats:
        """A field of `TEAM`, for the best of each option's teams."""
        teams = np.array(self.rows, TEAM)
        first, end = ("first_setup_team", "end_setup_team") if field == "longest_setup" else ("first_team", "end_team")
        # A range of teams ends where the next begins.
        firsts = np.unique(np.concatenate([[0], options[first], options[end]]))
        firsts = firsts[firsts < len(teams)]
        return np.maximum.reduceat(teams[field], firsts)[np.searchsorted(firsts, options[first])]

    def most_heads(self, crew: int) -> int:
        steps = self._timelines.windows[self._crew_timelines[crew]]
        return int(steps["heads"][steps["start"] < self._timelines.horizon].max(initial=0))

    def staff(self, bookings: Ints) -> Staff:
        """`bookings` has the most that each crew can be given."""
        crews = np.zeros(len(self._shop.crews), CREW)
        holds = np.bincount([hold.crew for hold in self._floor.holds], minlength=len(crews))
        crews["timeline"] = self._crew_timelines
        crews["first_duty"] = np.cumsum(holds + bookings) - holds - bookings
        crews["first_open_duty"] = crews["first_duty"] + holds
        sizes = np.array([min(crew.size + sum(n for _, n in crew.shifts), 2**30) for crew in self._shop.crews], int)
        # Looking for gaps among all of a long backlog would take quadratic time.
        crews["most_compared"] = holds + np.minimum(bookings, 2 * sizes + 32) + 1
        return Staff(crews, np.array(self.rows, TEAM), np.array(self._members, MEMBER))

    def _add(self, machine: int, needs: Needs, choice: CrewChoice) -> None:
        heads: Counter[int] = Counter()
        for need, crew in choice.items():
            heads[crew] += needs[need]
        timeline = self._timelines.of_team(self._shop.machines[machine], (self._shop.crews[crew] for crew in heads))
        wanted = tuple((self._crew_timelines[crew], count) for crew, count in heads.items())
        first = len(self._members)
        self._members += [(crew, min(count, 2**30)) for crew, count in heads.items()]
        self.rows.append((*self._stretches(timeline, wanted, self._floor.now), timeline, first, len(self._members)))
        self.choices.append(choice)
