"""`solve`: reads the files, has them solved here or on a service, and shows the result."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from app.cli import display
from app.cli.exits import Exit, fail
from app.cli.output import write_output
from app.cli.remote import RemoteRun
from app.cli.service import load_settings
from app.intake.documents import Json, as_json
from app.intake.faults import Fault, InvalidInput
from app.intake.reading import read_json
from app.sheets.grid import Upload
from app.sheets.importing import import_instance
from app.sheets.workbook import is_workbook


def read_request(files: Sequence[Path], charset: str | None, decimal_mark: str | None, flags: Json) -> Json:
    """The body of a `POST /v1/runs`. Flags outrank a request's own options."""
    settings = load_settings()
    if decimal_mark not in (None, ".", ","):
        fail(Exit.BAD_INPUT, '--decimal-mark must be "." or ",".')
    try:
        uploads = [Upload(file.name, file.read_bytes(), charset) for file in files]
    except OSError as error:
        fail(Exit.BAD_INPUT, f"Cannot read {error.filename}: {error.strerror}")
    with refusals_shown():
        if len(uploads) == 1 and _is_json(uploads[0]):
            document = read_json(uploads[0].data, charset, settings.limits)
        else:
            instance, notes = import_instance(uploads, settings.limits, settings.max_unpacked_bytes, decimal_mark)
            document = as_json(instance)
            display.remark(*notes)
        is_request = isinstance(document, dict) and ("instance" in document or "instance_id" in document)
        request: Json = document if is_request else {"instance": document}
        if not isinstance(options := request.get("options") or {}, dict):
            raise InvalidInput([Fault(("options",), "options must be an object.")])
    return request | {"options": options | flags}


def solve_request(request: Json, server: str | None, api_key: str | None, output: Path | None) -> Exit:
    with refusals_shown():
        if server is None:
            from app.cli.local import LocalRun

            job: LocalRun | RemoteRun = LocalRun(request, load_settings().limits)
        else:
            job = RemoteRun(request, server, api_key)
    with _stop_on_interrupt() as stop, display.progress_bar(job.time_limit) as show:
        run = job.follow(stop, show)
    display.show_run(run)
    if output is not None and run["result"] is not None:
        write_output(output, job.instance, run)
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


def _is_json(upload: Upload) -> bool:
    start = upload.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return not is_workbook(upload) and (upload.name.lower().endswith(".json") or start.startswith(b"{"))
