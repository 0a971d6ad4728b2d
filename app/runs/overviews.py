"""What a page needs beside a run's result: its instance at a glance, and the terms that it was planned on."""

from app.contract.findings import finding
from app.intake.documents import dumps
from app.problems.registry import kinds
from app.problems.task import read_instance
from app.runs.context import Context
from app.shop.overview import shop_overview
from app.storage import instances, runs


def instance_overview(context: Context, instance_id: str, until: float | None) -> bytes:
    with context.database.read() as connection:
        document = context.instance_document(connection, instance_id)
        imported = context.parse(instances.imported(connection, instance_id) or b"{}")
    instance = read_instance(document)
    kind = kinds()[instance.kind]
    shop = kind.to_shop(instance) if kind.to_shop else None
    counts = {name: len(items) for name, items in document.items() if isinstance(items, list) and items}
    if shop:
        counts |= {"machines": len(shop.machines), "operations": len(shop.operations)}
    return dumps(
        {
            "kind": kind.name,
            "name": instance.name,
            "objective": kind.objective_label(instance),
            "counts": counts,
            "decisions": kind.count_decisions(instance),
            "notes": [
                *(finding("import", note) for note in imported.get("notes", ())),
                *kind.evaluator(instance, None).notes(),
            ],
            "baseline": imported.get("baseline"),
            "shop": shop and shop_overview(shop, until),
        }
    )


def run_baseline(context: Context, run_id: str) -> bytes:
    with context.database.read() as connection:
        return runs.baseline(connection, context.run(connection, run_id).id) or b"null"
