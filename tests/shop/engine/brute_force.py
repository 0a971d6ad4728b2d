"""Every plan of a tiny shop, timed an hour at a time from its JSON. It shares nothing with the product.

Work and setups are placed in order of their starts, each as early as it fits. Moving one of them earlier never makes a
plan worse, so this reaches a best plan for every set of decisions.
"""

from collections import Counter
from datetime import date, timedelta
from functools import cache
from itertools import product
from typing import NamedTuple

from tests.shop.engine.random_shops import DAYS

_MONDAY = date(2027, 1, 4)
_PATIENCE = 200
"""Hours to wait for room. Calendars repeat each week."""


class Run(NamedTuple):
    machine: str
    start: int
    hours: tuple
    """Those in which it works."""
    crews: frozenset = frozenset()
    previous: tuple | None = None

    @property
    def end(self):
        return self.hours[-1] + 1 if self.hours else self.start


class Bench(NamedTuple):
    """A machine's state."""

    free: int
    family: str | None
    last: tuple | None = None
    set_up_for: tuple | None = None
    must_go_on: bool = False


def as_job_shop(instance):
    if instance["kind"] == "job_shop":
        return instance
    stages, orders = instance["stages"], []
    for order in instance["orders"]:
        times = {
            s["id"]: {m["id"]: order["times"][m["id"]] for m in s["machines"] if m["id"] in order["times"]}
            for s in stages
        }
        operations = [{"id": stage, "unit_times": able} for stage, able in times.items() if able]
        orders.append({"family": order["id"], "quantity": 1} | order | {"operations": operations})
    machines = [machine | {"group": stage["id"]} for stage in stages for machine in stage["machines"]]
    setups = [row | {"machine": row["machine"] or stage["id"]} for stage in stages for row in stage["setups"]]
    return instance | {"machines": machines, "setups": setups, "orders": orders}


def key_of(row):
    return row["order"], row.get("operation", row.get("stage"))


