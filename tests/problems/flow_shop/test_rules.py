"""The rules of time, on shops small enough to check by hand."""

import pytest

from tests.problems.flow_shop.shops import best, line, plan_of, spans, windows
from tests.support import faults, judged, solved

ENGINES = ["auto", "exact", "memetic", "assign_first", "sequence_first"]


def only_operation(machine, order, engine="auto", **settings):
    counted = {} if engine == "exact" else {"generations": 2}
    solution = best(line([[{"id": "M", **machine}]], {"J": order}, **settings), engine=engine, **counted)
    return solution["plan"]["operations"][0]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("machine", "order", "span"),
    [
        pytest.param({"breaks": windows((8, 24), (32, 48))}, {"times": {"M": 20}}, (0, 52), id="longer than a shift"),
        pytest.param({"breaks": windows((4, 9))}, {"release": 5, "times": {"M": 2}}, (9, 11), id="release in a break"),
        pytest.param({"breaks": windows((6, 9), (2, 7), (3, 4))}, {"times": {"M": 3}}, (0, 10), id="overlapping"),
        pytest.param({"breaks": windows((3, 9))}, {"times": {"M": 3}}, (0, 3), id="ends as a break starts"),
        pytest.param({"downtime": windows((2, 5))}, {"times": {"M": 3}}, (5, 8), id="waits out downtime"),
        pytest.param(
            {"breaks": windows((2, 6)), "downtime": windows((3, 5))}, {"times": {"M": 3}}, (0, 7), id="down in a break"
        ),
        pytest.param(
            {"breaks": windows((2, 6)), "downtime": windows((5, 7))}, {"times": {"M": 3}}, (7, 10), id="down past it"
        ),
        pytest.param({"breaks": windows((0, 4))}, {"times": {"M": 0}}, (0, 0), id="zero time"),
        pytest.param({"available_from": -9}, {"release": -5, "times": {"M": 1}}, (0, 1), id="released in the past"),
    ],
)
def test_an_operation_starts_as_early_as_the_windows_allow(machine, order, span, engine):
    operation = only_operation(machine, order, engine)
    assert (operation["start"], operation["end"]) == span


def test_thirds_that_overrun_a_break_by_rounding_do_not_wait_for_its_end():
    orders = {name: {"times": {"M": 0.6666667}} for name in "ABC"}
    result = solved(line([[{"id": "M", "breaks": windows((2, 10))}]], orders), engine="exact")
    assert (result["outcome"], result["solutions"][0]["objective"]) == ("optimal", pytest.approx(2.0000001))


def test_a_setup_pauses_over_both_kinds_of_window_and_may_precede_the_order():
    machine = {"id": "M", "initial_family": "a", "breaks": windows((0, 1)), "downtime": windows((2, 4))}
    instance = line([[machine]], {"J": {"release": 9, "times": {"M": 1}}})
    instance["stages"][0]["setups"] = [
        {"from": "a", "to": "J", "time": 9},
        {"machine": "M", "from": "a", "to": "J", "time": 3},
    ]
    operation = best(instance)["plan"]["operations"][0]
    assert [operation[field] for field in ("setup", "setup_start", "setup_end", "start")] == [3, 1, 6, 9]


def test_an_overdue_order_counts_its_whole_lateness_and_says_where_it_waited():
    orders = {"A": {"due": -10, "weight": 2, "times": {"M": 4}}, "B": {"due": 3, "weight": 9, "times": {"M": 3}}}
    solution = best(line([["M"]], orders, objective="weighted_tardiness"))
    waits = [{"stage": "S1", "machine": "M", "time": 3}]
    assert solution["objective"] == 34
    assert solution["metrics"]["late_orders"] == [
        {"order": "A", "due": -10, "end": 7, "lateness": 17, "weight": 2, "waits": waits}
    ]
    assert [(b["rule"], b["subjects"]) for b in solution["bottlenecks"]] == [
        ("late_order", ["A", "M"]),
        ("critical_chain", ["M", "B", "A"]),
    ]


def test_the_critical_chain_follows_orders_and_machines():
    solution = best(line([["M"], ["N"]], {"A": {"times": {"M": 1, "N": 5}}, "B": {"times": {"M": 3, "N": 2}}}))
    chain = [(link["order"], link["machine"]) for link in solution["metrics"]["critical_chain"]]
    assert chain == [("A", "M"), ("A", "N"), ("B", "N")]
    assert [use["utilisation"] for use in solution["metrics"]["machines"]] == [4 / 8, 7 / 8]


def test_among_ties_the_shorter_makespan_comes_first():
    orders = {"A": {"due": 99, "release": 5, "times": {"M": 1}}, "B": {"due": 99, "times": {"M": 4}}}
    result = solved(line([["M"]], orders, objective="weighted_tardiness"))
    assert [solution["metrics"]["makespan"] for solution in result["solutions"]] == [6, 10]


def test_exchanging_identical_machines_makes_no_other_plan():
    result = solved(line([["M", "N"]], {name: {"times": {"M": 2, "N": 2}} for name in "AB"}))
    assert [solution["objective"] for solution in result["solutions"]] == [2, 4, 4]
    assert result["ranking_proven"]


