import pytest

from app.intake.faults import InvalidInput, Limits
from app.problems.task import read_instance
from benchmarks.cases.supply import supply
from tests.support import example, faults, judged, objectives, rules, solved


def chain(stock=60, **assembler):
    supplier = {
        "id": "V1",
        "stock": stock,
        "production": {
            "regular": {"unit_time": 0.1, "unit_cost": 20},
            "expedited": {"unit_time": 0.05, "unit_cost": 26},
        },
        "transport": {
            "regular": {"time": 4, "fixed_cost": 200, "unit_cost": 1},
            "expedited": {"time": 1, "fixed_cost": 350, "unit_cost": 2},
        },
    }
    plant = {"unit_time": 0.06, "regular_until": 12, "regular_rate": 1000, "overtime_rate": 2000} | assembler
    return {"kind": "supply", "quantity": 100, "assembler": plant, "suppliers": [supplier]}


def choosing(**options):
    return {"suppliers": [{"supplier": name, "option": option} for name, option in options.items()]}


def test_a_plan_is_completed_from_its_three_words():
    words = {"supplier": "V1", "production": "Expedited", "transport": "regular", "shipping": "SEPARATE"}
    verdict = judged(chain(), {"suppliers": [words]})
    choice = verdict["plan"]["suppliers"][0]
    assert (choice["option"], verdict["objective"]) == (5, 40 * 26 + 260 + 240 + 6000)
    assert choice["lots"] == [{"units": 60, "leaves": 0, "arrives": 4}, {"units": 40, "leaves": 2, "arrives": 6}]
    assert verdict["plan"]["assembly"] == [{"start": 4, "end": 10, "units": 100}]


def test_a_shortage_can_arrive_before_the_stock():
    verdict = judged(chain(stock=90), choosing(V1=7))
    assert verdict["plan"]["assembly"] == [
        {"start": 1.5, "end": 2.1, "units": 10},
        {"start": 4, "end": 9.4, "units": 90},
    ]
    assert [(wait["subjects"], wait["amount"]) for wait in verdict["bottlenecks"]] == [(["V1"], 1.9), (["V1"], 1.5)]


@pytest.mark.parametrize(
    ("stock", "distinct"), [(0, {1, 3, 5, 7}), (100, {1, 4}), (250, {1, 4}), (60, set(range(1, 9)))]
)
def test_options_that_come_to_the_same_are_listed_once(stock, distinct):
    result = solved(chain(stock), alternatives=20)
    assert sorted(s["plan"]["suppliers"][0]["option"] for s in result["solutions"]) == sorted(distinct)


def test_coordination_pays_in_the_example():
    best = solved(example("supply-bicycles"))["solutions"][0]
    metrics = best["metrics"]
    assert metrics["saving"] == pytest.approx(metrics["acting_alone"]["cost"] - best["objective"])
    assert metrics["saving"] > 0.1 * best["objective"]
    extra = sum(payer["amount"] for payer in metrics["paying_more"])
    assert metrics["saving"] == pytest.approx(metrics["assembler_gain"] - extra)


def test_a_huge_quantity_is_no_more_work():
    result = solved(chain(stock=6 * 10**8) | {"quantity": 10**9})
    assert result["ranking_proven"]
    assert sum(spell["units"] for spell in result["solutions"][0]["plan"]["assembly"]) == 10**9


def test_an_impossible_deadline_names_each_supplier_at_fault_and_the_earliest_finish():
    instance = example("supply-bicycles")
    instance["assembler"]["deadline"] = 21
    result = solved(instance)
    assert result["outcome"] == "infeasible"
    assert [(r["rule"], r["subjects"], r["amount"]) for r in result["reasons"]] == [
        ("deadline", ["drivetrains", "wheels", "brakes", "frames"], pytest.approx(3.5)),
        ("supplier_too_late", ["drivetrains"], pytest.approx(3.5)),
        ("supplier_too_late", ["wheels"], pytest.approx(3)),
        ("supplier_too_late", ["brakes"], pytest.approx(2)),
        ("supplier_too_late", ["frames"], pytest.approx(1)),
    ]
    assert "earliest possible finish is 24.5" in result["reasons"][0]["message"]
    assert result["closest"]["metrics"]["completion_time"] == 24.5


def test_an_assembler_that_starts_too_late_is_not_blamed_on_suppliers():
    result = solved(chain(available_from=20, deadline=24))
    assert [(r["rule"], r["subjects"]) for r in result["reasons"]] == [("deadline", []), ("assembler_too_slow", [])]


