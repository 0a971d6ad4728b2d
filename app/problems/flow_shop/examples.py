"""Synthetic instances that a planner would recognise."""

import random
from datetime import datetime, timedelta

from app.intake.documents import Json

_MONDAY = datetime(2027, 1, 4)
_WIRES = {"thin steel": 0.8, "thick steel": 1.25, "stainless": 1.1, "bronze": 0.9}
"""Families, and how slowly each is worked."""


def two_stage_line() -> Json:
    """Seven orders on three forming machines and two furnaces, some of them still busy."""
    machines = ("F1", "F2", "F3", "H1", "H2")
    rows = [
        (0, (6, 8, 7, 9, 7)),
        (0, (9, 5, 8, 6, 8)),
        (0, (7, 7, 10, 5, 6)),
        (0, (10, 9, 6, 8, 10)),
        (3, (5, 8, 9, 10, 9)),
        (6, (8, 6, 5, 7, 5)),
        (9, (6, 10, 8, 6, 9)),
    ]
    forming = [{"id": "F1"}, {"id": "F2", "available_from": 4}, {"id": "F3", "available_from": 2}]
    furnaces = [{"id": "H1", "available_from": 5}, {"id": "H2", "available_from": 9}]
    return {
        "kind": "flow_shop",
        "name": "A two-stage line (synthetic)",
        "stages": [{"id": "forming", "machines": forming}, {"id": "heat treatment", "machines": furnaces}],
        "orders": [
            {"id": f"J{number}", "release": release, "times": dict(zip(machines, times, strict=True))}
            for number, (release, times) in enumerate(rows, 1)
        ],
    }


def spring_plant_week() -> Json:
    """Coiling and grinding work one shift with a lunch break. The furnaces run two, and one has a service.

    One order is left over from last week, and cannot be on time.
    """
    service = [{"start": _at(2, 13), "end": _at(2, 17)}]
    stages = [
        _stage("coiling", {"C1": "thin steel", "C2": "thick steel", "C3": "stainless"}, "day shift", 35),
        _stage("heat treatment", {"H1": "thin steel", "H2": "thick steel"}, "two shifts", 25),
        _stage("grinding", {"G1": "thick steel", "G2": "stainless"}, "day shift", 15),
    ]
    stages[1]["machines"][1]["downtime"] = service
    stages[0]["machines"][2]["available_from"] = _at(0, 9.5)
    generator = random.Random(2027)
    left_over = {
        "id": "SO-100",
        "family": "thin steel",
        "due": _at(0, 10),
        "weight": 3,
        "times": {"C1": 110, "H1": 120},
    }
    return {
        "kind": "flow_shop",
        "name": "A spring plant's week (synthetic)",
        "objective": "weighted_tardiness",
        "time_unit": "minute",
        "start": _at(0, 8) + "+09:00",
        "time_zone": "Asia/Seoul",
        "calendars": [_calendar("day shift", (8, 12), (13, 17)), _calendar("two shifts", (6, 22))],
        "stages": stages,
        "orders": [left_over, *(_order(number, generator) for number in range(101, 141))],
    }


def _at(day: int, hour: float) -> str:
    return (_MONDAY + timedelta(days=day, hours=hour)).isoformat()


def _calendar(name: str, *hours: tuple[int, int]) -> Json:
    days = ["mon", "tue", "wed", "thu", "fri"]
    return {
        "id": name,
        "shifts": [{"days": days, "from": f"{start:02}:00", "to": f"{end:02}:00"} for start, end in hours],
    }


def _stage(name: str, loaded: dict[str, str], calendar: str, changeover: int) -> Json:
    return {
        "id": name,
        "machines": [{"id": machine, "initial_family": wire, "calendar": calendar} for machine, wire in loaded.items()],
        "setups": [
            {"from": before, "to": after, "time": changeover + 10 * (_WIRES[after] < _WIRES[before])}
            for before in _WIRES
            for after in _WIRES
            if before != after
        ],
    }


def _order(number: int, generator: random.Random) -> Json:
    wire = list(_WIRES)[int(generator.random() * len(_WIRES))]
    size, arrives = 0.5 + generator.random(), int(generator.random() ** 2 * 4)
    minutes = {"C1": 110, "C2": 135, "C3": 150, "H1": 120, "H2": 145}
    if wire == "thick steel":
        del minutes["C1"]
    if generator.random() < 0.7:
        minutes |= {"G1": 105, "G2": 125}
    return {
        "id": f"SO-{number}",
        "family": wire,
        "release": _at(arrives, 8),
        "due": _at(min(4, arrives + 1 + int(generator.random() * 1.5)), 17),
        "weight": 3 if generator.random() < 0.2 else 1,
        "times": {machine: 5 * round(base * size * _WIRES[wire] / 5) for machine, base in minutes.items()},
    }
