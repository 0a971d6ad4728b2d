"""A synthetic machine shop's fortnight, over Easter: its work centres, shifts, people and routes."""

import random
from collections.abc import Callable
from datetime import date, timedelta

from app.intake.documents import Json

_MONDAY = date(2027, 3, 22)
_WORKING_DAYS = (0, 1, 2, 3, 8, 9, 10, 11)
"""From that Monday, without the weekend, Good Friday and Easter Monday."""
_MATERIALS = {"steel": 1.0, "stainless": 1.3, "aluminium": 0.7, "brass": 0.8}
"""Families, and how slowly each is cut."""
_PARTS, _GEARBOXES = 27, 3

_Cut = Callable[[str, float, int], Json]
"""An operation, from its work centre, its minutes a piece in steel, and its setup."""


def fortnight() -> Json:
    generator = random.Random(2027)
    orders = [_part(4101 + number, generator) for number in range(_PARTS)]
    for number in range(_GEARBOXES):
        orders += _gearbox(4201 + 10 * number, _WORKING_DAYS[4 + number], generator)
    return {
        "kind": "job_shop",
        "name": "A machine shop's fortnight (synthetic)",
        "start": "2027-03-22T06:00:00",
        "time_zone": "Europe/Berlin",
        "objective": {"weighted_tardiness": 1, "setup_time": 0.5},
        "calendars": [_calendar("early", "06:00", "14:00"), _calendar("late", "14:00", "22:00"), _two_shifts()],
        "crews": [
            {"id": "setters", "shifts": {"early": 2, "late": 1}},
            {"id": "fitters", "shifts": {"early": 2}},
            {"id": "inspector", "shifts": {"early": 1}},
            {"id": "fixture 7"},
        ],
        "machines": _machines(),
        "setups": [
            {"machine": "turning", "from": "*", "to": "stainless", "time": 50},
            {"machine": "turning", "from": "brass", "to": "*", "time": 45},
        ],
        "orders": orders,
    }


def _calendar(name: str, begins: str, ends: str) -> Json:
    return {
        "id": name,
        "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": begins, "to": ends}],
        "exceptions": [{"date": "2027-03-26", "until": "2027-03-29"}],
    }


def _two_shifts() -> Json:
    return _calendar("two shifts", "06:00", "22:00")


def _machines() -> list[Json]:
    def cnc(name: str, group: str, loaded: str) -> Json:
        terms = {"calendar": "two shifts", "initial_family": loaded, "setup_needs": {"setters": 1}}
        return {"id": name, "group": group, **terms}

    service = [{"start": "2027-03-24T06:00:00", "end": "2027-03-24T11:00:00"}]
    return [
        {"id": "Saw", "group": "sawing", "calendar": "early"},
        cnc("Lathe 1", "turning", "steel"),
        cnc("Lathe 2", "turning", "brass"),
        cnc("Lathe 3", "turning", "steel") | {"available_from": "2027-03-22T09:30:00"},
        cnc("Mill 1", "milling", "aluminium"),
        cnc("Mill 2", "milling", "steel") | {"downtime": service},
        {"id": "Hardener", "group": "outside", "unlimited": True},
        cnc("Grinder", "grinding", "steel"),
        {"id": "CMM", "group": "inspection", "calendar": "early", "needs": {"inspector": 1}},
        {"id": "Bench", "group": "assembly", "calendar": "early"},
    ]


def _shaft(cut: _Cut) -> list[Json]:
    harden = {"times": {"Hardener": 1080}, "costs": {"Hardener": 140}}
    return [cut("sawing", 1.5, 0), cut("turning", 9, 35), harden, cut("grinding", 5, 25)]


def _flange(cut: _Cut) -> list[Json]:
    return [cut("sawing", 1, 0), cut("turning", 11, 35) | {"transfer": 10}, cut("milling", 8, 40)]


def _bush(cut: _Cut) -> list[Json]:
    return [cut("turning", 10, 30) | {"wait": 30}, cut("grinding", 3, 20)]


def _housing(cut: _Cut) -> list[Json]:
    return [cut("milling", 14, 45) | {"needs": {"fixture 7": 1}}, cut("turning", 7, 40), cut("milling", 5, 30)]


def _order(number: int, route: Callable[[_Cut], list[Json]], material: str, quantity: int) -> Json:
    def cut(centre: str, minutes: float, setup: int) -> Json:
        return {"unit_times": {centre: round(minutes * _MATERIALS[material] * 2) / 2}} | (
            {"setup": setup} if setup else {}
        )

    steps = [*route(cut), {"times": {"CMM": 30}, "may_pause": False}]
    operations = [{"id": str(10 * place), **step} for place, step in enumerate(steps, 1)]
    return {"id": f"WO-{number}", "quantity": quantity, "family": material, "operations": operations}


def _pick(generator: random.Random, count: int) -> int:
    """Only `random()` gives the same numbers in every Python."""
    return int(generator.random() * count)


def _day(offset: int) -> str:
    return (_MONDAY + timedelta(offset)).isoformat()


def _part(number: int, generator: random.Random) -> Json:
    route = (_shaft, _flange, _bush, _housing)[_pick(generator, 4)]
    material = list(_MATERIALS)[_pick(generator, 2 if route is _shaft else 4)]
    order, due = _order(number, route, material, 20 + 10 * _pick(generator, 6)), 1 + _pick(generator, 7)
    order |= {"due": _day(_WORKING_DAYS[due])} | ({"weight": 3} if generator.random() < 0.2 else {})
    return order | ({"release": _day(_WORKING_DAYS[due - 4])} if due > 4 else {})


def _gearbox(number: int, due: int, generator: random.Random) -> list[Json]:
    quantity = 10 + 5 * _pick(generator, 3)
    parts = [_order(number + 1, _shaft, "steel", quantity), _order(number + 2, _housing, "aluminium", quantity)]
    fit = {"id": "10", "unit_times": {"Bench": 18}, "needs": {"fitters": 2}, "after_orders": [p["id"] for p in parts]}
    check = {"id": "20", "times": {"CMM": 60}, "may_pause": False}
    return [
        *parts,
        {"id": f"WO-{number}", "quantity": quantity, "due": _day(due), "weight": 2, "operations": [fit, check]},
    ]
