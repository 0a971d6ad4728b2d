"""Work that cannot avoid some machines or a crew, seen as the load of a single resource."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.search.types import Floats, Ints
from app.shop.engine.bounds.least_setups import grouped
from app.shop.engine.bounds.outlook import Outlook, firsts_of
from app.shop.engine.precedence import expanded
from app.shop.engine.records import Arrays, Records

_MOST_LOADS = 24
"""Of machines, and again of crews. The heaviest are taken."""
_PRICED_OPTIONS = 20_000
"""Larger pools get fewer rounds of pricing."""


class Capacity:
    """How much work a resource can have done by each moment. In the end its rate is above 0."""

    def __init__(self, moments: Floats, turns: Floats) -> None:
        """At each moment its rate changes by that turn."""
        in_order = np.argsort(moments, kind="stable")
        self._moments, self._rate = moments[in_order], np.maximum(np.cumsum(turns[in_order]), 1e-15)
        done = self._rate[:-1] * np.diff(self._moments)
        self._done = np.append(0, np.cumsum(done))
        self._dated = np.append(0, np.cumsum(done * (self._moments[:-1] + self._moments[1:]) / 2))

    def finish(self, work: float) -> float:
        work *= 1 - 1e-12
        step = int(np.searchsorted(self._done, work)) - 1
        return float(self._moments[step] + (work - self._done[step]) / self._rate[step]) if step >= 0 else 0.0

    def dated_work(self, work: Floats) -> Floats:
        """The first so much work, each bit of it multiplied by the moment at which it is done."""
        step = np.maximum(np.searchsorted(self._done, work * (1 - 1e-12)) - 1, 0)
        rest = work - self._done[step]
        return np.asarray(self._dated[step] + rest * (self._moments[step] + rest / self._rate[step] / 2))


class Load(NamedTuple):
    """The resource does at most one unit of work in a unit of time. Arrays are by operation."""

    operations: Ints
    work: Floats
    length: Floats
    """The least time over which that work is spread."""
    head: Floats
    """None of the work is done sooner, if closed hours are left aside."""
    capacity: Capacity
    through: float
    """The first makespan that leaves room for all the work."""
    shares: Floats
    """Of the machines in the resource. Empty for a crew."""
    leeway: float
    """The work that the tolerance lets into closed hours."""


class Pool:
    """Machines that share work. Each counts by a price, and an operation by the machine that is cheapest for it."""

    def __init__(self, outlook: Outlook, options: Ints) -> None:
        shop, owners = outlook.shop, outlook.compiled.owners[options]
        self._outlook, self._options, self._firsts = outlook, options, firsts_of(owners)
        self._machines, self._place = np.unique(shop.options["machine"][options], return_inverse=True)
        self._operations, self._free = owners[self._firsts], shop.machines["free_from"][self._machines]
        self._setup, self._start = outlook.setups.always[options], outlook.earliest["start"][options]
        self._length = shop.options["time"][options] + self._setup
        self._head = self._start - self._setup
        self._closing = self._by_machine(outlook.tails["to_makespan"][owners])
        self._windows = [windows_of(shop, line)[:-1] for line in shop.machines["timeline"][self._machines]]
        self._kin = np.unique(shop.operations["family"][owners], return_inverse=True)[1]

    def load(self, rounds: int) -> Load:
        """`rounds` is how long to tune the prices. Any prices give valid bounds."""
        price = self._balance(min(rounds, _PRICED_OPTIONS * rounds // len(self._options)))
        work, opening = self._least(self._length * price[self._place]), self._opening()
        leeway = self._outlook.overrun * (sum(map(len, self._windows)) + len(self._outlook.compiled.floor.pins))
        through = self._capacity(price, opening, self._closing).finish(work.sum() - leeway)
        if changeovers := self._changeovers(price[self._place]):
            with_setups = self._capacity(price, self._free, self._closing)
            through = max(through, with_setups.finish(work.sum() + changeovers - leeway))
        return Load(
            operations=self._operations,
            work=work,
            length=self._least(self._length),
            head=self._least(self._head),
            capacity=self._capacity(price, opening, np.zeros(len(price))),
            through=through,
            shares=price,
            leeway=leeway,
        )

    def changeover_fees(self) -> float:
        return self._changeovers(self._outlook.setup_rate[self._options])

    def _changeovers(self, rates: Floats) -> float:
        """Each family is entered at least once. What that costs beyond the least setups, at a rate by option."""
        least = np.full(self._kin.max() + 1, np.inf)
        np.minimum.at(least, self._kin, rates * (self._outlook.setups.entering[self._options] - self._setup))
        return float(least.sum())

    def _least(self, by_option: Floats) -> Floats:
        return np.minimum.reduceat(by_option, self._firsts)

    def _by_machine(self, by_option: Floats) -> Floats:
        least = np.full(len(self._machines), np.inf)
        np.minimum.at(least, self._place, by_option)
        return least

    def _opening(self) -> Floats:
        """When each machine can begin its first setup or work. A setup may reach back over closed hours."""
        opening = self._by_machine(self._head)
        pauses = np.array([len(windows) > 0 for windows in self._windows])
        return np.where(pauses & (self._by_machine(-self._setup) < 0), self._free, opening)

    def _capacity(self, price: Floats, opening: Floats, delay: Floats) -> Capacity:
        moments, turns = [], []
        for share, windows, first, late in zip(price, self._windows, opening, delay, strict=True):
            edges = np.append(first, np.column_stack([windows["start"], windows["end"]]))
            moments.append(np.maximum(edges, first) + late)
            turns.append(np.resize([share, -share], len(edges)))
        return Capacity(np.concatenate(moments), np.concatenate(turns))

    def _balance(self, rounds: int) -> Floats:
        """Prices that sum to 1, raised where the operations' cheapest choices overload a machine."""
        best, count = -np.inf, len(self._machines)
        best_price = price = np.full(count, 1 / count)
        margins = np.minimum(self._by_machine(self._head) + self._closing, self._outlook.order_end.max())
        sizes = np.diff(self._firsts, append=len(self._options))
        for step in range(rounds * (count > 1)):
            priced = self._length * price[self._place]
            cheapest = np.flatnonzero(priced == np.repeat(self._least(priced), sizes))
            ties = np.diff(np.searchsorted(cheapest, self._firsts), append=len(cheapest))
            load = margins + np.bincount(self._place[cheapest], self._length[cheapest] / np.repeat(ties, ties), count)
            if (value := float(price @ load)) > best:
                best, best_price = value, price
            price = price * np.exp(np.clip(load / (value + 1e-100) - 1, -1, 1) * 0.3 * 0.003 ** (step / rounds))
            price /= price.sum()
        return best_price


