"""Serves under a proxy's path prefix, so that links and the OpenAPI page lead back through the proxy."""

import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.settings import PATH_PREFIX


class Prefix:
    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app, self._root_path = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            forwarded = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
            if prefix := self._root_path or (forwarded if re.fullmatch(PATH_PREFIX, forwarded) else ""):
                # Some proxies strip the prefix, and some pass it on.
                is_passed_on = f"{scope['path']}/".startswith(f"{prefix}/")
                scope["root_path"], scope["path"] = prefix, scope["path"] if is_passed_on else prefix + scope["path"]
        await self._app(scope, receive, send)
