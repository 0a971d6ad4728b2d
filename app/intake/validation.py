"""Reads a document against its schema and its cross-checks, and lists every fault of both at once."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import count, islice
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from app.intake.documents import Json
from app.intake.faults import MOST_FAULTS, Fault, InvalidInput, Path, refuse_any, suggestion
from app.intake.spelling import quoted

T = TypeVar("T")

_TOO_MANY_TO_LIST = 500_000
_NAMING_FIELDS = ("id", "part", "order", "supplier", "block")
_WORDING = {
    "missing": "is required",
    "string_unicode": "has a field name that is not text",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
}


def validate(shape: type[T], document: object, check: Callable[[T], Iterable[Fault]] = lambda _: ()) -> T:
    """The document as a `shape`, or `InvalidInput`."""
    adapter = _adapter(cast(type, shape))
    try:
        value: T = adapter.validate_python(document)
    except ValidationError as refusal:
        if refusal.error_count() > _TOO_MANY_TO_LIST:
            detail = f"The document has {refusal.error_count():,} faults: it is not of the expected shape."
            raise InvalidInput([Fault((), detail)]) from None
        errors = refusal.errors(include_url=False)
    else:
        refuse_any(check(value))
        return value
    faults = [_describe(error, document, _Schema(shape)) for error in errors[:MOST_FAULTS]]
    if len(errors) < MOST_FAULTS:
        faults += islice(_check_patched(shape, document, errors, check), MOST_FAULTS)
    raise InvalidInput(faults)


@cache
def _adapter(shape: type) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


@cache
def _json_schema(shape: type) -> Json:
    return _adapter(shape).json_schema()


class _Schema:
    """Finds what a place in a document should hold."""

    def __init__(self, shape: type) -> None:
        self._root = _json_schema(shape)
        self._serial = count()

    def at(self, path: Path) -> Json:
        node = self._resolve(self._root)
        for step in path:
            inner = node.get("properties", {}).get(step) or node.get("items") or node.get("additionalProperties")
            node = self._resolve(inner or node.get("prefixItems", [{}])[0])
        return node

    def stand_in(self, node: Json) -> object:
        """Any value that the schema accepts."""
        node = self._resolve(node)
        if "const" in node or "enum" in node or "examples" in node:
            return node.get("const") or (node.get("enum") or node["examples"])[0]
        if node.get("type") == "object":
            return {name: self.stand_in(node["properties"][name]) for name in node.get("required", [])}
        if node.get("type") == "array":
            return [self.stand_in(node.get("items", {})) for _ in range(node.get("minItems", 0))]
        if node.get("format") == "date":
            return "2000-01-01"
        return f"?{next(self._serial)}" if "string" in node.get("type", "") else 1

    def _resolve(self, node: Json) -> Json:
        if "$ref" in node:
            return self._resolve(self._root["$defs"][node["$ref"].rsplit("/", 1)[1]])
        return self._resolve(node["anyOf"][0]) if "anyOf" in node else node


def _path(error: ErrorDetails) -> Path:
    return tuple(step for step in error["loc"] if step != "[key]")


def _describe(error: ErrorDetails, document: object, schema: _Schema) -> Fault:
    path = _path(error)
    if error["type"] == "extra_forbidden":
        known = schema.at(path[:-1]).get("properties", {})
        hint = suggestion(str(path[-1]), known) or f" The fields here are {', '.join(known)}."
        detail = f"unknown field {quoted(path[-1])}.{hint}"
    else:
        named = [index for index, step in enumerate(path) if isinstance(step, str)]
        in_mapping = len(path) > 1 and "properties" not in schema.at(path[:-1])
        field = " ".join(str(path[index]) for index in named[-2 if in_mapping and len(named) > 1 else -1 :])
        detail = f"{field or 'the document'} {_complaint(error)}."
    owners = _owners(document, path)
    return Fault(path, f"{owners}: {detail}" if owners else detail)


def _complaint(error: ErrorDetails) -> str:
    context = error.get("ctx", {})
    if error["type"] == "value_error":
        return str(context["error"])
    if error["type"] == "literal_error":
        return f"must be {context['expected']}, not {quoted(error['input'])}"
    if error["type"] == "too_short":
        return "must not be empty" if context["min_length"] == 1 else f"needs {context['min_length']} entries"
    return _WORDING.get(error["type"]) or error["msg"].removeprefix("Input ")


def _owners(document: Any, path: Path) -> str:
    """The ids of the objects on the way to a fault."""
    names = []
    for step in path:
        if isinstance(document, dict):
            names += [document[key] for key in _NAMING_FIELDS if isinstance(document.get(key), str | int)][:1]
        try:
            document = document[step]
        except (LookupError, TypeError):
            break
    return ", ".join(str(name)[:60] for name in names if name != "")


def _check_patched(
    shape: type[T], document: object, errors: list[ErrorDetails], check: Callable[[T], Iterable[Fault]]
) -> Iterator[Fault]:
    """The cross-checks need a whole model, so they run on a copy whose faulty values are replaced."""
    schema, replaced = _Schema(shape), set()
    for error in errors:
        path = _path(error)
        node = schema.at(path)
        removable = error["type"] == "extra_forbidden" or "[key]" in error["loc"]
        if not removable and len(path) <= 1 and node.get("type") in ("array", "object"):
            return  # without a whole table, every reference to it would be called unknown
        document = _patch(document, path, None if removable else schema.stand_in(node))
        replaced.add(path)
    try:
        value = _adapter(cast(type, shape)).validate_python(document)
    except ValidationError:
        return
    shaken = {path[:-1] for path in replaced}
    for fault in check(value):
        inside_replaced = any(fault.path[:length] in replaced for length in range(len(fault.path) + 1))
        beside_replaced = fault.path in shaken or fault.path[:-1] in shaken
        if not inside_replaced and (fault.about_ids or not beside_replaced):
            yield fault


def _patch(document: Any, path: Path, value: object) -> object:
    """A copy with `value` at `path`, or with nothing there if it is None."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if not isinstance(document, dict | list) or (isinstance(document, list) and not isinstance(step, int)):
        return document
    copy: Any = document.copy()
    try:
        if rest:
            copy[step] = _patch(copy[step], rest, value)
        elif value is None:
            del copy[step]
        else:
            copy[step] = value
    except LookupError:
        return document
    return copy