def machine_pools(outlook: Outlook) -> tuple[list[Pool], list[Pool]]:
    """Those that shared work ties together, such as a stage; and single machines within them, with their own work."""
    shop, owners = outlook.shop, outlook.compiled.owners
    can_avoid = np.bincount(owners, ~shop.options["queues"], len(shop.operations)) > 0
    options = np.flatnonzero(~can_avoid[owners])
    machine, choices = shop.options["machine"][options], np.bincount(owners)[owners[options]]
    first = shop.options["machine"][shop.operations["first_option"][owners[options]]]
    group = _connected(len(shop.machines), machine, first)
    size, share = np.bincount(group), shop.options["time"][options] / choices
    own = (choices == 1) & (size[group[machine]] > 1)
    return (
        _heaviest(outlook, options, group[machine], share / size[group[machine]]),
        _heaviest(outlook, options[own], machine[own], share[own]),
    )


def crew_loads(outlook: Outlook) -> Iterator[Load]:
    """Of the work that takes a crew's members whichever machine and team it gets."""
    shop, owners, staff = outlook.shop, outlook.compiled.owners, outlook.shop.staff
    if not len(staff.members) or not len(owners):
        return
    sizes = staff.teams["end_member"] - staff.teams["first_member"]
    members, team = staff.members[expanded(staff.teams["first_member"], sizes)], np.repeat(np.arange(len(sizes)), sizes)
    ranges = np.column_stack([shop.options["first_team"], shop.options["end_team"]])
    _, example, kind = np.unique(ranges[:, 0], return_index=True, return_inverse=True)
    uses = np.bincount(ranges[:, 0], shop.options["time"], len(sizes))
    demand = np.bincount(members["crew"], members["heads"] * uses[team], len(staff.crews))
    peaks = np.array([crew.size + sum(n for _, n in crew.shifts) for crew in outlook.compiled.shop.crews], float)
    operations = owners[firsts_of(owners)]
    for crew in np.argsort(-demand / np.maximum(peaks, 1))[:_MOST_LOADS].tolist():
        heads = np.bincount(team, members["heads"] * (members["crew"] == crew), len(sizes) + 1)
        needed = np.minimum.reduceat(heads, ranges[example].ravel())[::2][kind]
        work = outlook.least(needed * shop.options["time"]) / max(1, peaks[crew])
        if work.any():
            yield _crew_load(outlook, crew, peaks[crew], operations[work > 0], work[work > 0])


def windows_of(shop: Arrays, timeline: int) -> Records:
    hours = shop.hours
    first = hours.buckets[hours.timelines["first_bucket"][timeline : timeline + 2]]
    return hours.windows[first[0] : first[1] if len(first) > 1 else None]


def _crew_load(outlook: Outlook, crew: int, peak: float, operations: Ints, work: Floats) -> Load:
    steps, head = windows_of(outlook.shop, outlook.shop.staff.crews["timeline"][crew]), outlook.first_start[operations]
    moments, turns = np.maximum(steps["start"], head.min()), np.diff(np.minimum(steps["heads"] / peak, 1), prepend=0)
    capacity, leeway = Capacity(moments, turns), outlook.overrun * (len(steps) + len(operations))
    return Load(
        operations=operations,
        work=work,
        length=outlook.shop.operations["least_time"][operations],
        head=head,
        capacity=capacity,
        through=capacity.finish(work.sum() - leeway) + outlook.tails["to_makespan"][operations].min(),
        shares=np.zeros(0),
        leeway=leeway,
    )


def _heaviest(outlook: Outlook, options: Ints, pool: Ints, weight: Floats) -> list[Pool]:
    kept = np.isin(pool, np.argsort(-np.bincount(pool, weight))[:_MOST_LOADS])
    return [Pool(outlook, members) for members in grouped(options[kept], pool[kept])]


def _connected(count: int, these: Ints, those: Ints) -> Ints:
    """One label for all the items that the pairs tie together."""
    label = np.arange(count)
    while (apart := label[these] != label[those]).any():
        these, those = label[these[apart]], label[those[apart]]
        np.minimum.at(label, np.maximum(these, those), np.minimum(these, those))
        while (label[label] != label).any():
            label = label[label]
    return label
