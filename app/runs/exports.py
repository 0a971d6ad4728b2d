"""Instances and solutions as files."""

from app.contract.findings import differing_subjects
from app.intake.documents import Json, as_json, dumps, loads
from app.intake.faults import Fault, InvalidInput
from app.problems.registry import examples, kinds
from app.problems.task import read_instance
from app.runs.context import Context
from app.runs.views import run_summary
from app.sheets.exporting import instance_workbook, solution_csv, solutions_workbook
from app.storage import runs
from app.web.convergence import convergence_chart
from app.web.report import MOST_COMPARED, Scope, render_report


def export_instance(context: Context, instance_id: str) -> bytes:
    context.set_apart()
    with context.database.read() as connection:
        document = context.instance_document(connection, instance_id)
    return instance_workbook(document)


def export_example(_: Context, name: str) -> bytes:
    return instance_workbook(examples()[name]())


def export_solution(context: Context, run_id: str, rank: int, form: str, against: int | None) -> bytes:
    if form == "xlsx":
        context.set_apart()
    with context.database.read() as connection:
        run = context.run(connection, run_id)
        document = context.instance_document(connection, run.instance_id)
        solution = context.parse(context.solution(connection, run, rank))
        other = solution if against is None else context.parse(context.solution(connection, run, against))
    kind, instance = kinds()[run.kind], read_instance(document)
    if form == "svg":
        marked = differing_subjects(kind.decisions(other["plan"]), kind.decisions(solution["plan"]))
        return kind.chart(instance, solution, marked).encode()
    return solution_csv(instance, solution) if form == "csv" else solutions_workbook(instance, [solution])


def convert_solution(context: Context, run_id: str, rank: int, to_kind: str) -> bytes:
    with context.database.read() as connection:
        run = context.run(connection, run_id)
        convert = kinds()[run.kind].conversions.get(to_kind)
        if convert is None:
            able = ", ".join(name for name, kind in kinds().items() if to_kind in kind.conversions)
            raise InvalidInput(
                [Fault(("query", "format"), f"Only a solution of {able} can become a {to_kind} instance.")]
            )
        document = context.instance_document(connection, run.instance_id)
        solution = context.parse(context.solution(connection, run, rank))
    return dumps(convert(read_instance(document), solution))


def export_convergence(context: Context, run_id: str) -> bytes:
    with context.database.read() as connection:
        run = run_summary(context.run(connection, run_id))
        history = loads(runs.history(connection, run_id) or "[]")
    return convergence_chart(history, run["progress"]["elapsed"]).encode()


def export_report(context: Context, run_id: str, rank: int | None, scope: Scope) -> bytes:
    with context.database.read() as connection:
        stored = context.run(connection, run_id)
        document = context.instance_document(connection, stored.instance_id)
        solutions = [context.parse(solution) for solution in runs.ranking(connection, run_id, limit=MOST_COMPARED)]
        chosen = None if rank is None else context.parse(context.solution(connection, stored, rank))
        result: Json = context.parse(runs.result(connection, run_id) or b"{}")
        history, count = loads(runs.history(connection, run_id) or "[]"), len(runs.objectives(connection, run_id))
    run = as_json(run_summary(stored)) | {"result": result | {"solutions": solutions, "history": history}}
    return render_report(read_instance(document), run, count, chosen, scope).encode()
