from itertools import combinations

import pytest

from tests.problems.block_assembly.months import block, march, month, placements, team
from tests.support import example, objectives, rules, solved


@pytest.mark.parametrize("engine", ["auto", "memetic", "exact", "hierarchical_ga"])
def test_a_panel_line_that_cannot_cope_is_named_with_its_days_and_panels(engine):
    blocks = [block(f"B{n}", 3, 9, panels=2, start_shift=[-1, 1]) for n in range(8)] + [block("Late", 11, 12, panels=4)]
    result = solved(month(blocks, capacity=4), engine=engine)
    assert (result["outcome"], result["solutions"]) == ("infeasible", [])
    assert [(r["subjects"], r["amount"]) for r in result["reasons"]] == [(["L", march(2), march(3), march(4)], 4)]
    assert sum(violation["amount"] for violation in result["closest"]["violations"]) == 4


@pytest.mark.parametrize("engine", ["auto", "exact"])
def test_panels_that_fit_in_sum_but_not_day_by_day(engine):
    result = solved(
        month([block(n, 3, 9, panels=2) for n in range(7)], [team("T"), team("U")], capacity=3), engine=engine
    )
    assert result["outcome"] == "infeasible"
    assert (set(rules(result["reasons"])), sum(r["amount"] for r in result["reasons"])) == ({"panel_capacity"}, 2)


def test_a_month_that_can_be_levelled_perfectly():
    blocks = [block(n, 2, 4, 80) for n in range(2)]
    result = solved(month(blocks, [team("T"), team("U")], last=5), alternatives=1)
    assert (result["outcome"], objectives(result)) == ("optimal", [pytest.approx(0, abs=1e-9)])


def test_the_memetic_engine_beats_the_papers_and_is_near_its_bound():
    paper = solved(example("blocks-month"), engine="hierarchical_ga", population=100, generations=120, time_limit=100)
    memetic = solved(example("blocks-month"), engine="memetic", generations=4, threads=1, time_limit=100)
    allocation, levelling = paper["levels"]
    assert (allocation["level"], levelling["level"]) == ("allocation", "levelling")
    assert objectives(memetic)[0] < objectives(paper)[0] <= levelling["spread"] + 1e-9 < allocation["spread"]
    assert paper["solutions"][0]["metrics"]["planned_spread"] == pytest.approx(allocation["spread"])
    assert memetic["gap"] < 0.1


def test_a_seeded_month_repeats_and_its_alternatives_keep_their_distance():
    options = {
        "generations": 6,
        "population": 3,
        "threads": 1,
        "time_limit": 100,
        "min_distance": 150,
        "alternatives": 3,
    }
    first, second = (solved(example("blocks-month"), engine="memetic", **options)["solutions"] for _ in range(2))
    assert first == second
    assert len(first) == 3
    for a, b in combinations(map(placements, first), 2):
        assert sum(a[name] != b[name] for name in a) >= 150