class TinyShop:
    """A baseline has a `plan`, and may have `pinned`, a `change_cost` and `now`. The floor has followed the plan."""

    def __init__(self, instance, baseline=None):
        self.instance, self.baseline = as_job_shop(instance), baseline or {}
        self.machines, self.crews, self.calendars, self.orders = (
            {row["id"]: row for row in self.instance.get(table, [])}
            for table in ("machines", "crews", "calendars", "orders")
        )
        self.operations = {}
        for name, order in self.orders.items():
            for step, operation in enumerate(order["operations"]):
                defaults = {
                    "after": [op["id"] for op in order["operations"][:step][-1:]],
                    "family": order.get("family"),
                }
                self.operations[name, operation["id"]] = defaults | operation
        self.on_shift, self.state_of = cache(self.on_shift), cache(self.state_of)
        self.now, self.begun, self.taken, self.past_setups = self.baseline.get("now", 0), {}, Counter(), []
        self.benches = {
            name: Bench(max(self.now, m["available_from"]), m.get("initial_family"))
            for name, m in self.machines.items()
        }
        rows = sorted(self.baseline.get("plan", {}).get("operations", []), key=lambda r: (r["start"], r["position"]))
        self.rows = {key_of(row): row for row in rows if key_of(row) in self.operations}
        if "now" in self.baseline:
            self.follow_the_plan()
        self.open = sorted(self.operations.keys() - self.begun.keys())
        self.pins = {key: pin for key in self.open if (pin := self.pin_of(key))}

    def all_plans(self):
        """(objective, decisions) of the best plan for each set of decisions."""
        best = {}
        for runs, setups in self.extend(self.begun, self.benches, self.taken, self.past_setups, (0, ())):
            decisions = tuple((self.twin(runs[key].machine), runs[key].previous) for key in self.open)
            objective = self.objective(runs, setups) + self.baseline.get("change_cost", 0) * self.changes(runs)
            best[decisions] = min(objective, best.get(decisions, objective))
        return [(objective, decisions) for decisions, objective in best.items()]

    def decisions_of(self, plan):
        rows = sorted(plan["operations"], key=lambda row: (row["start"], row["position"]))
        found = self.links([(key_of(row), row["machine"]) for row in rows if key_of(row) in self.open])
        return tuple((self.twin(found[key][0]), found[key][1]) for key in self.open)

    # The instance

    def entry(self, key, field, machine):
        table = self.operations[key].get(field, {})
        return table.get(machine, table.get(self.machines[machine].get("group")))

    def work(self, key, machine):
        each = self.entry(key, "unit_times", machine)
        return None if each is None else each * self.orders[key[0]]["quantity"]

    def queues(self, key, machine):
        return self.work(key, machine) != 0 and not self.machines[machine].get("unlimited")

    def setup(self, key, machine, before):
        after = self.operations[key]["family"]
        same = before is not None and before == after
        for owner in (machine, self.machines[machine].get("group"), None):
            rows = {(r["from"], r["to"]): r["time"] for r in self.instance["setups"] if r["machine"] == owner}
            for pair in [(before, after)] if same else [(before, after), ("*", after), (before, "*"), ("*", "*")]:
                if pair in rows:
                    return rows[pair]
        return 0 if same else self.operations[key].get("setup", 0)

    def needs(self, key, machine, field):
        return Counter(self.machines[machine].get(field)) + Counter(self.operations[key].get(field))

    def teams(self, needs):
        """Each way to meet the needs, as a set of (crew, members)."""
        able = [[name for name, crew in self.crews.items() if need in (name, *crew["skills"])] for need in needs]
        return {team_of(needs, dict(zip(needs, crews, strict=True))) for crews in product(*able)}

    def twin(self, machine):
        def traits(name):
            entries = [self.entry(key, field, name) for key in self.open for field in ("unit_times", "costs")]
            rows = [row | {"machine": 0} for row in self.instance["setups"] if row["machine"] == name]
            pinned = any(pin[0] == name for pin in self.pins.values())
            return self.machines[name] | {"id": pinned and name}, entries, rows, self.benches[name]

        if not hasattr(self, "twins"):
            self.twins = {name: next(m for m in self.machines if traits(m) == traits(name)) for name in self.machines}
        return self.twins[machine]

    def on_shift(self, name, hour):
        calendar = self.calendars[name]
        for day in (hour // 24 - 1, hour // 24):
            special = [row for row in calendar["exceptions"] if row["date"] == str(_MONDAY + timedelta(day))]
            for shift in (
                special[-1]["shifts"] if special else [s for s in calendar["shifts"] if DAYS[day % 7] in s["days"]]
            ):
                first, last = int(shift["from"][:2]), int(shift["to"][:2])
                if first <= hour - 24 * day < last + 24 * (last <= first):
                    return True
        return False

    def present(self, name, hour):
        crew = self.crews[name]
        return crew.get("size", 0) + sum(n * self.on_shift(c, hour) for c, n in crew.get("shifts", {}).items())

    def state_of(self, name, team, hour):
        machine = self.machines[name]
        on_break, down = (any(w["start"] <= hour < w["end"] for w in machine[kind]) for kind in ("breaks", "downtime"))
        closed = "calendar" in machine and not self.on_shift(machine["calendar"], hour)
        if on_break or closed or not all(self.present(crew, hour) for crew, _ in team):
            return "paused"
        return "down" if down else "open"

    # The baseline

    def follow_the_plan(self):
        for key, row in self.rows.items():
            machine, start = row["machine"], int(row["start"])
            if row["setup"] and row["setup_start"] < self.now:
                team = team_of(self.needs(key, machine, "setup_needs"), row.get("setup_crews"))
                hours = self.hours_from(machine, team, int(row["setup_start"]), int(row["setup"]), ("paused", "down"))
                self.taken, self.past_setups = (
                    take(self.taken, team, hours),
                    [*self.past_setups, (machine, row["setup"])],
                )
                self.benches[machine] = Bench(max(self.now, hours[-1] + 1), self.operations[key]["family"], None, key)
            if start < self.now or row["end"] <= self.now:
                work = self.work(key, machine)
                team = team_of(self.needs(key, machine, "needs"), row.get("crews")) if work else frozenset()
                run = self.begun[key] = Run(machine, start, self.hours_from(machine, team, start, work, ("paused",)))
                self.taken = take(self.taken, team, run.hours)
                if self.queues(key, machine):
                    self.benches[machine] = Bench(max(self.now, run.end), self.operations[key]["family"])

    def pin_of(self, key):
        """(machine, start or None)"""
        for pin in self.baseline.get("pinned", ()):
            if pin == key[0] and key in self.rows:
                return self.rows[key]["machine"], int(self.rows[key]["start"])
            if isinstance(pin, dict) and key_of(pin) == key:
                return pin["machine"], pin.get("start")
        return None

    def links(self, visits):
        """Each operation's machine and the one before it there, from (operation, machine) in order of time."""
        found, last = {}, {}
        for key, machine in visits:
            found[key] = machine, last.get(machine) if self.queues(key, machine) else None
            last |= {machine: key} if self.queues(key, machine) else {}
        return found

    def changes(self, runs):
        common = [key for key in self.rows if key in self.open]
        before = self.links([(key, self.rows[key]["machine"]) for key in common])
        after = self.links([(key, run.machine) for key, run in runs.items() if key in common])
        return sum(before[key] != after[key] for key in common)

    # The plans

    def extend(self, runs, benches, taken, setups, latest):
        if len(runs) == len(self.operations):
            yield runs, setups
        for key in (key for key in self.open if key not in runs):
            promised = [name for name, bench in benches.items() if bench.must_go_on and bench.set_up_for == key]
            for machine in promised or self.machines:
                if self.work(key, machine) is not None and self.pins.get(key, [machine])[0] == machine:
                    yield from self.place(key, machine, runs, benches, taken, setups, latest)

    def place(self, key, machine, runs, benches, taken, setups, latest):
        bench, family, queues = benches[machine], self.operations[key]["family"], self.queues(key, machine)
        if queues and bench.must_go_on and bench.set_up_for != key:
            return
        setup = self.setup(key, machine, bench.family) if queues and bench.set_up_for != key else 0
        free = bench.free if self.work(key, machine) else self.now
        if setup:
            setups, needs = [*setups, (machine, setup)], self.needs(key, machine, "setup_needs")
            for team in self.teams(needs):
                hours = self.first_fit(machine, team, taken, range(free, free + _PATIENCE), setup, ("paused", "down"))
                if hours and needs and hours[0] >= latest[0]:
                    after = benches | {machine: Bench(hours[-1] + 1, family, bench.last, key, True)}
                    yield from self.extend(runs, after, take(taken, team, hours), setups, (hours[0], ()))
            if needs or not hours:
                return
            free = hours[-1] + 1
        for team in self.teams(self.needs(key, machine, "needs") if self.work(key, machine) else {}):
            run = self.run(key, machine, team, free, runs, taken)
            # Work that starts together is tried in one order only. What takes no time may let other work start.
            if run and (turn := (run.start, key if run.hours else ())) >= (latest if run.hours else (latest[0], ())):
                run = run._replace(previous=bench.last if queues else None)
                after = benches | {machine: Bench(run.end, family, key)} if queues else benches
                yield from self.extend(runs | {key: run}, after, take(taken, team, run.hours), setups, turn)

    def run(self, key, machine, team, free, runs, taken):
        operation, order, work = self.operations[key], self.orders[key[0]], self.work(key, machine)
        parts = [other for other in self.operations if other[0] in operation.get("after_orders", ())]
        earlier = [(key[0], name) for name in operation["after"]]
        if any(other not in runs for other in (*parts, *earlier)):
            return None
        ready = max(free, order["release"], operation.get("release", 0), *(self.leaves(o, runs) for o in parts))
        last_pieces = []
        for other in earlier:
            before, hours = self.operations[other], runs[other].hours
            pieces = before.get("transfer", order["quantity"])
            if pieces == order["quantity"] or not work:
                ready = max(ready, self.leaves(other, runs))
                continue
            first = hours[len(hours) * pieces // order["quantity"] - 1] + 1 if hours else runs[other].start
            ready = max(ready, first + before.get("wait", 0))
            last_pieces.append((work * pieces // order["quantity"], self.leaves(other, runs)))
        pinned = self.pins.get(key, (None, None))[1]
        if pinned is not None and pinned < ready:
            return None
        if not work:
            return Run(machine, ready if pinned is None else pinned, ())
        latest_arrival = max([ready, *(arrival for _, arrival in last_pieces)])
        pauses = ("paused",) if operation.get("may_pause", True) else ()
        for start in range(ready, latest_arrival + _PATIENCE) if pinned is None else [pinned]:
            if pinned is not None or self.state_of(machine, team, start) == "open":
                hours = self.hours_from(machine, team, start, work, pauses)
                if self.fits(team, taken, hours) and all(hours[-left] >= arrival for left, arrival in last_pieces):
                    return Run(machine, start, hours, team)
        return None

    def first_fit(self, machine, team, taken, starts, length, pauses):
        open_starts = (start for start in starts if self.state_of(machine, team, start) == "open")
        tries = (self.hours_from(machine, team, start, length, pauses) for start in open_starts)
        return next((hours for hours in tries if self.fits(team, taken, hours)), None)

    def hours_from(self, machine, team, start, length, pauses):
        """None if it meets an hour that it may neither work in nor pause over."""
        hours = []
        for hour in range(start, start + 8 * _PATIENCE):
            if len(hours) == length:
                return tuple(hours)
            if (state := self.state_of(machine, team, hour)) == "open":
                hours.append(hour)
            elif state not in pauses:
                break
        return None

    def fits(self, team, taken, hours):
        return hours and all(taken[crew, h] + count <= self.present(crew, h) for crew, count in team for h in hours)

    def leaves(self, key, runs):
        return runs[key].end + self.operations[key].get("wait", 0)

    def objective(self, runs, setups):
        ends = {name: max(self.leaves(key, runs) for key in runs if key[0] == name) for name in self.orders}
        late = [
            (o["weight"], ends[name] - o["due"]) for name, o in self.orders.items() if ends[name] > o.get("due", 1e9)
        ]
        busy = [*setups, *((run.machine, len(run.hours)) for run in runs.values())]
        terms = {
            "makespan": max(ends.values()),
            "weighted_tardiness": sum(weight * hours for weight, hours in late),
            "late_orders": sum(weight for weight, _ in late),
            "flow_time": sum(o["weight"] * (ends[name] - max(0, o["release"])) for name, o in self.orders.items()),
            "setup_time": sum(hours for _, hours in setups),
            "cost": sum(self.entry(key, "costs", run.machine) or 0 for key, run in runs.items())
            + sum(self.machines[machine].get("rate", 0) * hours for machine, hours in busy),
        }
        return sum(weight * terms[name] for name, weight in self.instance["objective"].items())


def team_of(needs, crews):
    members = Counter()
    for need, count in needs.items():
        members[crews[need]] += count
    return frozenset(members.items())


def take(taken, team, hours):
    return taken + Counter({(crew, hour): count for crew, count in team for hour in hours}) if team else taken
