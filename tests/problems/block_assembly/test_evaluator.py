import pytest

from tests.problems.block_assembly.months import FIXED, block, march, month, plan, team
from tests.support import judged, rules, solved

TEAMS = [
    team("F1", flow_line=True, max_weight=100),
    team("F2", flow_line=True),
    team("Bay", takes_prepaneled=False, specialties=["curved"]),
    team("Far", shop="Z"),
]


def broken(blocks, *rows, **fields):
    violations = judged(month(blocks, TEAMS, **fields), plan(*rows))["violations"]
    return [(v["rule"], v["subjects"], v["amount"]) for v in violations]


@pytest.mark.parametrize(
    ("traits", "name", "rule", "amount"),
    [
        ({"weight": 130}, "F1", "max_weight", 30),
        ({"flowable": False}, "F2", "flowable", 1),
        ({"prepaneled": True}, "Bay", "prepaneled", 1),
        ({"team": "F1"}, "F2", "given_team", 1),
        ({"shape": "curved"}, "F2", "specialty", 1),
        ({}, "Far", "shop", 1),
    ],
)
def test_a_wrong_team(traits, name, rule, amount):
    assert broken([block("B", 2, 4, **traits)], ("B", name, 2, 4)) == [(rule, ["B", name], amount)]


@pytest.mark.parametrize(
    ("planned", "given", "rule", "amount"),
    [
        ((2, 10), (8, 10), "start_shift", 2),
        ((2, 4), (2, 10), "finish_shift", 3),
        ((2, 5), (2, 6), "day_off", 1),
        ((3, 3), (4, 3), "finish_before_start", 1),
        ((12, 17), (15, 17), "outside_period", 3),
        (("2027-02-26", 3), (1, 3), "under_way", 1),
    ],
)
def test_wrong_dates(planned, given, rule, amount):
    assert broken([block("B", *planned)], ("B", "Bay", *given)) == [(rule, ["B"], amount)]


def test_pairs_panels_and_missing_blocks():
    blocks = [block("P", 2, 4, pair="X", panels=3), block("S", 2, 5, pair="X", panels=2), block("C", 2, 4)]
    assert broken(blocks, ("P", "F1", 2, 4), ("S", "F1", 2, 4), capacity=3) == [
        ("block_missing", ["C"], 1),
        ("pair_shift", ["P", "S"], 1),
        ("pair_placement", ["P", "S"], 1),
        ("panel_capacity", ["L", march(2)], 2),
    ]


def test_waived_preferences_are_noted():
    blocks = [
        block("C", 2, 4, shape="curved", prepaneled=True),
        block("P", 2, 4, pair="X", team="F1"),
        block("S", 2, 4, pair="X", flowable=False),
        block("Lone", 2, 4, pair="Y"),
    ]
    result = solved(month(blocks, TEAMS, **FIXED))
    assert result["outcome"] == "optimal"
    assert [(note["rule"], note["subjects"]) for note in result["notes"]] == [
        ("specialty_waived", ["C"]),
        ("pair_placement_waived", ["P", "S"]),
    ]


def test_the_figures_before_and_after():
    instance = month([block("B", 1, 1, 48, panels=2)], [team("T"), team("U", workers=4)], last=2, capacity=2)
    verdict = judged(instance, plan(("B", "T", 1, 2)))
    metrics, mine = verdict["metrics"], verdict["metrics"]["teams"][0]
    assert (mine["load"], mine["planned_load"], mine["capacity"]) == ([24, 24], [48, 0], [16, 16])
    assert (mine["deviation"], mine["peak"], mine["over_capacity"]) == (0, 24, 16)
    assert (mine["planned_deviation"], mine["planned_peak"], mine["planned_over_capacity"]) == (24, 48, 32)
    assert (metrics["spread"], metrics["imbalance"], metrics["panel_lines"][0]["panels"]) == (20, 24, [2, 0])
    assert metrics["planned_spread"] == pytest.approx(688**0.5)
    assert rules(verdict["bottlenecks"]) == ["overloaded_team_day", "overloaded_team_day", "panel_line_full"]
    assert (verdict["bottlenecks"][1]["subjects"], verdict["bottlenecks"][1]["amount"]) == (["T", march(2)], 8)
