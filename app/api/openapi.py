"""The OpenAPI document.

Routes read and write raw JSON, for leniency and for speed, so they state their shapes with `operation`.
"""

from collections.abc import Sequence
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from app.api import shapes
from app.api.calls import MEDIA_TYPES
from app.api.errors import PROBLEM
from app.intake.documents import Json
from app.problems.registry import kinds

_SCHEMAS = "#/components/schemas/"
_TEXT, _BYTES = {"type": "string"}, {"type": "string", "format": "binary"}
_REFUSALS = {
    400: "The body cannot be read.",
    401: "The API key is missing or wrong.",
    403: "A foreign `Host` or `Origin`, on a service without keys.",
    404: "There is no such thing in this workspace.",
    409: "The instance has runs.",
    413: "The body is too large, or takes too much time or memory to read.",
    415: "The body is compressed.",
    422: "The input has faults, all listed in `errors`.",
    429: "Too many of this workspace's runs are queued. See `Retry-After`.",
    503: "Not available at the moment. Try again.",
}
ANY_CALL = (401, 403, 404, 422, 503)
WITH_BODY = (*ANY_CALL, 400, 413, 415)

_shapes: list[Any] = []
_EVENT: Json = {"type": "object", "properties": {"event": _TEXT, "data": _TEXT, "id": _TEXT}}
_FILE_SCHEMAS = {"xlsx": _BYTES, "text/event-stream": _EVENT}


def operation(
    answers: dict[int, tuple[str, Any]],
    *,
    body: Any = None,
    examples: Json | None = None,
    files: Sequence[str] = (),
    refusals: Sequence[int] = ANY_CALL,
) -> dict[str, Any]:
    """Keywords for a route. `answers` gives each status a description and a shape, and `files` its other formats."""
    responses: dict[int, Json] = {}
    for status, (description, shape) in answers.items():
        content = {} if shape is None else {"application/json": {"schema": _schema(shape)}}
        forms = files if status != 204 else ()
        content |= {MEDIA_TYPES.get(form, form): {"schema": _FILE_SCHEMAS.get(form, _TEXT)} for form in forms}
        responses[status] = {"description": description} | ({"content": content} if content else {})
    for status in refusals:
        responses[status] = {
            "description": _REFUSALS[status],
            "content": {PROBLEM: {"schema": _schema(shapes.Problem)}},
        }
    keywords: dict[str, Any] = {"responses": responses, "status_code": next(iter(answers))}
    if body is not None:
        media = {"schema": _schema(body)} | ({"examples": examples} if examples else {})
        keywords["openapi_extra"] = {"requestBody": {"required": True, "content": {"application/json": media}}}
    return keywords


def document(app: FastAPI) -> Json:
    if app.openapi_schema is None:
        spec = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
        details = [kind.details_shape for kind in kinds().values() if kind.details_shape]
        details = list(dict.fromkeys(details))
        adapters = [(index, "validation", TypeAdapter(shape)) for index, shape in enumerate([*_shapes, *details])]
        _, found = TypeAdapter.json_schemas(adapters, ref_template=_SCHEMAS + "{model}")  # type: ignore[arg-type]
        schemas = found["$defs"]
        for shape in details:
            schemas["Result"]["properties"] |= schemas.pop(shape.__name__)["properties"]
        spec["components"]["schemas"] = spec["components"].get("schemas", {}) | schemas
        app.openapi_schema = spec
    return app.openapi_schema


def _schema(shape: Any) -> Json:
    if shape is type(None):
        return {"type": "null"}
    if members := getattr(shape, "__args__", None):
        return {"anyOf": [_schema(member) for member in members]}
    if shape not in _shapes:
        _shapes.append(shape)
    return {"$ref": _SCHEMAS + shape.__name__}
