"""What the routes share: the caller's way to the use cases, and the forms of an answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from email.message import Message
from typing import TYPE_CHECKING, Annotated, Concatenate, Literal, ParamSpec, TypeVar

from fastapi import Depends, Query, Request, Response, Security
from fastapi.security import HTTPBearer

from app.api.offload import Offloader
from app.api.watcher import Watcher
from app.intake.documents import dumps
from app.intake.fields import Word
from app.problems.registry import kinds
from app.runs.context import ID_PATTERN, Context
from app.runs.requests import Body
from app.sheets.exporting import XLSX

P = ParamSpec("P")
T = TypeVar("T")

MEDIA_TYPES = {"xlsx": XLSX, "csv": "text/csv", "svg": "image/svg+xml", "html": "text/html"}
_INERT = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

# The guard checks keys. This only tells the OpenAPI page to offer its Authorize button.
BEARER = Security(HTTPBearer(auto_error=False, description="Needed if the service has `SHOPWRIGHT_API_KEYS`."))


@dataclass(frozen=True)
class _Caller:
    request: Request

    async def __call__(self, use_case: Callable[Concatenate[Context, P], T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        offloader: Offloader = self.request.app.state.offloader
        return await offloader.run(self.request.scope["workspace"], use_case, *args, **kwargs)

    @property
    def watcher(self) -> Watcher:
        watcher: Watcher = self.request.app.state.watcher
        return watcher

    def link(self, path: str) -> str:
        return f"{self.request.scope.get('root_path', '')}{path}"

    async def body(self) -> Body:
        """Whatever its content type: curl and many ERP clients mislabel JSON."""
        return Body(await self.request.body(), charset_of(self.request.headers.get("content-type")))


async def _caller(request: Request) -> _Caller:
    return _Caller(request)


Caller = Annotated[_Caller, Depends(_caller)]
Cursor = Annotated[str | None, Query(pattern=ID_PATTERN, description="The `next_cursor` of the page before.")]
if TYPE_CHECKING:
    KindName = str
else:
    KindName = Literal[tuple(kinds())]
KindFilter = Annotated[Word[KindName] | None, Query(description="Only this kind of problem.")]
PageSize = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]


def charset_of(content_type: str | None) -> str | None:
    header = Message()
    header["content-type"] = content_type or ""
    return header.get_content_charset()


def json_response(document: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(document if isinstance(document, bytes) else dumps(document), status, headers, "application/json")


def file_response(content: bytes, name: str, form: str) -> Response:
    """`name` is made of ids that the service chose, never of a caller's text."""
    disposition = "inline" if form in ("svg", "html") else "attachment"
    headers = {"Content-Disposition": f'{disposition}; filename="{name}.{form}"', "Content-Security-Policy": _INERT}
    return Response(content, headers=headers, media_type=MEDIA_TYPES[form])
