"""Every refusal as `application/problem+json` (RFC 9457)."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.intake.faults import MOST_FAULTS, Fault, InvalidInput, Question
from app.intake.reading import TooLarge, Unreadable
from app.runs.errors import Interrupted, QueueFull, Refusal
from app.storage.database import Database, Unavailable

log = logging.getLogger(__name__)

PROBLEM = "application/problem+json"


def problem(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body: dict[str, object] = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": int(status),
        "detail": detail,
    }
    if faults:
        body["errors"] = [
            {"pointer": fault.pointer, "detail": fault.detail}
            | dict(zip(("sheet", "row", "column"), fault.cell or (), strict=False))
            | ({"question": _question(fault.question)} if fault.question else {})
            for fault in faults
        ]
    # A fault may quote a lone surrogate, which UTF-8 cannot carry.
    return Response(json.dumps(body, ensure_ascii=False).encode(errors="replace"), status, headers, PROBLEM)


def _question(question: Question) -> dict[str, object]:
    return {"field": question.field, "choices": [choice._asdict() for choice in question.choices]}


def too_large(limit: int) -> Response:
    return problem(413, f"The body is larger than the limit of {limit:,} bytes.")


def install_handlers(app: FastAPI, body_limit: int) -> None:
    @app.exception_handler(InvalidInput)
    async def invalid(_: Request, error: InvalidInput) -> Response:
        status = 413 if isinstance(error, TooLarge) else 400 if isinstance(error, Unreadable) else 422
        more = len(error.faults) - 1
        rest = f" There are {'at least ' * (more + 1 == MOST_FAULTS)}{more + 1:,} faults in all." if more else ""
        return problem(status, error.faults[0].detail + rest, error.faults)

    @app.exception_handler(RequestValidationError)
    async def invalid_parameter(request: Request, error: RequestValidationError) -> Response:
        faults = [Fault(tuple(e["loc"]), f"{e['loc'][-1]}: {e['msg']}.") for e in error.errors()]
        return await invalid(request, InvalidInput(faults))

    @app.exception_handler(Refusal)
    async def refused(_: Request, error: Refusal) -> Response:
        return problem(
            error.status,
            str(error),
            headers={"Retry-After": "10"} if isinstance(error, QueueFull | Interrupted) else None,
        )

    @app.exception_handler(HTTPException)
    async def http_error(_: Request, error: HTTPException) -> Response:
        return (
            too_large(body_limit)
            if error.status_code == 413
            else problem(error.status_code, error.detail, headers=error.headers)
        )

    @app.exception_handler(ClientDisconnect)
    async def hung_up(_: Request, __: ClientDisconnect) -> Response:
        return problem(400, "The connection closed before the body was complete.")

    async def unavailable(_: Request, error: Exception) -> Response:
        log.warning("Answering 503: %s", getattr(error, "orig", error))
        return problem(503, f"The database {Database.trouble(error)}. Try again.", headers={"Retry-After": "2"})

    for outage in Unavailable:
        app.add_exception_handler(outage, unavailable)

    @app.exception_handler(Exception)
    async def unexpected(_: Request, __: Exception) -> Response:
        return problem(500, "The service failed. The cause is in its log.")
