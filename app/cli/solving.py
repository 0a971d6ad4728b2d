"""`solve`: has a request solved here or on a service, and shows the result."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from app.cli import display
from app.cli.exits import Exit, fail
from app.cli.output import write_output
from app.cli.reading import Files, read_hints
from app.cli.remote import RemoteRun
from app.cli.service import load_settings
from app.intake.documents import Json
from app.intake.faults import InvalidInput


def read_request(files: Sequence[Path], charset: str | None, decimal_mark: str | None, flags: Json) -> Json:
    """The body of a `POST /v1/runs`. `Files` takes further hints, and a baseline."""
    with refusals_shown():
        return Files(charset, read_hints(decimal_mark, None, ())).request(files, flags)


def solve_request(request: Json, server: str | None, api_key: str | None, output: Path | None) -> Exit:
    with refusals_shown():
        if server is None:
            from app.cli.local import LocalRun

            job: LocalRun | RemoteRun = LocalRun(request, load_settings().limits)
        else:
            job = RemoteRun(request, server, api_key)
    with _stop_on_interrupt() as stop, display.progress_bar(job.time_limit) as show:
        run = job.follow(stop, show)
    try:
        if output is not None and run["result"] is not None:
            with refusals_shown():
                write_output(output, job.instance, run)
    finally:
        display.show_run(run)
    if run["result"] is None:
        return Exit.NO_PLAN if run["status"] == "cancelled" else Exit.FAILURE
    return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}.get(run["result"]["outcome"], Exit.SOLVED)


@contextmanager
def refusals_shown() -> Iterator[None]:
    try:
        yield
    except InvalidInput as refusal:
        lines = (f"{f.pointer}: {f.detail}" if f.path and not f.cell else f.detail for f in refusal.faults)
        fail(Exit.BAD_INPUT, "\n".join(lines))


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks for the best so far. A second one is an ordinary interrupt."""
    stop = threading.Event()

    def ask_to_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
