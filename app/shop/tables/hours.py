"""Who works when: the sheets of shifts, holidays, breaks, downtime and crews."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from app.contract.findings import listing
from app.contract.tables import Column, Record, Sheet, attach
from app.intake.documents import Json
from app.intake.faults import Fault, suggestion
from app.shop.fields import WEEKDAYS, seconds_of_day
from app.shop.tables.columns import MACHINE

DAY = 86400
WHOLE_SHOP = "shop"
"""The calendar that is made of shifts which name neither a calendar nor a machine."""

_CALENDAR = Column("calendar", "id", also=("shift pattern",))
_FROM, _TO = ("from", "start", "begin", "von"), ("to", "end", "until", "finish", "bis")
SHIFTS = Sheet(
    "shifts",
    (
        _CALENDAR,
        replace(MACHINE, also=(*MACHINE.also, "work centre", "work center", "stage")),
        Column("days", "weekdays", also=("day", "weekday", "weekdays")),
        Column("from", "clock", also=_FROM),
        Column("to", "clock", also=_TO),
    ),
    required=False,
    also=("shift", "calendars", "working hours", "schichten"),
    by_name_only=True,
)
HOLIDAYS = Sheet(
    "holidays",
    (
        _CALENDAR,
        Column("date", "date", required=True, also=("from", "start", "day")),
        Column("until", "date", also=("to", "end")),
        Column("shifts", "text", also=("hours",)),
    ),
    required=False,
    also=("exceptions", "feiertage"),
    by_name_only=True,
)
CREWS = Sheet(
    "crews",
    (
        Column("crew", "id", "id", required=True, also=("team", "tool")),
        _CALENDAR,
        Column("size", "number", also=("head count", "people", "workers")),
        Column("skills", "ids"),
    ),
    required=False,
)
BREAKS, DOWNTIME = (
    Sheet(
        name,
        (
            replace(MACHINE, required=True),
            Column("start", "clock", required=True, also=_FROM),
            Column("end", "clock", required=True, also=_TO),
        ),
        required=False,
        by_name_only=True,
    )
    for name in ("breaks", "downtime")
)
SHEETS = (BREAKS, DOWNTIME, SHIFTS, HOLIDAYS, CREWS)


def split_hours(instance: Json, machines: Sequence[Json]) -> dict[str, list[Json]]:
    calendars = instance.get("calendars", [])
    return {
        **{
            sheet.name: [{"machine": m["id"], **window} for m in machines for window in m.get(sheet.name, [])]
            for sheet in (BREAKS, DOWNTIME)
        },
        "shifts": [{"calendar": c["id"], **shift} for c in calendars for shift in c.get("shifts", [{}])],
        "holidays": [
            row | {"calendar": c["id"], "shifts": ", ".join(f"{s['from']}-{s['to']}" for s in row.get("shifts", []))}
            for c in calendars
            for row in c.get("exceptions", [])
        ],
        "crews": [
            crew | head_count
            for crew in instance.get("crews", [])
            for head_count in [{"calendar": c, "size": n} for c, n in crew.get("shifts", {}).items()] or [{}]
        ],
    }


def gather_hours(
    settings: Record, sheets: Mapping[str, list[Record]], machines: Sequence[Json], groups: Mapping[str, Sequence[Json]]
) -> Iterator[Fault]:
    """Adds calendars and crews to the settings, and their windows to the machines."""
    by_id = {str(machine["id"]): machine for machine in machines}
    calendars: dict[str, Json] = {}
    yield from _gather_shifts(sheets["shifts"], calendars, {**groups, **{name: [m] for name, m in by_id.items()}})
    _assign_only_calendar(calendars, machines, sheets["crews"], settings)
    if any("calendar" not in row for row in sheets["holidays"]) and not calendars:
        calendars[WHOLE_SHOP] = _always_open(WHOLE_SHOP)
        _assign_only_calendar(calendars, machines, [], settings)
    yield from _gather_holidays(sheets["holidays"], calendars)
    for name in ("breaks", "downtime"):
        yield from attach(sheets[name], "machine", by_id, name)
    for machine in machines:
        yield from _cut_out_daily_breaks(machine, calendars)
    crews: dict[str, Record] = {}
    yield from _gather_crews(sheets["crews"], crews)
    settings.update(
        {name: list(found.values()) for name, found in (("calendars", calendars), ("crews", crews)) if found}
    )


def _gather_shifts(
    rows: Iterable[Record], calendars: dict[str, Json], owners: Mapping[str, Sequence[Json]]
) -> Iterator[Fault]:
    dated = []
    for row in rows:
        owner = row.pop("machine", None)
        name = row.pop("calendar", WHOLE_SHOP if owner is None else owner)
        calendar = calendars.setdefault(str(name), row.part())
        calendar.setdefault("id", name)
        if owner is not None and str(owner) not in owners:
            yield row.fault("machine", f"there is no machine {owner}.{suggestion(str(owner), owners)}")
        for machine in owners.get(str(owner), []) if owner is not None else []:
            if str(machine.setdefault("calendar", name)) != str(name):
                yield row.fault("machine", f"machine {machine['id']} keeps calendar {machine['calendar']} already.")
        if any("T" in str(row.get(edge)) for edge in ("from", "to")):
            dated.append(str(name))
            yield from _add_dated_shift(row, calendar)
        elif row:
            row.update({edge: f"{row[edge]:02}:00" for edge in ("from", "to") if row.get(edge) in range(25)})
            row.setdefault("days", list(WEEKDAYS))
            calendar.setdefault("shifts", []).append(row)
    if dated:
        names = listing(list(dict.fromkeys(dated)))
        row.remarks.notes.append(f"Shifts with a date are the only working hours of {names} on that date.")


def _add_dated_shift(row: Record, calendar: Json) -> Iterator[Fault]:
    try:
        start, end = (datetime.fromisoformat(row[edge]) for edge in ("from", "to"))
    except (KeyError, TypeError, ValueError):
        start = end = datetime.min
    if "days" in row or start.tzinfo or end.tzinfo or not timedelta() < end - start <= timedelta(days=1):
        yield row.fault("to", "a shift with a date needs one at both ends, no days or offset, and at most 24 hours.")
        return
    days = calendar.setdefault("exceptions", [])
    day = next((day for day in days if day["date"] == start.date().isoformat()), None)
    if day is None:
        days.append(day := row.part())
        day.update(date=start.date().isoformat(), shifts=[])
    day["shifts"].append({"from": f"{start:%H:%M:%S}", "to": f"{end:%H:%M:%S}"})


def _assign_only_calendar(
    calendars: Mapping[str, Json], machines: Sequence[Json], crews: Sequence[Json], settings: Record
) -> None:
    """Working hours that nobody keeps would be accepted and ignored."""
    kept = {str(row["calendar"]) for row in (*machines, *crews) if "calendar" in row}
    spare = [name for name in calendars if name not in kept]
    free = [machine for machine in machines if "calendar" not in machine]
    if free and (WHOLE_SHOP in spare or len(spare) == len(calendars) == 1):
        name = WHOLE_SHOP if WHOLE_SHOP in spare else spare[0]
        if settings.remarks.may_tidy(f"Each machine that names no calendar keeps the hours of calendar {name}."):
            for machine in free:
                machine["calendar"] = calendars[name]["id"]
    elif spare:
        settings.remarks.notes.append(f"No machine or crew keeps calendar {listing(spare)}.")


def _gather_holidays(rows: Iterable[Record], calendars: Mapping[str, Json]) -> Iterator[Fault]:
    for row in rows:
        if "shifts" in row:
            spans = [re.split(r"\s*[-–~]\s*", span.strip()) for span in re.split(r"[,;\n]", row["shifts"])]
            if any(len(span) != 2 for span in spans):
                yield row.fault("shifts", "write that day's shifts as 06:00-14:00, 14:00-22:00, or leave it empty.")
            row["shifts"] = [{"from": span[0], "to": span[-1]} for span in spans]
        names = [str(row.pop("calendar"))] if "calendar" in row else calendars
        for name in names:
            if name in calendars:
                calendars[name].setdefault("exceptions", []).append(row)
            else:
                yield row.fault("calendar", f"calendar {name} is not on the shifts sheet.{suggestion(name, calendars)}")


def _gather_crews(rows: Iterable[Record], crews: dict[str, Record]) -> Iterator[Fault]:
    for row in rows:
        head_count = row.part("calendar", "size") if "calendar" in row else None
        crew = crews.setdefault(str(row["id"]), row)
        if head_count is None and crew is not row:
            yield row.fault("id", f"crew {row['id']} has an earlier row. Several rows need a calendar each.")
        elif head_count is not None:
            yield from crew.absorb(row, f"crew {row['id']}")
            if str(head_count["calendar"]) in crew.setdefault("shifts", {}):
                yield row.fault("calendar", f"crew {row['id']} has an earlier row for this calendar.")
            crew["shifts"][str(head_count["calendar"])] = head_count.get("size", 1)


def _always_open(name: str) -> Json:
    return {"id": name, "shifts": [{"days": list(WEEKDAYS), "from": "00:00", "to": "24:00"}]}


def _is_time_of_day(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"\d\d:\d\d(:\d\d)?", value))


def _cut_out_daily_breaks(machine: Json, calendars: dict[str, Json]) -> Iterator[Fault]:
    """Breaks without a date repeat daily, so the machine gets a calendar of its own without them."""
    for row in machine.get("downtime", []):
        if _is_time_of_day(row["start"]) or _is_time_of_day(row["end"]):
            yield row.fault("start", "downtime needs dates. Put what repeats daily on the breaks sheet.")
    daily = [row for row in machine.get("breaks", []) if _is_time_of_day(row["start"]) and _is_time_of_day(row["end"])]
    if not daily:
        return
    machine["breaks"] = [row for row in machine["breaks"] if all(row is not other for other in daily)]
    usual = calendars.get(str(machine["calendar"])) if "calendar" in machine else _always_open("")
    if usual is None:
        return  # the instance's own check names the unknown calendar
    pauses = [_span(row["start"], row["end"]) for row in daily]
    own: Json = {"id": f"{machine['id']} with breaks", "shifts": [], "exceptions": []}
    try:
        for shift in usual.get("shifts", []):
            for later, piece in _without(shift, pauses):
                days = [WEEKDAYS[(WEEKDAYS.index(day) + later) % 7] for day in shift["days"]]
                own["shifts"].append(piece | {"days": days})
        pieces = [
            [p for s in day.get("shifts", []) for p in _without(s, pauses)] for day in usual.get("exceptions", [])
        ]
    except (KeyError, ValueError, AttributeError):
        return  # and a shift that cannot be read
    past_midnight = any(later for shift in usual.get("shifts", []) for later, _ in _without(shift, pauses))
    if pieces and (past_midnight or any(later for day in pieces for later, _ in day)):
        yield daily[0].fault("start", "with holidays, a night shift cannot have a daily break. Give it dates.")
    for day, kept in zip(usual.get("exceptions", []), pieces, strict=True):
        own["exceptions"].append(day | {"shifts": [piece for _, piece in kept]})
    machine["calendar"], calendars[own["id"]] = own["id"], own
    daily[0].remarks.notes.append(f"The breaks of {machine['id']} without a date repeat daily: see its calendar.")


def _span(start: str, end: str) -> tuple[int, int]:
    first, last = seconds_of_day(start), seconds_of_day(end)
    return first, last if last > first else last + DAY


def _without(shift: Json, pauses: Sequence[tuple[int, int]]) -> Iterator[tuple[int, Json]]:
    """What is left of a shift: (how many days later the piece begins, its hours)."""
    start, end = _span(shift["from"], shift["to"])
    for pause, resume in [*sorted((a + day, b + day) for a, b in pauses for day in (-DAY, 0, DAY)), (end, end)]:
        if start < (stop := min(pause, end)):
            yield start // DAY, {"from": _clock(start), "to": _clock(stop)}
        start = max(start, resume)


def _clock(seconds: int) -> str:
    return f"{datetime.min + timedelta(seconds=seconds):%H:%M:%S}"
