"""Seeded synthetic supply chains."""

import random
from collections.abc import Callable

from app.intake.documents import Json


def supply(suppliers: int, seed: int) -> Json:
    """The assembler's rates grow with the number of suppliers, so that expediting stays worth considering."""
    rng = random.Random(seed)
    return {
        "kind": "supply",
        "quantity": 100,
        "assembler": {
            "unit_time": 0.06,
            "regular_until": 12,
            "regular_rate": 100 * suppliers,
            "overtime_rate": 200 * suppliers,
        },
        "suppliers": [_supplier(f"V{number}", rng) for number in range(1, suppliers + 1)],
    }


def _supplier(name: str, rng: random.Random) -> Json:
    unit_time, unit_cost = rng.randint(4, 12) / 100, rng.randint(10, 30)
    trip, fare = rng.randint(2, 6), rng.randint(100, 400)
    production = {
        "regular": {"unit_time": unit_time, "unit_cost": unit_cost},
        "expedited": {"unit_time": unit_time / 2, "unit_cost": unit_cost + rng.randint(2, 10)},
    }
    transport = {
        "regular": {"time": trip, "fixed_cost": fare, "unit_cost": 1},
        "expedited": {"time": trip / 2, "fixed_cost": fare + rng.randint(50, 300), "unit_cost": 2},
    }
    stock = rng.choice([0, 100] + [rng.randint(20, 95)] * 8)
    return {"id": name, "stock": stock, "production": production, "transport": transport}


RECIPES: dict[str, Callable[..., Json]] = {"supply": supply}
