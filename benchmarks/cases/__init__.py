"""Cases by name: a seeded synthetic recipe such as `flow 50 5 3 1`, or a public file such as `gap d05100.txt`."""

from collections.abc import Iterator
from pathlib import Path

from app.intake.documents import Json
from benchmarks.cases import block_assembly, flow_shop, job_shop, routing, supply

RECIPES = routing.RECIPES | flow_shop.RECIPES | job_shop.RECIPES | supply.RECIPES | block_assembly.RECIPES
READERS = routing.READERS | flow_shop.READERS | job_shop.READERS


def spelled_out(names: list[str], data: Path | None) -> Iterator[str]:
    """A family of public files alone stands for each file in its folder."""
    for name in names:
        files = sorted((data / name).glob("*.txt")) if data and name in READERS else []
        yield from [f"{name} {file.name}" for file in files] or [name]


def load(name: str, data: Path | None = None) -> Json:
    """`data` holds a folder for each family of public files."""
    family, *arguments = name.split()
    if family in RECIPES:
        return {"name": f"synthetic: {name}"} | RECIPES[family](*map(int, arguments))
    if family not in (*READERS, "shipyard"):
        raise SystemExit(
            f"No family of cases is called {family}. There are: {', '.join([*RECIPES, *READERS])}, shipyard."
        )
    if data is None:
        raise SystemExit(f"{name} is a public case: give its folder with --data.")
    if family == "shipyard":
        (plan,) = (data / family).glob("*.csv")
        return {"name": name} | block_assembly.shipyard(plan.read_text(encoding="utf-8"), arguments[0])
    return {"name": name} | READERS[family]((data / family / arguments[0]).read_text())
