"""Models and results as JSON."""

from datetime import timedelta
from functools import cache
from typing import Any

import orjson
from pydantic import BaseModel

from app.intake.fields import DeclaredId
from app.intake.spelling import BareDate

Json = dict[str, Any]

_OPTIONS = orjson.OPT_PASSTHROUGH_SUBCLASS | orjson.OPT_NON_STR_KEYS


def dumps(document: object) -> bytes:
    """Ids are written as they were declared, and a model with only the fields that it was given."""
    return orjson.dumps(document, default=_simplify, option=_OPTIONS)


def loads(text: bytes | str) -> Any:
    """Reads what `dumps` wrote."""
    return orjson.loads(text)


def as_json(document: object) -> Any:
    """The plain data that a caller would receive."""
    return loads(dumps(document))


@cache
def _keys(shape: type[BaseModel]) -> list[tuple[str, str]]:
    return [(name, field.alias or name) for name, field in shape.model_fields.items()]


def _simplify(value: object) -> object:
    if isinstance(value, DeclaredId):
        return value.declared
    if isinstance(value, BaseModel):
        given = value.model_fields_set
        return {key: getattr(value, name) for name, key in _keys(type(value)) if name in given}
    if isinstance(value, BareDate):
        return value.date()
    if isinstance(value, timedelta):
        return f"PT{value.total_seconds():f}".rstrip("0").rstrip(".") + "S"
    if type(value).__module__ == "numpy" and hasattr(value, "item"):
        return value.item()
    if isinstance(value, dict):
        return dict(value)
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")
