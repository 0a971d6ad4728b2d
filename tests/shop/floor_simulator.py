"""A shop floor that runs plans and departs from them. It shares no code with the product.

Times are whole minutes from the first morning. It keeps its own record of each machine's family and work.
"""

import random
from datetime import datetime, timedelta
from itertools import count, permutations

MORNING = datetime(2027, 1, 4, 6)
GROUPS = {"cut": ["C1", "C2"], "paint": ["P1"], "pack": ["K1", "K2"]}


def stamp(minute):
    return (MORNING + timedelta(minutes=minute)).isoformat()


class Floor:
    def __init__(self, kind, seed):
        self.kind, self.rng, self.now, self.origin = kind, random.Random(seed), 0, 0
        self.step = "stage" if kind == "flow_shop" else "operation"
        self.family = {machine: "a" for machines in GROUPS.values() for machine in machines}
        self.changeover = {pair: self.rng.randint(4, 15) for pair in permutations("abc", 2)}
        self.downtime = {machine: [] for machine in self.family}
        self.orders, self.work, self.prepared, self.numbers = {}, {}, {}, count(1)
        for _ in range(7):
            self.take_order(200)

    def take_order(self, lead):
        route = list(GROUPS) if self.kind == "flow_shop" else self.rng.sample(list(GROUPS), 3)
        self.orders[f"J{next(self.numbers)}"] = {
            "family": self.rng.choice("abc"),
            "due": self.now + lead,
            "route": {group: self.rng.randint(10, 40) for group in route},
        }

    def instance(self):
        machines = {
            group: [
                {
                    "id": machine,
                    "initial_family": "a",
                    "downtime": [{"start": stamp(a), "end": stamp(b)} for a, b in self.downtime[machine]],
                }
                for machine in members
            ]
            for group, members in GROUPS.items()
        }
        setups = [{"from": a, "to": b, "time": time} for (a, b), time in self.changeover.items()]
        orders = [{"id": name, "family": o["family"], "due": stamp(o["due"])} for name, o in self.orders.items()]
        for entry, order in zip(orders, self.orders.values(), strict=True):
            if self.kind == "flow_shop":
                entry["times"] = {m: time for group, time in order["route"].items() for m in GROUPS[group]}
            else:
                entry["operations"] = [{"id": group, "times": {group: time}} for group, time in order["route"].items()]
        if self.kind == "flow_shop":
            shop = {"stages": [{"id": group, "machines": machines[group], "setups": setups} for group in GROUPS]}
        else:
            shop = {"machines": [m | {"group": group} for group in GROUPS for m in machines[group]], "setups": setups}
        return {"kind": self.kind, "start": stamp(self.origin), "objective": "flow_time", "orders": orders, **shop}

    def actuals(self):
        return [
            {"order": order, self.step: group, "machine": work["machine"], "start": stamp(work["start"])}
            | ({"end": stamp(work["end"])} if work["end"] <= self.now else {"remaining": work["end"] - self.now})
            for (order, group), work in self.work.items()
        ] + [
            {"order": order, self.step: group, "machine": machine, "setup_start": stamp(since)}
            for (order, group), (machine, since) in self.prepared.items()
            if order in self.orders and (order, group) not in self.work
        ]

    def run(self, plan):
        """Fails unless all of the plan could be run, then follows it to a moment when no setup is under way."""
        rows = [
            row | {field: round(row[field] + self.origin, 6) for field in ("start", "end", "setup_start", "setup_end")}
            for row in plan["operations"]
        ]
        rows = sorted((r for r in rows if (r["order"], r[self.step]) not in self.work), key=lambda r: r["start"])
        for row in rows:
            row["setup"] *= row["setup_end"] > self.now
        self._check(rows)
        self.now += self.rng.randint(10, 35)
        while ends := [r["setup_end"] for r in rows if r["setup"] and r["setup_start"] <= self.now < r["setup_end"]]:
            self.now = max(ends)
        for row in rows:
            if row["start"] < self.now or (row["setup"] and row["setup_end"] <= self.now):
                self.family[row["machine"]] = self.orders[row["order"]]["family"]
                self.prepared = {key: at for key, at in self.prepared.items() if at[0] != row["machine"]}
                self.prepared[row["order"], row[self.step]] = row["machine"], row["setup_start"]
            if row["start"] < self.now:
                self.work[row["order"], row[self.step]] = {field: row[field] for field in ("machine", "start", "end")}

    def _check(self, rows):
        ends = {key: work["end"] for key, work in self.work.items()}
        family, free = dict(self.family), dict.fromkeys(self.family, self.now)
        for work in self.work.values():
            free[work["machine"]] = max(free[work["machine"]], work["end"])
        for row in rows:
            machine, order, group = row["machine"], self.orders[row["order"]], row[self.step]
            down = {minute for start, end in self.downtime[machine] for minute in range(int(start), int(end))}
            setup = self.changeover.get((family[machine], order["family"]), 0)
            earlier = list(order["route"])[: list(order["route"]).index(group)]
            assert machine in GROUPS[group]
            assert len(set(range(int(free[machine]), int(row["start"]))) - down) >= setup == row["setup"], row
            assert row["start"] >= max([free[machine], *(ends[row["order"], step] for step in earlier)]), row
            assert row["end"] - row["start"] == order["route"][group], row
            assert down.isdisjoint(range(int(row["start"]), int(row["end"]))), row
            family[machine], free[machine], ends[row["order"], group] = order["family"], row["end"], row["end"]
        assert ends.keys() == {(name, group) for name, order in self.orders.items() for group in order["route"]}

    def meet_trouble(self):
        busy = {work["machine"]: work for work in self.work.values() if work["end"] > self.now}
        waiting = sorted(self.orders.keys() - {order for order, _ in (*self.work, *self.prepared)})
        trouble = self.rng.choice(["overrun", "breakdown", "rush", "cancellation", "new day"])
        if trouble == "overrun":
            for work in [work for machine, work in busy.items() if not self.downtime[machine]][:2]:
                work["end"] += self.rng.randint(5, 30)
        elif trouble == "breakdown":
            for machine in [machine for machine in self.family if machine not in busy][-2:]:
                self.downtime[machine].append((self.now, self.now + self.rng.randint(20, 60)))
        elif trouble == "rush":
            self.take_order(60)
        elif trouble == "cancellation" and waiting:
            del self.orders[self.rng.choice(waiting)]
        else:
            self.origin = self.now
