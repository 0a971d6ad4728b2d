"""Small months to test with. 1 March 2027 is a Monday."""

WEEK = {"mon": 8, "tue": 8, "wed": 8, "thu": 8, "fri": 8}
FIXED = {"start_shift": [0, 0], "finish_shift": [0, 0]}


def march(day):
    return f"2027-03-{day:02}"


def block(name, start, finish, man_hours=80, **fields):
    start, finish = (march(day) if isinstance(day, int) else day for day in (start, finish))
    return {"id": name, "shop": "A", "man_hours": man_hours, "start": start, "finish": finish} | fields


def team(name, **fields):
    return {"id": name, "shop": "A", "workers": 2} | fields


def month(blocks, teams=None, last=12, hours=WEEK, exceptions=None, capacity=None, **fields):
    calendar = {"first_day": march(1), "last_day": march(last), "hours": hours, "exceptions": exceptions}
    lines = None if capacity is None else [{"id": "L", "daily_capacity": capacity, "shops": ["A"]}]
    parts = {"calendar": calendar, "teams": teams or [team("T")], "blocks": blocks, "panel_lines": lines}
    return {"kind": "block_assembly"} | parts | fields


def plan(*rows):
    return {"blocks": [{"block": b, "team": t, "start": march(s), "finish": march(f)} for b, t, s, f in rows]}


def placements(solution):
    return {row["block"]: (row["team"], row["start"], row["finish"]) for row in solution["plan"]["blocks"]}
