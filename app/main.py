"""Puts the API together."""

import asyncio
import mimetypes
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.middleware.body_limit import RequestBodyLimitMiddleware

from app import __version__
from app.api import instance_routes, openapi, run_routes, service_routes
from app.api.errors import install_handlers
from app.api.guard import Guard
from app.api.metrics import RequestTimer, new_registry
from app.api.offload import Offloader
from app.api.prefix import Prefix
from app.api.watcher import Watcher
from app.settings import Settings
from app.storage.database import Database
from app.web.pages import STATIC

DESCRIPTION = """Ranked, distinct, optimal or near-optimal plans for make-to-order factories.

An **instance** is a problem's data. A **run** is one attempt to solve it. A **plan** is a set of decisions, and a
**solution** is a plan with its rank, objective and metrics.

To start, open `POST /v1/runs`, press *Try it out*, then *Execute*.
"""


def create_app(
    settings: Settings,
    database: Database,
    workers_ready: Callable[[], bool] = lambda: True,
    closing: threading.Event | None = None,
) -> FastAPI:
    """The API alone, on a migrated database. Once `closing` is set, waiting and streaming clients are let go."""
    app = FastAPIOffline(
        title="Shopwright",
        version=__version__,
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    state = app.state
    state.settings, state.database, state.workers_ready = settings, database, workers_ready
    state.closing, state.registry = closing or threading.Event(), new_registry(database)
    state.offloader, state.watcher = Offloader(database, settings, state.closing), Watcher(database, state.closing)
    for routes in (run_routes, instance_routes, service_routes):
        app.include_router(routes.router)
    # Windows takes these from its registry, which may say that a script is plain text.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app.mount("/static", StaticFiles(directory=STATIC))
    app.openapi = partial(openapi.document, app)  # type: ignore[method-assign]
    install_handlers(app, settings.max_body_bytes)
    app.add_middleware(RequestBodyLimitMiddleware, max_body_size=settings.max_body_bytes)
    app.add_middleware(Guard, settings=settings)
    app.add_middleware(RequestTimer, registry=state.registry)
    app.add_middleware(Prefix, root_path=settings.root_path)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    watching = asyncio.create_task(app.state.watcher.keep_watch())
    app.state.offloader.warm_up()
    yield
    watching.cancel()
    app.state.offloader.close()
