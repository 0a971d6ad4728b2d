"""Small shops for tests."""

from tests.support import solved


def line(stages, orders, **settings):
    """`stages` is a list of lists of machines, each an id or a whole machine, and `orders` maps ids to their fields."""
    return {
        "kind": "flow_shop",
        "stages": [
            {"id": f"S{number}", "machines": [{"id": m} if isinstance(m, str) else m for m in machines]}
            for number, machines in enumerate(stages, 1)
        ],
        "orders": [{"id": name, **fields} for name, fields in orders.items()],
        **settings,
    }


def windows(*spans):
    return [{"start": start, "end": end} for start, end in spans]


def plan_of(*operations):
    return {
        "operations": [{"order": order, "machine": machine, "start": start} for order, machine, start in operations]
    }


def best(instance, baseline=None, **options):
    return solved(instance, baseline, **{"alternatives": 1} | options)["solutions"][0]


def spans(solution):
    return {(o["order"], o["machine"]): (o["start"], o["end"]) for o in solution["plan"]["operations"]}
