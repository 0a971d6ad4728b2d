from app.intake.documents import as_json
from app.intake.validation import validate
from app.problems.job_shop.schema import JobInstance
from app.problems.routing.kind import KIND
from app.problems.task import read_instance
from tests.problems.routing.shops import placing, shop
from tests.support import judged


def converted(instance, plan):
    job_shop = as_json(KIND.conversions["job_shop"](read_instance(instance), judged(instance, plan)))
    validate(JobInstance, job_shop)
    return job_shop


def test_each_step_keeps_its_machine_its_lots_time_and_its_cost():
    instance = shop(2, 3, overtime_limit=9, subcontract_time=4)
    instance["parts"][0]["quantity"] = 3
    assert converted(instance, placing(P1=("overtime", "M2"), P2=("subcontract", None))) == {
        "kind": "job_shop",
        "machines": [
            {"id": "M1", "group": "S"},
            {"id": "M2", "group": "S"},
            {"id": "subcontractor", "unlimited": True},
        ],
        "orders": [
            {"id": "P1", "quantity": 3, "operations": [{"times": {"M2": 6}, "costs": {"M2": 90}}]},
            {
                "id": "P2",
                "quantity": 1,
                "operations": [{"times": {"subcontractor": 4}, "costs": {"subcontractor": 80}}],
            },
        ],
    }


def test_ids_that_a_job_shop_would_confuse_are_kept_apart():
    instance = shop(2, subcontract_time=4)
    instance["stages"][0]["machines"] += [{"id": name, "capacity": 1} for name in ("S", "subcontractor", 7)]
    instance["parts"][0]["quantity"] = 0
    machines = converted(instance, placing(P1=("subcontract", None)))["machines"]
    assert machines[2:] == [
        {"id": "S"},
        {"id": "subcontractor"},
        {"id": 7},
        {"id": "subcontractor 2", "unlimited": True},
    ]
