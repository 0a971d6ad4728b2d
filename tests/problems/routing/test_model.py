import pytest

from app.intake.faults import InvalidInput
from app.problems.routing.engine.iterative_beam import IterativeBeam
from benchmarks.cases.routing import routing
from tests.problems.routing.shops import placing, shop
from tests.support import example, faults, judged, objectives, rules, solved


def facts(findings):
    return [(finding["rule"], finding["subjects"], pytest.approx(finding["amount"], abs=1e-4)) for finding in findings]


def test_every_broken_rule_is_named():
    instance = shop(12, 7, 3, 3, overtime_limit=5)
    instance["stages"][0]["machines"][1]["overtime_limit"] = 4
    plan = placing(P1=("regular", "M1"), P2=("overtime", "M2"), P3=("subcontract", None))
    verdict = judged(instance, plan, {"plan": placing(P1=("regular", "M2")), "pinned": ["P1"]})
    assert facts(verdict["violations"]) == [
        ("not_eligible", ["P3", "S"], 1),
        ("route_incomplete", ["P4"], 1),
        ("capacity", ["M1"], 2),
        ("machine_overtime_limit", ["M2"], 3),
        ("overtime_limit", ["M2"], 2),
        ("pinned", ["P1", "S"], 1),
    ]


def test_faults_of_an_instance_are_listed_together():
    instance = shop(1, 2, 3)
    first, second, third = (part["operations"][0] for part in instance["parts"])
    first["times"]["M9"], second["stage"], third["times"] = 1, "T", {}
    instance["parts"][1]["id"] = "P1"
    found = faults(instance)
    assert set(found) == {
        "/instance/parts/0/operations/0/times/M9",
        "/instance/parts/1/id",
        "/instance/parts/1/operations/0/stage",
        "/instance/parts/2/operations/0/times",
    }
    assert "Part P1" in found["/instance/parts/0/operations/0/times/M9"]


def test_an_unreadable_plan_and_now_are_refused():
    with pytest.raises(InvalidInput, match="cannot name a machine"):
        judged(shop(1), placing(P1=("subcontract", "M1")))
    assert "/baseline/now" in faults(shop(1), baseline={"plan": placing(P1=("regular", "M1")), "now": 5})


def test_full_machines_are_worth_what_subcontracting_costs_more():
    result = solved(shop(*[2] * 14, overtime_limit=4, subcontract_time=2))
    worth = {(b["rule"], *b["subjects"]): b["amount"] for b in result["solutions"][0]["bottlenecks"]}
    assert worth == pytest.approx({("capacity", "M1"): 10, ("capacity", "M2"): 10, ("overtime_limit",): 5}, abs=0.05)
    assert solved(shop(2, 2, 2, subcontract_time=2))["solutions"][0]["bottlenecks"] == []


@pytest.mark.parametrize("engine", ["auto", "exact", "memetic", "repair_ga"])
@pytest.mark.parametrize(
    ("lots", "reason", "least"),
    [((13, 1), ("operation_too_long", ["P1", "S"], 3), 3), ((8, 8, 8), ("stage_capacity", ["S"], 4), 6)],
)
def test_a_plain_shortage_is_named_by_every_engine(engine, lots, reason, least):
    result = solved(shop(*lots), engine=engine)
    assert (result["outcome"], facts(result["reasons"])) == ("infeasible", [reason])
    assert sum(violation["amount"] for violation in result["closest"]["violations"]) == least


@pytest.mark.parametrize("beam", [True, False], ids=["beam", "cp-sat"])
def test_lots_that_fit_only_if_split_give_the_closest_plan(beam, monkeypatch):
    if not beam:
        monkeypatch.setattr(IterativeBeam, "run", lambda *_: None)
    result = solved(shop(7, 6, 6), engine="exact", time_limit=60)
    assert (result["outcome"], rules(result["reasons"])) == ("infeasible", ["capacity"])
    assert result["reasons"][0]["amount"] == result["closest"]["violations"][0]["amount"] == 2


def test_machines_that_are_short_together_are_named_together():
    instance = shop(*[3] * 9, capacities=(10, 10, 100))
    for part in instance["parts"][1:]:
        del part["operations"][0]["times"]["M3"]
    result = solved(instance)
    assert (result["outcome"], facts(result["reasons"])) == ("infeasible", [("shared_capacity", ["M1", "M2"], 4)])


def test_cpsat_alone_proves_the_ranking(monkeypatch):
    monkeypatch.setattr(IterativeBeam, "run", lambda *_: None)
    result = solved(example("routing-paper-1"), engine="exact", alternatives=9, time_limit=60)
    assert (objectives(result), result["ranking_proven"]) == ([2590] * 4 + [2595] * 4 + [2600], True)


def without_machine(instance, name):
    for stage in instance["stages"]:
        stage["machines"] = [machine for machine in stage["machines"] if machine["id"] != name]
    for operation in (operation for part in instance["parts"] for operation in part["operations"]):
        operation["times"].pop(name, None)
    return instance


@pytest.mark.parametrize("engine", ["auto", "memetic", "exact"])
def test_a_large_change_cost_moves_only_the_work_of_a_removed_machine(engine):
    plan = solved(routing(300, 1), engine="repair_ga", generations=1)["solutions"][0]["plan"]
    instance = without_machine(routing(300, 1), "S2M3")
    del instance["parts"][0]
    counted = {} if engine == "exact" else {"generations": 2}
    result = solved(
        instance, {"plan": plan, "change_cost": 1e6}, engine=engine, alternatives=1, time_limit=60, **counted
    )
    stranded = [route["part"] for route in plan["routes"][1:] if route["steps"][1]["machine"] == "S2M3"]
    assert stranded and [c["subjects"] for c in result["solutions"][0]["changes"]] == [[p, "S2", 1] for p in stranded]
    assert [(note["rule"], note["subjects"]) for note in result["notes"]] == [
        ("dropped", ["P1"]),
        ("machine_gone", ["S2M3"]),
    ]


def test_a_rush_order_fits_around_pinned_parts():
    baseline = {"plan": placing(P1=("regular", "M1"), P2=("regular", "M2")), "pinned": ["P1", "P2"]}
    result = solved(shop(5, 5, 8, subcontract_time=9), baseline)
    assert (objectives(result), rules(result["notes"])) == ([280], ["added"])


def test_a_pin_that_cannot_hold_is_named():
    baseline = {"plan": placing(P1=("regular", "M2"), P2=("regular", "M2")), "pinned": ["P1", "P2"]}
    assert facts(solved(shop(6, 6), baseline)["reasons"]) == [("capacity", ["M2", "P1", "P2"], 2)]
    gone = solved(without_machine(shop(2, 2), "M2"), baseline)
    assert (gone["outcome"], facts(gone["reasons"])[0]) == ("infeasible", ("pinned", ["P1", "S"], 1))
