"""A run as one self-contained, printable page."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from markupsafe import Markup

from app.contract.findings import Decisions, figure
from app.contract.kind import AnyKind
from app.intake.documents import Json
from app.intake.faults import Fault, InvalidInput, unknown
from app.intake.fields import BaseInstance
from app.problems.registry import kinds
from app.web.convergence import convergence_chart
from app.web.pages import render
from app.web.work_lists import WorkLists

MOST_COMPARED = 6
_MOST_DIFFERENCES = 80


@dataclass(frozen=True)
class Scope:
    """Which of a shop's work lists to print."""

    machine: str | None = None
    """Its list alone, without the rest of the report."""
    days: int | None = None


def render_report(
    instance: BaseInstance, run: Json, listed: int, chosen: Json | None = None, scope: Scope | None = None
) -> str:
    """`listed` is how many solutions the run has. Its result need hold only the first `MOST_COMPARED`.

    `chosen` is the solution to hand out, by default the best.
    """
    kind, result = kinds()[instance.kind], run["result"]
    solutions = result["solutions"][:MOST_COMPARED]
    chosen, scope = chosen or next(iter(solutions), None), scope or Scope()
    if chosen and chosen["rank"] > MOST_COMPARED:
        solutions = [*solutions[:-1], chosen]
    hand_out = _hand_out(kind, instance, chosen, scope) if chosen else {}
    if chosen and scope.machine is not None:
        return render("work_lists.html", run=run, title=kind.title, chosen=chosen, **hand_out)
    differences = _side_by_side([kind.decisions(solution["plan"]) for solution in solutions])
    metrics = solutions[0]["metrics"] if solutions else {}
    return render(
        "report.html",
        run=run,
        result=result,
        title=kind.title,
        objective=kind.objective_label(instance),
        solutions=solutions,
        listed=listed,
        figures=[name for name, value in metrics.items() if isinstance(value, int | float | str)],
        differences=differences[:_MOST_DIFFERENCES],
        more_differences=max(0, len(differences) - _MOST_DIFFERENCES),
        chart=Markup(kind.chart(instance, chosen, frozenset())) if chosen else None,
        convergence=Markup(convergence_chart(result["history"], run["progress"]["elapsed"])),
        describe=_describe,
        chosen=chosen,
        **hand_out,
    )


def _hand_out(kind: AnyKind, instance: BaseInstance, solution: Json, scope: Scope) -> dict[str, Any]:
    """A shop's work lists, or another kind's rows."""
    shop = kind.to_shop(instance) if kind.to_shop else None
    if scope.days is not None and not (shop and shop.clock.dated):
        raise InvalidInput([Fault(("query", "days"), "days needs a shop whose instance has a start.")])
    if shop is None:
        if scope.machine is not None:
            raise InvalidInput([Fault(("query", "machine"), f"A plan of kind {kind.name} has no work lists.")])
        table = kind.layout.solution_tables(instance, solution)[0]
        return {"table": table, "rows": [[_cell(value) for value in row] for row in table.rows]}
    if scope.machine is not None and scope.machine not in shop.machine_numbers:
        raise InvalidInput([unknown(("query", "machine"), "machine", scope.machine, shop.machine_numbers)])
    lists = WorkLists(shop, solution["plan"])
    machine = None if scope.machine is None else shop.machine_numbers[scope.machine]
    return {
        "headline": lists.headline(),
        "late_orders": lists.late_orders(),
        "sheets": lists.sheets(machine, scope.days),
        "step": shop.step_field,
        "unit": None if shop.clock.dated else shop.clock.unit,
    }


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" * value
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return figure(value) if isinstance(value, float) else "" if value is None else str(value)


def _side_by_side(plans: list[Decisions]) -> list[tuple[str, list[str]]]:
    """Each decision on which the plans disagree, with what each makes of it."""
    return [
        (" · ".join(map(str, subjects)), [_describe(plan.get(subjects, {})) for plan in plans])
        for subjects, decision in (plans[0] if plans else {}).items()
        if any(plan.get(subjects) != decision for plan in plans)
    ]


def _describe(decision: dict[str, Any]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in decision.items() if value is not None)
