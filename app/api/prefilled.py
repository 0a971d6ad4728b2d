"""The bodies that "Try it out" starts from."""

from app.intake.documents import Json
from app.problems.registry import examples, kinds

FIRST = "routing-paper-1"


def instance_examples() -> Json:
    names = dict.fromkeys([FIRST, *(next(iter(kind.examples)) for kind in kinds().values())])
    instances = {name: examples()[name]() for name in names}
    return {name: {"summary": instance.get("name", name), "value": instance} for name, instance in instances.items()}


def run_examples() -> Json:
    options = {"alternatives": 5, "time_limit": 5}
    return {
        name: e | {"value": {"instance": e["value"], "options": options}} for name, e in instance_examples().items()
    }


def evaluation_examples() -> Json:
    """A planner's own plan for two orders, which keeps every rule."""
    orders = [
        {"id": "A", "operations": [{"times": {"saw": 10}}, {"times": {"lathe": 30}}]},
        {"id": "B", "operations": [{"times": {"lathe": 20}}]},
    ]
    rows = ("A", "1", "saw", 0), ("A", "2", "lathe", 20), ("B", "1", "lathe", 0)
    value = {
        "instance": {"kind": "job_shop", "machines": [{"id": "saw"}, {"id": "lathe"}], "orders": orders},
        "plan": {
            "operations": [dict(zip(("order", "operation", "machine", "start"), row, strict=True)) for row in rows]
        },
    }
    return {"two-orders": {"summary": "A plan for two orders (synthetic)", "value": value}}
