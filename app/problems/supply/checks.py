"""Rules across the fields of an instance, a plan or a baseline."""

from collections.abc import Iterator

from app.contract.baseline import Baseline, check_pins
from app.contract.findings import listing
from app.intake.faults import Fault, Limits, duplicates, too_many, unknown
from app.problems.supply.schema import OPTIONS, WORDS, SupplyInstance, SupplyPlan


def count_decisions(instance: SupplyInstance) -> int:
    return len(instance.suppliers)


def check(instance: SupplyInstance, limits: Limits) -> Iterator[Fault]:
    yield from too_many(("suppliers",), "suppliers", len(instance.suppliers), limits.items)
    yield from duplicates("supplier", ((("suppliers", s, "id"), one.id) for s, one in enumerate(instance.suppliers)))
    regular, overtime = instance.assembler.regular_rate, instance.assembler.overtime_rate
    if overtime < regular:
        detail = f"overtime_rate must be at least regular_rate, which is {regular}, not {overtime}."
        yield Fault(("assembler", "overtime_rate"), detail)


def check_plan(instance: SupplyInstance, plan: SupplyPlan) -> Iterator[Fault]:
    choices = list(enumerate(plan["suppliers"]))
    yield from duplicates("supplier", ((("suppliers", s, "supplier"), choice["supplier"]) for s, choice in choices))
    for s, choice in choices:
        owner, option = f"Supplier {choice['supplier']}", choice.get("option")
        if option is not None:
            for field, meant in zip(WORDS, OPTIONS[option], strict=True):
                if choice.get(field) not in (None, meant):
                    detail = f"{owner}: option {option} has {meant} {field}, not {choice[field]}."
                    yield Fault(("suppliers", s, field), detail)
        elif missing := [field for field in WORDS if choice.get(field) is None]:
            yield Fault(("suppliers", s, "option"), f"{owner} needs an option, or else its {listing(missing)}.")


def check_references(instance: SupplyInstance, plan: SupplyPlan, _: Baseline[SupplyPlan] | None) -> Iterator[Fault]:
    suppliers = dict.fromkeys(supplier.id for supplier in instance.suppliers)
    for s, choice in enumerate(plan["suppliers"]):
        if choice["supplier"] not in suppliers:
            yield unknown(("suppliers", s, "supplier"), "supplier", choice["supplier"], suppliers)


def check_baseline(instance: SupplyInstance, baseline: Baseline[SupplyPlan]) -> Iterator[Fault]:
    planned = {choice["supplier"] for choice in baseline.plan["suppliers"]}
    yield from check_pins(baseline.pinned, "supplier", planned, {supplier.id for supplier in instance.suppliers})
    if baseline.now is not None:
        yield Fault(("now",), "Every supplier decides at time 0, so now does not apply. Pin those that have started.")
