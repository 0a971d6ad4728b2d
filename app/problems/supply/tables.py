"""Supply data as a planner keeps it: a supplier a row."""

from collections.abc import Mapping

from app.contract.tables import Column, Layout, Record, Sheet, Table, table_of
from app.intake.documents import Json
from app.problems.supply.schema import WORDS, SupplyInstance

_TERMS = (
    ("setup time", "production.{}.setup_time", False),
    ("unit time", "production.{}.unit_time", True),
    ("unit cost", "production.{}.unit_cost", True),
    ("transport time", "transport.{}.time", True),
    ("transport fixed cost", "transport.{}.fixed_cost", False),
    ("transport unit cost", "transport.{}.unit_cost", False),
)
SUPPLIERS = Sheet(
    "suppliers",
    (
        Column("supplier", "id", "id", required=True, also=("vendor",)),
        Column("stock", "number"),
        *(Column(header, "number", path.format("regular"), required) for header, path, required in _TERMS),
        *(Column(f"expedited {header}", "number", path.format("expedited")) for header, path, _ in _TERMS),
    ),
)
SETTINGS = (
    Column("quantity", "number"),
    Column("assembly unit time", "number", "assembler.unit_time"),
    *(
        Column(field.replace("_", " "), "number", f"assembler.{field}")
        for field in ("available_from", "regular_until", "regular_rate", "overtime_rate", "deadline")
    ),
)


def split(instance: Json) -> dict[str, list[Json]]:
    return {"suppliers": instance["suppliers"]}


def assemble(settings: Record, sheets: Mapping[str, list[Record]]) -> Json:
    settings["suppliers"] = sheets["suppliers"]
    return settings


def solution_tables(instance: SupplyInstance, solution: Json) -> list[Table]:
    choices = solution["plan"]["suppliers"]
    extra = {payer["supplier"]: payer["amount"] for payer in solution["metrics"]["paying_more"]}
    lots = [choice | lot | {"lot": n} for choice in choices for n, lot in enumerate(choice["lots"], 1)]
    costs = [choice | {"extra_cost": extra.get(choice["supplier"], 0)} for choice in choices]
    return [
        table_of("lots", ("supplier", "option", *WORDS, "lot", "units", "leaves", "arrives"), lots),
        table_of("suppliers", ("supplier", "option", *WORDS, "cost", "extra_cost"), costs),
        table_of("assembly", ("start", "end", "units"), solution["plan"]["assembly"]),
    ]


LAYOUT = Layout(SETTINGS, (SUPPLIERS,), split, assemble, solution_tables)
