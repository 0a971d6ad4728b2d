"""The planner's page, the probes and the metrics. None needs a workspace's key, and none shows a workspace's data."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from app.api import shapes
from app.api.calls import json_response
from app.api.errors import problem
from app.api.openapi import operation
from app.storage.health import try_writing
from app.web.pages import render

router = APIRouter(tags=["service"], default_response_class=Response)

_OWN_FILES_ONLY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"


@router.head("/", include_in_schema=False)
@router.get("/", include_in_schema=False)
def page(request: Request) -> Response:
    html = render("index.html", needs_key=bool(request.app.state.settings.workspaces))
    return HTMLResponse(html, headers={"Content-Security-Policy": _OWN_FILES_ONLY})


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", **operation({200: ("The process is alive.", shapes.Health)}, refusals=[403]))
async def health() -> Response:
    return json_response({"status": "ok"})


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz",
    **operation(
        {200: ("A run could be stored, and picked up if this process has workers.", shapes.Health)}, refusals=[403, 503]
    ),
)
def readiness(request: Request) -> Response:
    state = request.app.state
    if state.closing.is_set():
        return problem(503, "The service is shutting down.")
    try_writing(state.database)
    if not state.workers_ready():
        return problem(503, "The workers are starting, or cannot take runs: see the log.")
    return json_response({"status": "ok"})


@router.get("/metrics", **operation({200: ("For Prometheus.", None)}, files=["text/plain"], refusals=[401, 403]))
def metrics(request: Request) -> Response:
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
