import pytest

from app.intake.faults import InvalidInput
from tests.problems.block_assembly.months import block, march, month, plan, team
from tests.support import faults, judged, solved

WIDE = {"start_shift": [-366, 366], "finish_shift": [-366, 366]}
LINE = {"id": "L", "daily_capacity": 1, "shops": ["A"]}


@pytest.mark.parametrize(
    ("instance", "pointer", "words"),
    [
        (month([block("B", 1, 2, weight=200)], [team("T", max_weight=180)]), "/blocks/0", "B: its weight of 200"),
        (month([block("B", 1, 2, width=9)], [team("T", max_width=8)]), "/blocks/0", "T's max_width of 8"),
        (month([block("B", 1, 2, flowable=False)], [team("T", flow_line=True)]), "/blocks/0", "not flowable"),
        (month([block("B", 1, 2, prepaneled=True)], [team("T", takes_prepaneled=False)]), "/blocks/0", "prepaneled"),
        (month([block("B", 1, 2, team="U")], [team("T"), team("U", shop="C")]), "/blocks/0", "U is in shop C"),
        (month([block("B", 1, 2, team="X")]), "/blocks/0/team", "unknown team"),
        (month([block("B", 1, 2, shop="X")]), "/blocks/0/shop", "No team works there"),
        (month([block(7, 1, 2), block("7", 1, 2)]), "/blocks/1/id", "Duplicate"),
        (month([block(name, 1, 2, pair="P") for name in "XYZ"]), "/blocks/2/pair", "X, Y, Z"),
        (month([block("P", "2027-02-25", 2, pair=1), block("S", 15, 19, pair=1)]), "/blocks/1/pair", "both P and S"),
        (month([block("B", 3, 2)]), "/blocks/0/finish", "before its start"),
        (month([block("B", 22, 24)]), "/blocks/0/start", "B has no allowed dates"),
        (month([block("B", "2027-02-01", "2027-02-05")]), "/blocks/0/finish", "B has no allowed dates"),
        (month([block("B", 1, "2127-03-01")]), "/blocks/0/finish", "1,098 days"),
        (month([block("B", "1970-01-01", 2)]), "/blocks/0/start", "1,098 days"),
        (month([block("B", 1, 2, start_shift=[1, 2])]), "/blocks/0/start_shift", "include 0"),
        (month([block("B", 1, 2)], finish_shift=[0, 10**6]), "/finish_shift/1", "at most 366"),
        (month([block("B", 1, 2)], finish_shift=[0]), "/finish_shift", "2 entries"),
        (month([block("B", 1, 2)], hours={"mon": 0}), "/calendar/hours", "no working day"),
        (month([block("B", 1, 2)], hours={"mon": 25}), "/calendar/hours/mon", "at most 24"),
        (month([block("B", 1, 2)], hours={"mon": 1e-200}), "/calendar/hours/mon", "at least 0.01"),
        (month([block("B", 1, 2)], hours={"mon": 8, "MON": 4}), "/calendar/hours", "two entries"),
        (month([block("B", 1, 2)], panel_lines=[LINE, LINE | {"id": "M"}]), "/panel_lines/1/shops/0", "line L already"),
        (month([block("B", 1, 2)], [team(n) for n in range(600)], **WIDE), "/blocks", "placements"),
        (
            month(
                [block("B", 1, 2)],
                [team(n) for n in range(7000)],
                31,
                {"mon": 8} | dict.fromkeys(["tue", "wed", "thu", "fri", "sat", "sun"], 8),
            ),
            "/teams",
            "team-days",
        ),
    ],
)
def test_a_fault_is_named(instance, pointer, words):
    assert words in faults(instance)[f"/instance{pointer}"]


@pytest.mark.parametrize(("last_day", "words"), [("2027-02-01", "before first_day"), ("2199-01-01", "limit is 366")])
def test_the_period_is_checked(last_day, words):
    instance = month([block("B", 1, 2)])
    instance["calendar"]["last_day"] = last_day
    assert words in faults(instance)["/instance/calendar/last_day"]


def test_faults_are_listed_together():
    instance = month([block("B", 1, 2, man_hours=-1), block("C", 3, 2), block("D", 1, 2, shop="X")])
    assert set(faults(instance)) == {f"/instance/blocks/{end}" for end in ("0/man_hours", "1/finish", "2/shop")}


def test_loose_spellings_are_read_and_ids_come_back_as_declared():
    instance = month([block(7, "2027/3/1", 2, "80", team="1")], [team(1)], hours={"Mon": "8", "TUE": 8, "sun": None})
    row = solved(instance, alternatives=1)["solutions"][0]["plan"]["blocks"][0]
    assert (row["block"], row["team"]) == (7, 1)


def test_a_shift_must_agree_with_its_date():
    given = plan(("B", "T", 2, 3))
    given["blocks"][0]["start_shift"] = 0
    with pytest.raises(InvalidInput, match=f"start {march(2)} is a shift of 1, not 0"):
        judged(month([block("B", 1, 3)]), given)


@pytest.mark.parametrize("now", [480, "2027-03-02T10:00"])
def test_now_is_a_date(now):
    assert (
        "date" in faults(month([block("B", 1, 3)]), None, {"plan": plan(("B", "T", 1, 3)), "now": now})["/baseline/now"]
    )