def test_every_broken_rule_is_named():
    instance = example("supply-bicycles")
    plan = choosing(frames=2, wheels=1, drivetrains=1, saddles=5, handlebars=3)
    instance["assembler"]["deadline"] = 38
    verdict = judged(instance, plan, {"plan": choosing(wheels=5), "pinned": ["wheels"]})
    assert [(v["rule"], v["subjects"], v["amount"]) for v in verdict["violations"]] == [
        ("supplier_missing", ["brakes"], 1),
        ("not_offered", ["saddles"], 1),
        ("not_offered", ["handlebars"], 1),
        ("deadline", ["frames"], 2),
        ("pinned", ["wheels"], 1),
    ]


def test_faults_of_an_instance_are_listed_together():
    instance = chain(stock=2.5, overtime_rate=900)
    instance["suppliers"] += chain()["suppliers"]
    expected = {"/instance/suppliers/0/stock", "/instance/suppliers/1/id", "/instance/assembler/overtime_rate"}
    assert set(faults(instance)) == expected
    with pytest.raises(InvalidInput, match="3 suppliers, and the limit is 2"):
        read_instance(supply(3, 1), Limits(items=2))


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"supplier": "V1", "option": 5, "production": "regular"}, "option 5 has expedited production"),
        ({"supplier": "V1", "production": "regular"}, "transport, shipping"),
        ({"supplier": "V1", "option": 9}, "at most 8"),
        ({"supplier": "V2", "option": 1}, "Unknown supplier"),
    ],
)
def test_an_unreadable_plan_is_refused(choice, words):
    with pytest.raises(InvalidInput, match=words):
        judged(chain(), {"suppliers": [choice]})


def test_now_and_options_without_meaning_are_refused():
    assert "/baseline/now" in faults(chain(), baseline={"plan": choosing(V1=1), "now": 3})
    assert "/options/crossover_rate" in faults(chain(), {"engine": "galp", "crossover_rate": 0.5})
    assert "/options/diversity" in faults(chain(), {"engine": "ga", "diversity": 2})


def test_a_large_change_cost_changes_only_what_must_change():
    instance = example("supply-bicycles")
    plan = solved(instance)["solutions"][0]["plan"]
    del instance["suppliers"][2]["transport"]["expedited"]
    instance["suppliers"][4]["id"] = "seats"
    result = solved(instance, {"plan": plan, "change_cost": 1e6})
    assert [change["subjects"] for change in result["solutions"][0]["changes"]] == [["drivetrains"]]
    assert rules(result["notes"]) == ["dropped", "added", "option_gone"]
    refused = solved(instance, {"plan": plan, "pinned": ["drivetrains"]})
    assert (refused["outcome"], refused["reasons"][0]["subjects"]) == ("infeasible", ["drivetrains"])


def test_a_pin_that_misses_the_deadline_is_named():
    result = solved(chain(deadline=13), {"plan": choosing(V1=2), "pinned": ["V1"]})
    assert [(r["rule"], r["subjects"], r["amount"]) for r in result["reasons"]][1] == ("pinned", ["V1"], 1)


def test_a_very_dear_option_does_not_spoil_a_proof():
    instance = supply(6, 1)
    instance["suppliers"][0]["production"]["expedited"]["unit_cost"] = 1e12
    instance["suppliers"][1]["production"]["regular"]["unit_cost"] = 1 / 3
    result = solved(instance, min_distance=3)
    del instance["suppliers"][0]["production"]["expedited"]
    assert result["ranking_proven"]
    assert objectives(result) == pytest.approx(objectives(solved(instance, min_distance=3)), rel=1e-10)


@pytest.mark.parametrize(("suppliers", "optimum"), [(10, 19215), (100, 226735), (2000, 4447925)])
def test_known_optima(suppliers, optimum):
    exact = solved(supply(suppliers, 1), alternatives=20, time_limit=60)
    assert (objectives(exact)[0], len(exact["solutions"]), exact["ranking_proven"]) == (optimum, 20, True)
    memetic = solved(supply(suppliers, 1), engine="memetic", generations=60, time_limit=60)
    assert objectives(memetic) == pytest.approx(objectives(exact)[:5])


@pytest.mark.parametrize("engine", ["ga", "gal", "galp", "galpc"])
def test_the_papers_engines_solve_the_example(engine):
    instance = example("supply-bicycles")
    assert solved(instance, engine=engine, alternatives=1, time_limit=60)["outcome"] == "optimal"
