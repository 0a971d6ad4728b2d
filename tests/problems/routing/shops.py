"""Small shops to test with."""


def shop(*lots, capacities=(10, 10), overtime_limit=0, **operation):
    machines = [{"id": f"M{n}", "capacity": capacity} for n, capacity in enumerate(capacities, 1)]
    operations = [{"stage": "S", "times": {m["id"]: lot for m in machines}} | operation for lot in lots]
    return {
        "kind": "routing",
        "rates": {"regular": 10, "overtime": 15, "subcontract": 20},
        "overtime_limit": overtime_limit,
        "stages": [{"id": "S", "machines": machines}],
        "parts": [{"id": f"P{n}", "operations": [one]} for n, one in enumerate(operations, 1)],
    }


def placing(**parts):
    steps = {part: [{"stage": "S", "mode": mode, "machine": machine}] for part, (mode, machine) in parts.items()}
    return {"routes": [{"part": part, "steps": route} for part, route in steps.items()]}
