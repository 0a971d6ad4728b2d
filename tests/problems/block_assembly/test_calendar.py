from statistics import pstdev

import pytest

from tests.problems.block_assembly.months import FIXED, WEEK, block, march, month, placements, team
from tests.support import solved


def only_plan(*blocks, **fields):
    (solution,) = solved(month(list(blocks), **FIXED, **fields))["solutions"]
    return solution


def loads(solution):
    metrics = solution["metrics"]
    return {int(day[-2:]): load for day, load in zip(metrics["days"], metrics["teams"][0]["load"], strict=True) if load}


def test_a_half_saturday_takes_half_the_load_and_has_half_the_capacity():
    solution = only_plan(
        block("B", 5, 8, 100), hours=WEEK | {"sat": 4}, teams=[team("T", attendance=0.5, efficiency=3)]
    )
    assert loads(solution) == {5: 40, 6: 20, 8: 40}
    assert solution["metrics"]["teams"][0]["capacity"][4:7] == [24, 12, 24]
    assert solution["objective"] == pytest.approx(pstdev([-24] * 8 + [16, 8, 16]))


def test_a_short_friday():
    assert loads(only_plan(block("B", 4, 5, 70), hours=WEEK | {"fri": 6})) == {4: 40, 5: 30}


def test_a_holiday_on_the_planned_start_moves_it_to_the_next_working_day():
    solution = only_plan(block("B", 5, 9), exceptions={march(5): 0})
    assert solution["plan"]["blocks"] == [
        {"block": "B", "team": "T", "start": march(8), "finish": march(9), "start_shift": 0, "finish_shift": 0}
    ]
    assert solution["metrics"]["planned_spread"] == solution["metrics"]["spread"]


def test_a_block_planned_inside_a_weekend_takes_the_monday():
    assert loads(only_plan(block("B", 6, 7))) == {8: 80}


def test_a_one_day_block_never_finishes_before_it_starts():
    result = solved(month([block("B", 3, 3)]), alternatives=50)
    spans = {placements(solution)["B"][1:] for solution in result["solutions"]}
    assert spans == {(march(s), march(f)) for s in range(1, 6) for f in range(2, 5) if s <= f}


def test_a_block_under_way_keeps_its_start_and_cannot_end_before_the_period():
    result = solved(month([block("B", "2027-02-25", 1, 90, panels=9)], capacity=1), alternatives=50)
    by_finish = {placements(solution)["B"][1:]: solution["metrics"]["carried_over"] for solution in result["solutions"]}
    assert by_finish == {("2027-02-25", march(1)): 60, ("2027-02-25", march(2)): 45}


def test_load_past_the_end_is_carried_over_by_the_calendar_there():
    solution = only_plan(block("B", 12, 17, 100), exceptions={march(15): 0, march(16): 4})
    assert (loads(solution), solution["metrics"]["carried_over"]) == ({12: 40}, 60)


def test_a_start_stays_inside_the_period():
    result = solved(month([block("B", 15, 19)], finish_shift=[0, 0]), alternatives=50)
    assert {placements(solution)["B"][1] for solution in result["solutions"]} == {march(11), march(12)}


def test_a_calendar_of_single_dates_runs_out():
    result = solved(month([block("B", 2, 9)], hours={}, exceptions={march(3): 8, march(9): 2}), alternatives=50)
    spans = {placements(solution)["B"][1:] for solution in result["solutions"]}
    assert spans == {(march(3), march(3)), (march(3), march(9)), (march(9), march(9))}
