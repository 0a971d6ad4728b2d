"""Tiny seeded shops that mix all the rules. Times are whole hours, from midnight on a Monday."""

import random
from itertools import product

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
TERMS = ["makespan", "weighted_tardiness", "late_orders", "flow_time", "setup_time", "cost"]
_FEATURES = ["windows", "calendars", "crews", "setups", "twins", "costs", "transfers", "waits", "zeros"]


def job_shop(seed, without=()):
    draw = _Draw(seed, without)
    machines = draw.machines("G", draw.choice([1, 2, 2])) + draw.machines("H", 1)
    if draw.random() < 0.3:
        machines.append(draw.machine("U") | {"unlimited": True})
        machines[-1].pop("setup_needs", None), machines[-1].pop("initial_family", None)
    orders = []
    for number, count in enumerate(draw.choice([(2, 2), (2, 1, 1), (3, 1), (1, 1, 1, 1), (2, 1), (2, 2, 1)])):
        quantity = draw.choice([1, 2, 3]) if "transfers" in draw.has else 1
        operations = [draw.operation(step, machines, quantity) for step in range(count)]
        if count > 1 and draw.random() < 0.25:
            operations[1]["after"] = []
            operations[-1]["after"] = ["1", "2"][: 2 * (count - 2)]
        if number and draw.random() < 0.2:
            draw.choice(operations)["after_orders"] = [f"J{draw.randrange(number)}"]
        orders.append(draw.order(number) | {"quantity": quantity, "operations": operations})
    setups = draw.setups([None, "G", "H0"])
    return {"kind": "job_shop", **draw.site(), "machines": machines, "setups": setups, "orders": orders}


def flow_shop(seed, without=()):
    draw = _Draw(seed, without)
    shapes = [(2, [2, 2]), (4, [2]), (3, [3]), (2, [1, 2]), (3, [1, 1]), (4, [1])]
    count, widths = draw.choice(shapes if "crews" in draw.has else [*shapes, (3, [2, 1]), (2, [2, 1, 2])])
    stages = []
    for name, width in zip("GHK", widths, strict=False):
        machines = [{key: m[key] for key in m if key != "group"} for m in draw.machines(name, width)]
        owners = [None] if "twins" in draw.has else [None, machines[0]["id"]]
        stages.append({"id": name, "machines": machines, "setups": draw.setups(owners)})
    orders = []
    for number in range(count):
        times = {m["id"]: draw.time(6) for stage in stages for m in stage["machines"] if draw.random() < 0.85}
        if "twins" in draw.has or not times:
            times |= dict.fromkeys((m["id"] for m in stages[0]["machines"]), draw.randint(1, 6))
        orders.append(draw.order(number) | {"times": times})
    return {"kind": "flow_shop", **draw.site(), "stages": stages, "orders": orders}


def scaled(document, factor, key=None):
    """The same shop with every time multiplied. Shifts are not, and neither are costs."""
    if key in ("weight", "quantity", "transfer", "objective", "crews", "needs", "setup_needs", "rate", "costs"):
        return document
    if isinstance(document, dict):
        return {name: scaled(value, factor, name) for name, value in document.items()}
    if isinstance(document, list):
        return [scaled(item, factor) for item in document]
    return document * factor if type(document) is int else document


