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
