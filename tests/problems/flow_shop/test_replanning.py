import pytest

from tests.problems.flow_shop.shops import best, line, plan_of, spans, windows
from tests.support import example, judged, rules, solved

MORNING = plan_of(
    *[("A", "M", 0), ("B", "M", 4), ("C", "N", 0), ("D", "N", 8)],
    *[("A", "P", 4), ("B", "P", 8), ("C", "P", 11), ("D", "P", 16)],
)
TIMES = {"times": {"M": 4, "N": 8, "P": 3}}


def shop(first=("M", "N"), names="ABCD", **extra):
    ids = {"P", *(machine if isinstance(machine, str) else machine["id"] for machine in first)}
    times = {machine: time for machine, time in TIMES["times"].items() if machine in ids}
    return line([first, ["P"]], {name: {"times": times} for name in names} | extra)


def whole_morning():
    return judged(shop(), MORNING)["plan"]


@pytest.mark.parametrize("options", [{}, {"engine": "exact"}, {"engine": "memetic", "generations": 5}])
def test_a_machine_goes_down_at_now(options):
    instance = shop(({"id": "M", "downtime": windows((6, 50))}, "N"))
    result = solved(instance, {"plan": MORNING, "now": 6}, **options)
    solution = result["solutions"][0]
    kept = {("A", "M"): (0, 4), ("A", "P"): (4, 7), ("C", "N"): (0, 8)}
    assert kept.items() <= spans(solution).items()
    assert all(start >= 6 for key, (start, _) in spans(solution).items() if key not in kept)
    assert [(o["order"], o["machine"]) for o in solution["plan"]["operations"] if o["done"]] == [("A", "M")]
    assert (solution["objective"], ("B", "N") in spans(solution)) == (27, True)
    assert [(note["rule"], note["subjects"]) for note in result["notes"]] == [
        ("interrupted", ["B", "M"]),
        ("floor_assumed", []),
    ]
    assert judged(instance, solution["plan"], {"plan": MORNING, "now": 6})["feasible"]


def test_finished_work_stays_on_a_machine_that_is_gone_through_two_replans():
    instance = shop(("N",))
    first = solved(instance, {"plan": whole_morning(), "now": 6})
    assert rules(first["notes"]) == ["machine_gone", "interrupted", "floor_assumed"]
    second = best(instance, {"plan": first["solutions"][0]["plan"], "now": 9, "change_cost": 5})
    assert spans(second) == spans(first["solutions"][0])
    assert (spans(second)["A", "M"], second["changes"], second["objective"]) == ((0, 4), [], 27)


def test_a_planners_plan_may_name_a_machine_that_is_gone_without_its_stage():
    solution = best(shop(("N",)), {"plan": MORNING, "now": 6})
    assert (spans(solution)["A", "M"], spans(solution)["A", "P"], solution["objective"]) == ((0, 4), (4, 7), 27)


def test_finished_work_is_not_judged_again():
    instance = shop(({"id": "M", "available_from": 5, "downtime": windows((1, 2))}, "N"))
    instance["orders"][0]["times"] = {"M": 40, "P": 3}
    plan = whole_morning()
    plan["operations"][0]["done"] = True
    assert spans(best(instance, {"plan": plan, "now": 5}))["A", "M"] == (0, 4)


def test_a_rush_order_slips_in_without_a_change():
    instance = shop(R={"due": 0, "times": {"M": 1, "P": 1}}) | {"objective": "weighted_tardiness"}
    result = solved(instance, {"plan": MORNING, "now": 2, "change_cost": 1000})
    assert (spans(result["solutions"][0])["R", "P"], result["solutions"][0]["changes"]) == ((5, 6), [])
    assert rules(result["notes"]) == ["added", "floor_assumed"]


def test_a_cancelled_order_closes_up_without_a_change():
    result = solved(shop(names="ABD"), {"plan": MORNING, "change_cost": 1000})
    assert (result["solutions"][0]["objective"], result["solutions"][0]["changes"]) == (14, [])
    assert rules(result["notes"]) == ["dropped"]


