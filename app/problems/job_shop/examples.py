"""Synthetic instances that a planner would recognise."""

from app.intake.documents import Json


def small_shop() -> Json:
    """Five orders on their own routes. One setter serves both lathes, and the pump waits for its shaft."""

    def turn(minutes: int) -> Json:
        return {"id": "turn", "times": {"lathes": minutes}, "setup": 15}

    def step(name: str, machine: str, minutes: int, **fields: object) -> Json:
        return {"id": name, "times": {machine: minutes}, **fields}

    routes = {
        "shaft": (150, [turn(40), step("harden", "oven", 30, wait=20), step("grind", "grinder", 25)]),
        "flange": (120, [step("mill", "mill", 35), turn(30)]),
        "bush": (90, [turn(25), step("grind", "grinder", 20)]),
        "gear": (200, [turn(45), step("cut", "mill", 50), step("harden", "oven", 40), step("grind", "grinder", 30)]),
        "pump": (180, [step("mill", "mill", 45), step("fit", "bench", 40, after_orders=["shaft"])]),
    }
    lathe = {"group": "lathes", "setup_needs": {"setter": 1}}
    return {
        "kind": "job_shop",
        "name": "A small job shop (synthetic)",
        "crews": [{"id": "setter"}],
        "machines": [
            {"id": "L1", **lathe},
            {"id": "L2", **lathe, "available_from": 20},
            *({"id": name} for name in ("mill", "grinder", "bench")),
            {"id": "oven", "unlimited": True},
        ],
        "orders": [{"id": name, "due": due, "operations": route} for name, (due, route) in routes.items()],
    }
