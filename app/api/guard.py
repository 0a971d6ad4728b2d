"""What is checked before a body is read: the host, the key, and the declared size."""

import hmac
from urllib.parse import urlsplit

from fastapi import Response
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.errors import problem, too_large
from app.settings import Settings, is_loopback

OPEN_WORKSPACE = "default"
"""Where everything goes while there are no keys. Give a key this workspace to keep seeing that data."""


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_unsniffable(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["X-Content-Type-Options"] = "nosniff"
            await send(message)

        headers = Headers(scope=scope)
        refusal = self._admit(scope, headers) or self._weigh(headers)
        return await (refusal or self._app)(scope, receive, send_unsniffable)

    def _admit(self, scope: Scope, headers: Headers) -> Response | None:
        path, metrics_key = scope["path"].removeprefix(scope.get("root_path", "")), self._settings.metrics_key
        if metrics_key and path.rstrip("/") == "/metrics":
            return None if _bears(headers, metrics_key.get_secret_value()) else _unauthorised("the metrics key")
        if not self._settings.workspaces:
            scope["workspace"] = OPEN_WORKSPACE
            return self._refuse_foreign(headers)
        if not path.startswith("/v1"):
            return None
        for key, workspace in self._settings.workspaces.items():
            if _bears(headers, key):
                scope["workspace"] = workspace
                return None
        return _unauthorised("a valid API key")

    def _refuse_foreign(self, headers: Headers) -> Response | None:
        """Without keys, any web page in the planner's browser could call the service, or rebind its own name to it."""
        host, origin = headers.get("host", "localhost"), headers.get("origin")
        try:
            local = self._settings.allow_anonymous or is_loopback(urlsplit(f"//{host}").hostname)
            same_origin = origin is None or urlsplit(origin).netloc.lower() == host.lower()
        except ValueError:
            local = same_origin = False
        if not local:
            return problem(403, "Without API keys this service answers only to localhost. Set SHOPWRIGHT_API_KEYS.")
        return (
            None
            if same_origin
            else problem(403, "Without API keys this service refuses calls from other sites' pages.")
        )

    def _weigh(self, headers: Headers) -> Response | None:
        length = headers.get("content-length", "")
        if length.isdecimal() and (len(length) > 18 or int(length) > self._settings.max_body_bytes):
            return too_large(self._settings.max_body_bytes)
        if headers.get("content-encoding", "identity").lower() != "identity":
            return problem(415, "Send the body uncompressed, without a Content-Encoding.")
        return None


def _bears(headers: Headers, key: str) -> bool:
    scheme, _, given = headers.get("authorization", "").partition(" ")
    return scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode("latin-1"), key.encode())


def _unauthorised(what: str) -> Response:
    return problem(401, f"Send {what} as Authorization: Bearer KEY.", headers={"WWW-Authenticate": "Bearer"})
