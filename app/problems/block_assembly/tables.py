"""Block data as a planner keeps it: a block a row, a team a row, and the load table with a day a column."""

from collections.abc import Iterator, Mapping
from datetime import date

from app.contract.tables import Column, Layout, Record, Sheet, Table, table_of
from app.intake.documents import Json
from app.intake.faults import Fault, refuse_any
from app.problems.block_assembly.schema import WEEKDAYS, BlockInstance

_USUAL_SHIFTS = {"start_shift": [-2, 2], "finish_shift": [-1, 1]}
_ENDS = ("min", "max")
_SHIFTS = tuple(Column(f"{field.replace('_', ' ')} {end}", "number") for field in _USUAL_SHIFTS for end in _ENDS)
_SHOP = Column("shop", "id", required=True)

SETTINGS = (
    Column("first day", "date", "calendar.first_day", required=True),
    Column("last day", "date", "calendar.last_day", required=True),
    *(Column(f"{weekday} hours", "duration", f"calendar.hours.{weekday}", unit="hour") for weekday in WEEKDAYS),
    *_SHIFTS,
)
BLOCKS = Sheet(
    "blocks",
    (
        Column("block", "id", "id", required=True),
        Column("ship", "id"),
        _SHOP,
        Column("pair", "id"),
        Column("man hours", "duration", required=True, also=("mh", "labour hours"), unit="hour"),
        Column("start", "date", required=True),
        Column("finish", "date", required=True),
        *(Column(header, "number") for header in ("panels", "weight", "length", "width")),
        Column("shape", "id"),
        Column("flowable", "flag"),
        Column("prepaneled", "flag"),
        Column("team", "id"),
        *_SHIFTS,
    ),
)
TEAMS = Sheet(
    "teams",
    (
        Column("team", "id", "id", required=True),
        _SHOP,
        Column("workers", "number", required=True),
        Column("attendance", "number"),
        Column("efficiency", "number"),
        Column("flow line", "flag"),
        *(Column(f"max {size}", "number") for size in ("weight", "length", "width")),
        Column("takes prepaneled", "flag"),
        Column("specialties", "ids"),
    ),
)
PANEL_LINES = Sheet(
    "panel lines",
    (
        Column("line", "id", "id", required=True),
        Column("daily capacity", "number", required=True),
        Column("shops", "ids", required=True),
        Column("penalty", "number"),
    ),
    required=False,
)
EXCEPTIONS = Sheet(
    "exceptions",
    (Column("date", "date", required=True), Column("hours", "duration", required=True, unit="hour")),
    required=False,
)


def split(instance: Json) -> dict[str, list[Json]]:
    exceptions = instance["calendar"].get("exceptions", {})
    return {
        "settings": [_flatten_shifts(instance)],
        "blocks": [_flatten_shifts(block) for block in instance["blocks"]],
        "teams": instance["teams"],
        "panel lines": instance.get("panel_lines", []),
        "exceptions": [{"date": day, "hours": hours} for day, hours in exceptions.items()],
    }


def assemble(settings: Record, sheets: Mapping[str, list[Record]]) -> Json:
    _gather_shifts(settings, _USUAL_SHIFTS)
    for block in sheets["blocks"]:
        _gather_shifts(block, _USUAL_SHIFTS | settings)
    _read_per_cents(sheets["teams"])
    refuse_any(_gather_exceptions(sheets["exceptions"], settings.setdefault("calendar", {})))
    settings.update(teams=sheets["teams"], blocks=sheets["blocks"])
    if sheets["panel lines"]:
        settings["panel_lines"] = sheets["panel lines"]
    return settings


def _read_per_cents(teams: list[Record]) -> None:
    """No team works ten times as fast as the norm, so 90 means 90%."""
    for field in "attendance", "efficiency":
        given = [team for team in teams if field in team]
        note = f"The teams' {field} was read as per cent."
        if given and all(team[field] > 10 for team in given) and given[0].remarks.may_tidy(note):
            for team in given:
                team[field] = team[field] / 100


def _flatten_shifts(record: Json) -> Json:
    ranges = {field: record[field] for field in _USUAL_SHIFTS if field in record}
    return record | {f"{field}_{end}": ranges[field][n] for field in ranges for n, end in enumerate(_ENDS)}


def _gather_shifts(record: Record, usual: Json) -> None:
    """An end of a range that is left empty stays as it would be without the other."""
    for field in _USUAL_SHIFTS:
        if any(f"{field}_{end}" in record for end in _ENDS):
            record[field] = [record.pop(f"{field}_{end}", usual[field][n]) for n, end in enumerate(_ENDS)]


def _gather_exceptions(rows: list[Record], calendar: Json) -> Iterator[Fault]:
    for row in rows:
        exceptions = calendar.setdefault("exceptions", {})
        if exceptions.setdefault(row["date"], row["hours"]) != row["hours"]:
            yield row.fault("date", f"{row['date']} has {exceptions[row['date']]} hours in an earlier row.")


def solution_tables(instance: BlockInstance, solution: Json) -> list[Table]:
    blocks, metrics = {str(block.id): block for block in instance.blocks}, solution["metrics"]
    rows = []
    for row in solution["plan"]["blocks"]:
        block = blocks[str(row["block"])]
        dates = {end: date.fromisoformat(row[end]) for end in ("start", "finish")}
        rows.append(
            {"done": False} | row | dates | {"ship": block.ship, "shop": block.shop, "man_hours": block.man_hours}
        )
    fields = ("block", "team", "start", "finish", "start_shift", "finish_shift", "done", "ship", "shop", "man_hours")
    figures = [prefix + name for name in ("deviation", "peak", "over_capacity") for prefix in ("", "planned_")]
    loads = [[t["team"], row, *t[row]] for t in metrics["teams"] for row in ("load", "planned_load", "capacity")]
    panels = [[line["line"], line["daily_capacity"], *line["panels"]] for line in metrics["panel_lines"]]
    return [
        table_of("blocks", fields, rows),
        table_of("teams", ("team", "shop", *figures), metrics["teams"]),
        Table("load", ("team", "figure", *metrics["days"]), loads),
        *([Table("panel lines", ("line", "daily_capacity", *metrics["days"]), panels)] if panels else []),
    ]


LAYOUT = Layout(SETTINGS, (BLOCKS, TEAMS, PANEL_LINES, EXCEPTIONS), split, assemble, solution_tables)
