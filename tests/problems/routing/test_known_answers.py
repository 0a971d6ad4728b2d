import pytest

from benchmarks.cases.routing import gap, routing
from tests.support import example, objectives, solved

SECOND_EXAMPLE = {
    5: (30, 4230), 7: (30, 6000), 10: (30, 8420), 12: (50, 10390), 15: (70, 14720),
    17: (100, 18310), 20: (150, 23600), 22: (200, 27110), 25: (250, 32440),
}  # fmt: skip
"""Parts: (overtime limit, optimum)."""


def second_example(parts):
    whole = example("routing-paper-2")
    return whole | {"parts": whole["parts"][:parts], "overtime_limit": SECOND_EXAMPLE[parts][0]}


@pytest.mark.parametrize("engine", ["auto", "exact"])
def test_the_first_example_has_four_optima_then_four_then_eight(engine):
    result = solved(example("routing-paper-1"), engine=engine, alternatives=16, time_limit=60)
    assert objectives(result) == [2590] * 4 + [2595] * 4 + [2600] * 8
    assert (result["ties"], result["ranking_proven"]) == (4, True)
    assert result["solutions"][0]["metrics"]["subcontract_cost"] == 300


def test_the_papers_engine_solves_its_first_example():
    assert objectives(solved(example("routing-paper-1"), engine="repair_ga", time_limit=60))[0] == 2590


@pytest.mark.parametrize("parts", SECOND_EXAMPLE)
def test_the_second_examples_optima_are_proven(parts):
    result = solved(second_example(parts), alternatives=1, time_limit=120)
    assert (result["outcome"], objectives(result)) == ("optimal", [SECOND_EXAMPLE[parts][1]])


@pytest.mark.parametrize(("parts", "ties"), [(5, 3), (7, 36), (10, 30), (12, 96)])
def test_all_ties_of_the_second_example_are_listed(parts, ties):
    result = solved(second_example(parts), within=0, alternatives=200, time_limit=120)
    assert (result["ties"], len(result["solutions"]), result["ranking_proven"]) == (ties, ties, True)


def test_an_assignment_file_is_read_agent_by_agent():
    """Job 1 is cheapest on agent 1, but leaves no room there for job 2, which is much dearer on agent 2."""
    assert objectives(solved(gap("2 2  1 2  3 9  4 4  1 1  5 5"))) == [5, 10, 12]


def test_the_memetic_engine_comes_near_the_bound_and_beats_the_papers():
    memetic = solved(routing(100, 2), engine="memetic", generations=3, population=2, threads=1, time_limit=120)
    paper = solved(routing(100, 2), engine="repair_ga", generations=100, time_limit=120)
    assert memetic["gap"] < 0.003
    assert objectives(memetic)[0] < objectives(paper)[0]
