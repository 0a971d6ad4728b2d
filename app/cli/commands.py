"""The commands and their flags. Each imports what it needs when it runs, so that `--help` and start-up are quick."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from app import __version__

shopwright = typer.Typer(
    help="Ranked, near-optimal plans for make-to-order factories. Settings are SHOPWRIGHT_* environment variables.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_WORKERS = "Solver processes. By default half the cores, and at least 2."


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"shopwright {__version__}")
        raise typer.Exit


@shopwright.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may not be able to show every script


@shopwright.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int | None, typer.Option(min=0, help=f"{_WORKERS} 0 runs the API alone.")] = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Serve the network without API keys.")
    ] = False,
) -> None:
    """Migrate the database, then run the API and its workers."""
    from app.cli import service

    service.serve(host, port, workers, allow_anonymous)


@shopwright.command()
def worker(workers: Annotated[int | None, typer.Option(min=1, help=_WORKERS)] = None) -> None:
    """Run workers alone, on the database of an API that runs elsewhere."""
    from app.cli import service

    service.work(workers)


@shopwright.command()
def migrate() -> None:
    """Bring the database to the current schema."""
    from app.cli import service

    service.open_database(service.load_settings()).close()
    typer.echo("The database is at the current schema.")


@shopwright.command()
def solve(
    files: Annotated[
        list[Path],
        typer.Argument(
            exists=True, dir_okay=False, help="A JSON instance or request, a workbook, or one CSV file a table."
        ),
    ],
    server: Annotated[str | None, typer.Option(metavar="URL", help="Solve on this service, not here.")] = None,
    api_key: Annotated[str | None, typer.Option(envvar="SHOPWRIGHT_API_KEY", help="The service's key.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write .json, .xlsx, .html, .csv or .svg.")
    ] = None,
    engine: Annotated[
        str | None, typer.Option(help="auto, memetic, exact, dispatch for shops, or a paper's algorithm.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds. By default 10.")] = None,
    alternatives: Annotated[int | None, typer.Option(help="The most plans to list. By default 5.")] = None,
    within: Annotated[float | None, typer.Option(help="Only plans within this fraction of the best.")] = None,
    min_distance: Annotated[int | None, typer.Option(help="Decisions in which any two plans differ.")] = None,
    seed: Annotated[
        int | None,
        typer.Option(
            help="The random numbers' seed. A search repeats exactly only with --generations and --threads 1."
        ),
    ] = None,
    generations: Annotated[int | None, typer.Option(help="Stop after this many.")] = None,
    threads: Annotated[int | None, typer.Option(help="By default 2.")] = None,
    charset: Annotated[str | None, typer.Option(help="The files' encoding, where it cannot be told.")] = None,
    decimal_mark: Annotated[str | None, typer.Option(help='"." or ",", for numbers such as 1,234.')] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd, for dates such as 03/04/2027.")] = None,
    columns: Annotated[
        list[str] | None, typer.Option(metavar="HEADER=COLUMN", help="What a header means. Give it once for each.")
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|RUN", help="The plan in force: an earlier --output, a plan, or with --server a run's id."
        ),
    ] = None,
    now: Annotated[str | None, typer.Option(help="When re-planning: the time on the floor.")] = None,
    actuals: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="What the floor reports: JSON, CSV or a workbook.")
    ] = None,
    change_cost: Annotated[float | None, typer.Option(help="For each decision that differs from the baseline.")] = None,
    pin: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Keeps its decisions. Give it once for each.")
    ] = None,
) -> None:
    """Solve a file and print the ranking. Ctrl-C stops the search and keeps its best plans.

    Exits with 0 if there is a plan, 1 on a failure, 2 on bad input, 3 if infeasible, 4 if no plan was found.
    """
    from app.cli.output import check_output
    from app.cli.reading import Files, given, read_hints
    from app.cli.solving import refusals_shown, solve_request

    if output is not None:
        check_output(output, [*files, *filter(None, [actuals])])
    flags = {"engine": engine, "time_limit": time_limit, "alternatives": alternatives, "within": within}
    flags |= {"min_distance": min_distance, "seed": seed, "generations": generations, "threads": threads}
    with refusals_shown():
        reader = Files(charset, read_hints(decimal_mark, date_order, columns or []))
        request = reader.request(files, given(flags))
        reader.add_baseline(
            request, baseline, actuals, given({"now": now, "change_cost": change_cost, "pinned": pin or None})
        )
    raise typer.Exit(solve_request(request, server, api_key, output))
