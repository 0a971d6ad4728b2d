"""Block assembly cases: synthetic months, and months of a public master plan."""

import calendar
import csv
from collections import defaultdict
from collections.abc import Callable
from datetime import date

from app.intake.documents import Json
from app.problems.block_assembly.synthetic import synthetic_month

RECIPES: dict[str, Callable[..., Json]] = {"blocks": synthetic_month}

_TEAMS_A_SHOP = 3
_HOURS_A_WORKER = 176


def shipyard(csv_text: str, month: str) -> Json:
    """One month, such as 2019-04, of the master plan that SNUPEL at Seoul National University published.

    Blocks, dates and man-hours are the file's. The teams, two flow lines and a bay a shop, and the hours are made up.
    """
    first = date.fromisoformat(f"{month}-01")
    last = first.replace(day=calendar.monthrange(first.year, first.month)[1])
    blocks: list[Json] = []
    sides: dict[str, list[Json]] = defaultdict(list)
    work: dict[str, float] = defaultdict(float)
    for row in csv.DictReader(csv_text.splitlines()):
        start, finish, man_hours = (
            date.fromisoformat(row["start"]),
            date.fromisoformat(row["finish"]),
            float(row["man_hours"]),
        )
        if start > last or finish < first:
            continue
        name = f"{row['ship']} {row['activity']}"
        blocks.append(
            {"id": name, "shop": row["shop"], "man_hours": man_hours, "start": str(start), "finish": str(finish)}
        )
        if row["block"].endswith(("P", "S")) and start >= first:
            sides[f"{row['ship']} {row['block'][:-1]} {row['activity'][-5:]}"].append(blocks[-1])
        inside = (min(finish, last) - max(start, first)).days + 1
        work[row["shop"]] += man_hours * inside / ((finish - start).days + 1)
    for name, halves in sides.items():
        if len(halves) == 2:
            halves[0]["pair"] = halves[1]["pair"] = name
    teams = [
        {
            "id": f"{shop}#{n}",
            "shop": shop,
            "workers": max(1, round(man_hours / _TEAMS_A_SHOP / _HOURS_A_WORKER)),
            "flow_line": n < _TEAMS_A_SHOP,
        }
        for shop, man_hours in sorted(work.items())
        for n in range(1, _TEAMS_A_SHOP + 1)
    ]
    week = dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), 8)
    period = {"first_day": str(first), "last_day": str(last), "hours": week}
    return {"kind": "block_assembly", "calendar": period, "teams": teams, "blocks": blocks}