def test_a_large_change_cost_changes_only_what_must_change():
    instance = example("flow-spring-plant")
    plan = best(instance, engine="memetic", generations=1)["plan"]
    instance["stages"][0]["machines"].pop()
    for order in instance["orders"]:
        order["times"].pop("C3", None)
    solution = best(instance, {"plan": plan, "change_cost": 1e7}, engine="memetic", generations=2)
    displaced = {(o["order"], "coiling") for o in plan["operations"] if o["machine"] == "C3"}
    assert {tuple(change["subjects"]) for change in solution["changes"]} == displaced
    assert solution["metrics"]["change_cost"] == 1e7 * len(displaced)


@pytest.mark.parametrize("now", [100, 250, 700, 1500, 3000, 99999])
def test_a_plan_still_holds_at_any_moment_of_its_week(now):
    instance = example("flow-spring-plant")
    before = best(instance, engine="memetic", generations=1)
    baseline = {"plan": before["plan"], "now": now, "change_cost": 1e7}
    after = best(instance, baseline, engine="memetic", generations=1)
    assert judged(instance, before["plan"], baseline)["feasible"]
    assert (spans(after), after["objective"]) == (spans(before), before["objective"])


def test_a_setup_under_way_is_finished_and_gives_the_machine_its_family():
    orders = {"A": {"due": 99, "times": {"M": 1}}, "B": {"due": 0, "times": {"M": 1}}}
    instance = line([[{"id": "M", "initial_family": "x"}]], orders, objective="weighted_tardiness")
    instance["stages"][0]["setups"] = [{"from": "x", "to": name, "time": 10} for name in "AB"]
    result = solved(instance, {"plan": plan_of(("A", "M", 10), ("B", "M", 11)), "now": 8})
    firsts = [solution["plan"]["operations"][0] for solution in result["solutions"]]
    assert [(first["order"], first["setup_start"], first["start"]) for first in firsts] == [("B", 10, 10), ("A", 0, 10)]


def test_a_pinned_order_keeps_its_start_though_the_machine_is_free_sooner():
    assert spans(best(shop(names="D"), {"plan": MORNING, "pinned": ["D"]})) == {
        ("D", "N"): (8, 16),
        ("D", "P"): (16, 19),
    }


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (shop(("M",)), "that machine is gone"),
        (shop(("M", {"id": "N", "downtime": windows((10, 12))})), "downtime"),
        (shop(("M", {"id": "N", "available_from": 9})), "busy until minute 9"),
        (shop(names="ABC", D=TIMES | {"release": 9}), "cannot be there before minute 9"),
        (shop(names="ABD", C={"times": {"N": 9, "P": 3}}), "busy until minute 9"),
    ],
)
def test_a_pin_that_cannot_hold_is_named(instance, words):
    result = solved(instance, {"plan": MORNING, "pinned": ["D"], "now": 1})
    assert (result["outcome"], result["reasons"][0]["subjects"][:2]) == ("infeasible", ["D", "N"])
    assert words in result["reasons"][0]["message"]
    assert result["closest"]["violations"]


@pytest.mark.parametrize("options", [{}, {"engine": "exact"}])
def test_pins_that_leave_no_room_for_a_setup_are_proven_infeasible(options):
    instance = shop()
    instance["stages"][0]["setups"] = [{"from": "A", "to": "B", "time": 2}]
    result = solved(instance, {"plan": MORNING, "pinned": ["A", "B"]}, **options)
    assert (result["outcome"], result["reasons"][0]["subjects"][:2]) == ("infeasible", ["B", "M"])


def test_an_evaluation_names_moved_history_pins_and_starts_in_the_past():
    moved = plan_of(*[("A", "M", 1), ("C", "N", 2), ("B", "M", 3), ("D", "N", 10)])
    verdict = judged(shop(), moved, {"plan": MORNING, "now": 4, "pinned": ["D"]})
    assert {"finished_work", "work_under_way", "pinned", "before_now"} <= set(rules(verdict["violations"]))