def test_durations_are_elapsed_time_across_a_clock_change():
    settings = {"start": "2027-03-28T00:00", "time_zone": "europe/berlin", "time_unit": "hour"}
    machine = {"breaks": windows(("2027-03-28T04:00", "2027-03-28T05:00"))}
    operation = only_operation(machine, {"times": {"M": 4}}, **settings)
    assert (operation["start_at"], operation["end"]) == ("2027-03-28T00:00:00+01:00", 5)
    assert operation["end_at"] == "2027-03-28T06:00:00+02:00"


def test_timestamps_without_an_offset_take_that_of_start_far_from_utc():
    order = {"release": "2027-01-04 09:00", "times": {"M": 30}}
    operation = only_operation({"available_from": "2027-01-03T18:30:00Z"}, order, start="2027-01-04T08:00:00+14:00")
    assert (operation["start"], operation["end_at"]) == (60, "2027-01-04T09:30:00+14:00")


@pytest.mark.parametrize(
    ("machine", "order", "settings", "pointer", "words"),
    [
        ({}, {"times": {}}, {}, "/orders/0/times", "Order J names no machine"),
        ({}, {"times": {"N": 1}}, {}, "/orders/0/times/N", "unknown machine"),
        ({"breaks": windows((5, 3))}, {}, {}, "/stages/0/machines/0/breaks/0/end", "Machine M: a break ends at 3"),
        ({}, {"due": "2027-01-04T08:00"}, {}, "/orders/0/due", "Order J: due 2027-01-04T08:00:00 is a timestamp"),
        ({}, {}, {"time_zone": "Asia/Seoul"}, "/time_zone", "needs start"),
        ({}, {}, {"start": "2027-01-04", "time_zone": "Asia/Soul"}, "/time_zone", "Asia/Seoul"),
        ({}, {"due": "2027-01-05T08:00Z"}, {"start": "2027-01-04"}, "/orders/0/due", "start has none"),
        ({}, {}, {"start": "2027-10-31T02:30", "time_zone": "Europe/Berlin"}, "/start", "comes twice"),
        ({}, {}, {"start": "2027-03-28T02:30", "time_zone": "Europe/Berlin"}, "/start", "is skipped"),
    ],
)
def test_a_fault_is_named(machine, order, settings, pointer, words):
    assert (
        words
        in faults(line([[{"id": "M", **machine}]], {"J": {"times": {"M": 1}} | order}, **settings))[
            f"/instance{pointer}"
        ]
    )


def test_a_small_body_cannot_ask_for_a_huge_table():
    instance = line([[f"M{m}" for m in range(2000)]], {f"J{j}": {"times": {"M0": 1}} for j in range(3000)})
    assert "pairs of an order and a machine" in faults(instance)["/instance/stages"]


def test_an_evaluation_names_every_broken_rule():
    machines = [{"id": "M", "available_from": 2, "downtime": windows((20, 30))}, "X"]
    orders = {name: {"times": {"M": 4}} for name in "ABCDEF"}
    orders["A"] = {"release": 3, "times": {"M": 4, "N": 1}}
    instance = line([machines, ["N"]], orders)
    instance["stages"][0]["setups"] = [{"from": "B", "to": "C", "time": 5}]
    plan = plan_of(("A", "M", 1), ("A", "N", 2), ("B", "M", 4), ("C", "M", 10), ("D", "M", 19), ("E", "X", 0))
    assert sorted((v["rule"], v["subjects"], v["amount"]) for v in judged(instance, plan)["violations"]) == [
        ("downtime", ["D", "M"], 3),
        ("machine_not_available", ["A", "M"], 1),
        ("not_eligible", ["E", "X"], 1),
        ("operation_missing", ["F", "S1"], 1),
        ("overlap", ["B", "M", "A"], 1),
        ("release", ["A", "M"], 2),
        ("release", ["A", "N"], 1),
        ("setup", ["C", "M", "B"], 3),
        ("stage_order", ["A", "N", "M"], 3),
    ]


def test_work_of_no_length_takes_no_machine_and_no_setup():
    instance = line([["M"]], {name: {"times": {"M": 0}} for name in "AB"}, start="2027-01-04T08:00Z")
    instance["stages"][0]["setups"] = [{"from": "A", "to": "B", "time": 1}]
    operations = [{"order": name, "machine": "M", "start_at": "2027-01-04T09:00Z"} for name in "AB"]
    verdict = judged(instance, {"operations": operations})
    assert (verdict["feasible"], spans(verdict)["A", "M"]) == (True, (60, 60))


def test_two_spellings_of_a_start_must_agree():
    instance = line([["M"]], {"A": {"times": {"M": 1}}}, start="2027-01-04T08:00Z")
    plan = {"operations": [{"order": "A", "machine": "M", "start": 5, "start_at": "2027-01-04T09:00Z"}]}
    assert "start_at means 60" in faults(instance, None, {"plan": plan})["/baseline/plan/operations/0/start_at"]