class _Draw(random.Random):
    def __init__(self, seed, without):
        super().__init__(seed)
        self.has = {feature for feature in _FEATURES if self.random() < 0.55} - set(without)

    def maybe(self, feature, chance=0.5):
        return feature in self.has and self.random() < chance

    def time(self, most):
        return 0 if self.maybe("zeros", 0.15) else self.randint(1, most)

    def site(self):
        terms = TERMS if "costs" in self.has else [*TERMS[:2], *TERMS[:2], TERMS[3]]
        weights = {term: self.choice([0.5, 1, 1, 3]) for term in self.sample(terms, self.randint(1, 3))}
        site = {"time_unit": "hour", "start": "2027-01-04T00:00:00+00:00", "objective": weights}
        if "calendars" in self.has:
            site["calendars"] = [self.calendar("early", 0), self.calendar("late", 5)]
        if "crews" in self.has:
            site["crews"] = [self.crew("ann", ["weld"]), self.crew("bob", self.choice([[], ["weld"]]))]
        return site

    def calendar(self, name, offset):
        def shift(first, length):
            return {"from": f"{first:02}:00", "to": f"{(first + length) % 24:02}:00"}

        shifts = [{"days": DAYS[: self.choice([5, 7])], **shift(offset + self.randint(0, 2), self.randint(6, 10))}]
        if self.random() < 0.5:
            shifts.append({"days": self.sample(DAYS, 5), **shift(self.randint(10, 22), self.randint(2, 6))})
        special = [shift(self.randint(0, 9), 9)] * self.randint(0, 1)
        return {
            "id": name,
            "shifts": shifts,
            "exceptions": [{"date": "2027-01-05", "shifts": special}][: self.randint(0, 1)],
        }

    def crew(self, name, skills):
        rosters = [{"early": 1}, {"late": 1}, {"early": 2, "late": 1}, {"early": 1, "late": 1}]
        size = {"shifts": self.choice(rosters)} if self.maybe("calendars", 0.6) else {"size": self.choice([1, 1, 2])}
        return {"id": name, "skills": skills, **size}

    def needs(self, chance):
        return {
            field: {self.choice(["ann", "bob", "weld"]): 2 if self.random() < 0.08 else 1}
            for field in ("needs", "setup_needs")
            if self.maybe("crews", chance)
        }

    def machines(self, group, count):
        machines = [self.machine(f"{group}{number}") | {"group": group} for number in range(count)]
        return [machines[0] | {"id": m["id"]} for m in machines] if "twins" in self.has and group == "G" else machines

    def machine(self, name):
        machine = {
            "id": name,
            "available_from": self.choice([0, 0, 3]),
            "initial_family": self.choice(["a", "b", None]),
        }
        for field, most in (("breaks", 2), ("downtime", 1)):
            starts = [self.randint(0, 14) for _ in range(self.randint(0, most) * ("windows" in self.has))]
            machine[field] = [{"start": start, "end": start + self.randint(1, 4)} for start in starts]
        if self.maybe("calendars"):
            machine["calendar"] = self.choice(["early", "late"])
        if self.maybe("costs"):
            machine["rate"] = self.choice([0.5, 1, 2])
        return machine | self.needs(0.35)

    def setups(self, owners):
        return [
            {"machine": owner, "from": before, "to": after, "time": self.randint(0, 4)}
            for owner, before, after in product(owners, "abc*", "abc*")
            if self.maybe("setups", 0.2)
        ]

    def order(self, number):
        order = {"id": f"J{number}", "release": self.choice([-2, 0, 0, 4]), "weight": self.choice([0, 1, 1, 2, 3])}
        order |= {"due": self.randint(-2, 16)} if self.random() < 0.85 else {}
        return order | ({"family": self.choice("abc")} if self.random() < 0.8 else {})

    def operation(self, step, machines, quantity):
        names = [m["id"] for m in machines if "twins" not in self.has or m.get("group") != "G"]
        able = self.sample(["G", *names], self.randint(1, 2))
        operation = {"id": str(step + 1), "unit_times": {name: self.time(6 // quantity) for name in able}}
        extras = {
            "setup": self.maybe("setups") and self.randint(1, 3),
            "family": self.maybe("setups", 0.2) and self.choice("abc"),
            "wait": self.maybe("waits", 0.4) and self.randint(1, 3),
            "release": self.maybe("waits", 0.15) and self.randint(1, 8),
            "transfer": quantity > 1 and self.random() < 0.7 and self.randint(1, quantity - 1),
            "costs": self.maybe("costs") and {able[0]: self.randint(1, 5)},
        }
        operation |= {field: value for field, value in extras.items() if value}
        return operation | self.needs(0.2) | ({"may_pause": False} if self.random() < 0.15 else {})
