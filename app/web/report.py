"""A run as one self-contained, printable page."""

from typing import Any

from markupsafe import Markup

from app.contract.findings import Decisions
from app.intake.documents import Json
from app.intake.fields import BaseInstance
from app.problems.registry import kinds
from app.web.convergence import convergence_chart
from app.web.pages import render

MOST_COMPARED = 6
_MOST_DIFFERENCES = 80


def render_report(instance: BaseInstance, run: Json, listed: int) -> str:
    """`listed` is how many solutions the run has. Its result need hold only the first `MOST_COMPARED`."""
    kind, result = kinds()[instance.kind], run["result"]
    solutions = result["solutions"][:MOST_COMPARED]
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
        chart=Markup(kind.chart(instance, solutions[0], frozenset())) if solutions else None,
        convergence=Markup(convergence_chart(result["history"], run["progress"]["elapsed"])),
        describe=_describe,
    )


def _side_by_side(plans: list[Decisions]) -> list[tuple[str, list[str]]]:
    """Each decision on which the plans disagree, with what each makes of it."""
    return [
        (" · ".join(map(str, subjects)), [_describe(plan.get(subjects, {})) for plan in plans])
        for subjects, decision in (plans[0] if plans else {}).items()
        if any(plan.get(subjects) != decision for plan in plans)
    ]


def _describe(decision: dict[str, Any]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in decision.items() if value is not None)
