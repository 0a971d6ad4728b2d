"""What `solve` shows: progress on standard error, the ranking on standard output."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Table

from app.cli.exits import printable
from app.contract.findings import figure
from app.intake.documents import Json

Show = Callable[[Json], None]

_MOST_METRICS, _MOST_FINDINGS = 4, 10


def _console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def remark(*lines: str) -> None:
    for line in lines:
        _console(stderr=True).print(printable(line), soft_wrap=True)


@contextmanager
def progress_bar(time_limit: float) -> Iterator[Show]:
    console = _console(stderr=True)
    columns = BarColumn(), TextColumn("{task.completed:.1f} s  {task.description}")
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=time_limit)

        def show(progress: Json) -> None:
            best = progress["best_objective"]
            words = "no plan yet" if best is None else f"best {figure(best)}, bound {figure(progress['lower_bound'])}"
            bar.update(task, completed=progress["elapsed"], description=words)

        yield show


def show_run(run: Json) -> None:
    console, result = _console(), run["result"]
    if result is None:
        return remark(f"The run is {run['status']}. {run['error'] or ''}")
    verdict = (
        f"{result['outcome']} after {figure(run['progress']['elapsed'])} s ({result['stop_reason'].replace('_', ' ')})"
    )
    if result["solutions"]:
        console.print(_ranking(result["solutions"]))
        verdict += f": lower bound {figure(result['lower_bound'])}, gap {figure(100 * result['gap'])}%"
        verdict += ", ranking proven" * result["ranking_proven"]
    console.print(printable(f"{run['name'] or run['kind']}: {verdict}"), soft_wrap=True)
    for finding in (result["reasons"] + result["notes"])[:_MOST_FINDINGS]:
        console.print(printable(f"- {finding['message']}"), soft_wrap=True)
    return None


def _ranking(solutions: list[Json]) -> Table:
    metrics = [name for name, value in solutions[0]["metrics"].items() if isinstance(value, int | float) and value]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for header in ("rank", "objective", "unlike best", *metrics[:_MOST_METRICS]):
        table.add_column(header.replace("_", " ").replace(" ", "\n"), justify="right", overflow="fold")
    for s in solutions:
        figures = [
            s["objective"],
            s["distance_from_best"],
            *(s["metrics"][name] or 0 for name in metrics[:_MOST_METRICS]),
        ]
        table.add_row(str(s["rank"]), *(figure(value).replace(",", "") for value in figures))
    return table
