from functools import cache

import pytest

from tests.problems.block_assembly.months import block, march, month, placements, plan, team
from tests.support import example, judged, rules, solved

BLOCKS = [block("Done", 1, 2), block("Going", 2, 8), block("Next", 5, 10)]
OLD = plan(("Done", "T", 1, 2), ("Going", "T", 2, 8), ("Next", "T", 5, 10))
BOTH = [team("T"), team("U")]


@cache
def levelled_month():
    return solved(example("blocks-month"), generations=2, population=2, time_limit=100)["solutions"][0]


def test_history_stays_and_nothing_else_starts_in_the_past():
    result = solved(month(BLOCKS, BOTH), {"plan": OLD, "now": march(4)}, alternatives=100)
    assert (result["ranking_proven"], len(result["solutions"])) == (True, 3 * 2 * 4 * 3)
    for solution in result["solutions"]:
        now = placements(solution)
        assert now["Done"] == ("T", march(1), march(2))
        assert now["Going"][:2] == ("T", march(2))
        assert now["Next"][1] >= march(4)
        assert [row.get("done") for row in solution["plan"]["blocks"]] == [True, None, None]


def test_a_removed_team_keeps_its_history_and_hands_over_the_rest():
    instance, terms = month(BLOCKS, [team("U")]), {"now": march(4), "change_cost": 1000}
    result = solved(instance, {"plan": OLD} | terms)
    best = result["solutions"][0]
    assert (placements(best)["Done"][0], placements(best)["Going"][:2]) == ("T", ("U", march(2)))
    assert (rules(result["notes"]), best["metrics"]["change_cost"]) == (["team_gone"], 2000)
    assert judged(instance, best["plan"], {"plan": OLD} | terms)["objective"] == best["objective"]
    again = solved(instance, {"plan": best["plan"], "change_cost": 1000, "now": march(5)})["solutions"][0]
    assert (again["changes"], placements(again)) == ([], placements(best))


def test_added_and_removed_blocks_and_an_added_team_cost_nothing():
    instance = month([*BLOCKS[1:], block("Rush", 3, 5)], BOTH)
    result = solved(instance, {"plan": OLD, "change_cost": 1000, "pinned": ["Done"]})
    assert [(note["rule"], note["subjects"]) for note in result["notes"]] == [
        ("dropped", ["Done"]),
        ("added", ["Rush"]),
    ]
    assert (result["solutions"][0]["changes"], placements(result["solutions"][0])["Rush"][0]) == ([], "U")


def test_a_baseline_survives_new_planned_dates_and_holidays():
    old = solved(month(BLOCKS), alternatives=1)["solutions"][0]["plan"]
    instance = month([*BLOCKS[:2], block("Next", 11, 16)], exceptions={old["blocks"][1]["start"]: 0})
    best = solved(instance, {"plan": old, "now": march(5), "change_cost": 1000})["solutions"][0]
    assert best["plan"]["blocks"][1]["start"] == old["blocks"][1]["start"]
    assert [change["subjects"] for change in best["changes"]] == [["Next"]]


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (month(BLOCKS, [team("U")]), "lacks that team"),
        (month([block("Next", 5, 10, team="U")], BOTH), "may not take it"),
        (month(BLOCKS, exceptions={march(5): 0}), "dates are not allowed"),
        (
            month(
                [block("Next", 5, 10, pair="X"), block("Twin", 5, 10, pair="X")], [team("T", flow_line=True), team("U")]
            ),
            "pair X",
        ),
    ],
)
def test_a_pin_that_cannot_hold_is_named(instance, words):
    result = solved(instance, {"plan": OLD, "pinned": ["Next"]})
    (reason,) = result["reasons"]
    assert (result["outcome"], reason["rule"], reason["subjects"]) == ("infeasible", "pinned", ["Next"])
    assert words in reason["message"]
    assert rules(result["closest"]["violations"]) == ["pinned"]


def test_a_block_whose_dates_have_all_passed_is_named():
    result = solved(month([*BLOCKS, block("Missed", 1, 9)]), {"plan": OLD, "now": march(8)})
    assert (result["outcome"], [r["subjects"] for r in result["reasons"]]) == ("infeasible", [["Missed"]])


def test_the_evaluator_holds_a_plan_to_now():
    given = plan(("Done", "U", 1, 2), ("Going", "U", 3, 8), ("Next", "T", 3, 10))
    violations = judged(month(BLOCKS, BOTH), given, {"plan": OLD, "now": march(4)})["violations"]
    assert rules(violations) == ["done", "under_way", "under_way", "before_now"]


def test_a_large_change_cost_changes_only_what_must_change_in_a_whole_month():
    old, instance = levelled_month(), example("blocks-month")
    instance["teams"] = [t for t in instance["teams"] if t["id"] != "C#4"]
    instance["blocks"] = [b | {"team": None} if b.get("team") == "C#4" else b for b in instance["blocks"]]
    baseline = {"plan": old["plan"], "change_cost": 1e4, "now": march(10)}
    best = solved(instance, baseline, generations=4, population=2, time_limit=100)["solutions"][0]
    stranded = {name for name, (team, _, finish) in placements(old).items() if team == "C#4" and finish >= march(10)}
    assert {change["subjects"][0] for change in best["changes"]} == stranded


@pytest.mark.parametrize("now", [None, "2027-03-01"])
def test_a_block_marked_done_stays_whatever_its_dates(now):
    instance = example("blocks-small")
    rows = solved(instance, generations=2)["solutions"][-1]["plan"]["blocks"]
    first = min(rows, key=lambda row: row["finish"])
    first["done"] = True
    after = solved(instance, {"plan": {"blocks": rows}, "now": now}, generations=2)["solutions"][0]["plan"]["blocks"]
    assert first in after
