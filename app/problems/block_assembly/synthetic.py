"""Synthetic months in the shape of the paper's yard, whose own data are not published."""

from copy import deepcopy
from datetime import date, timedelta
from random import Random

from app.intake.documents import Json

_FIRST_DAY = date(2027, 3, 1)
_DAYS = [day for day in (_FIRST_DAY + timedelta(n) for n in range(50)) if day.weekday() < 6]
_PERIOD = [day for day in _DAYS if day.month == 3]
_SMALL_BAY: Json = {"max_length": 20, "max_width": 16, "takes_prepaneled": False}
_SHOPS: dict[str, tuple[int, list[Json]]] = {
    "A": (96, [{"flow_line": True}, {"flow_line": True}]),
    "B": (97, [{"flow_line": True, "max_weight": 180}, {"flow_line": True}, {}]),
    "C": (148, [_SMALL_BAY | {"specialties": ["corrugation"]}, _SMALL_BAY, {}, {}]),
}
"""Blocks to start in the month, and teams."""


def synthetic_month(yards: int, seed: int) -> Json:
    """Each yard has 9 teams, 2 panel lines, 341 blocks to start and 36 under way."""
    random = Random(seed)
    teams, lines, blocks = [], [], []
    for yard in range(1, yards + 1):
        tag = f"Y{yard}" if yards > 1 else ""
        for letter, (count, traits) in _SHOPS.items():
            new = _new_blocks(random, tag, letter, count)
            teams += _teams(random, tag + letter, traits, sum(block["man_hours"] for block in new))
            blocks += new + [_under_way(random, n, new[n], len(traits)) for n in range(count // 9)]
        lines += [
            {"id": f"{tag}PL-A", "daily_capacity": 9, "shops": [tag + "A"]},
            {"id": f"{tag}PL-BC", "daily_capacity": 16, "shops": [tag + "B", tag + "C"]},
        ]
    week = {"mon": 8, "tue": 8, "wed": 8, "thu": 8, "fri": 8, "sat": 4}
    calendar = {"first_day": str(_FIRST_DAY), "last_day": str(_PERIOD[-1]), "hours": week}
    return {"kind": "block_assembly", "calendar": calendar, "teams": teams, "panel_lines": lines, "blocks": blocks}


def _new_blocks(random: Random, tag: str, letter: str, count: int) -> list[Json]:
    blocks: list[Json] = []
    while len(blocks) < count:
        block, name = {"shop": tag + letter} | _work(random, letter), f"{tag}{letter}{len(blocks) + 101}"
        if count - len(blocks) > 1 and random.random() < 0.6:
            blocks += [{"id": name + side, "pair": name} | block for side in "PS"]
        else:
            blocks.append({"id": name + "C"} | block)
    return blocks


def _work(random: Random, letter: str) -> Json:
    """A quarter of the starts bunch in the second week, so that there is something to level."""
    start = random.randrange(len(_PERIOD)) if random.random() < 0.75 else int(random.triangular(0, len(_PERIOD), 8))
    block: Json = {
        "man_hours": random.randint(60, 220) if letter == "C" else random.randint(120, 380),
        "start": str(_DAYS[start]),
        "finish": str(_DAYS[start + random.randint(3, 8)]),
        "panels": 1 if letter == "C" else random.choice([1] * 8 + [2, 2, 3, 4]),
        "weight": random.randint(40, 220),
        "length": random.randint(10, 22),
        "width": random.randint(8, 18),
    }
    if letter == "B" and random.random() < 0.15:
        block["flowable"] = False
    if letter == "C" and random.random() < 0.08:
        block |= {"shape": "corrugation", "length": 14, "width": 10}
    elif letter == "C" and random.random() < 0.1:
        block |= {"prepaneled": True, "panels": 0}
    return block


def _teams(random: Random, shop: str, traits: list[Json], man_hours: float) -> list[Json]:
    workers = man_hours / sum(4 if day.weekday() == 5 else 8 for day in _PERIOD) / 0.95 / len(traits)
    return [
        {"id": f"{shop}#{n}", "shop": shop, "workers": round(workers * random.uniform(0.9, 1.1)), "attendance": 0.95}
        | deepcopy(own)
        for n, own in enumerate(traits, 1)
    ]


def _under_way(random: Random, number: int, like: Json, teams: int) -> Json:
    return {
        "id": f"{like['shop']}{number + 1:03}C",
        "shop": like["shop"],
        "team": f"{like['shop']}#{number % teams + 1}",
        "man_hours": like["man_hours"],
        "start": str(_FIRST_DAY - timedelta(random.randint(2, 5))),
        "finish": str(_DAYS[random.randint(0, 5)]),
    }
