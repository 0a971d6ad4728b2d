"""The field types that schemas are made of. Each takes what callers really send and gives one clean form."""

import unicodedata
from collections.abc import Callable
from contextvars import ContextVar
from copy import deepcopy
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ModelWrapValidatorHandler, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from app.intake.durations import UNIT_SECONDS, in_units, read_duration
from app.intake.spelling import quoted, read_date, read_flag, read_number, read_timestamp

T = TypeVar("T")

LARGEST = 1e12
"""Past this, a double cannot even count thousandths."""
LONGEST_TEXT = 200
YEARS = range(1970, 2200)

STRICT = ConfigDict(extra="forbid", use_attribute_docstrings=True)
"""The configuration of every model and typed dictionary: docstrings describe fields, and none is unknown."""

_time_unit = ContextVar("time_unit", default="minute")


class DeclaredId(str):
    """An id that compares as plain text but is written back as it was declared: an integer, or decomposed Unicode."""

    declared: int | str


def read_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str):
        raise ValueError("must be text")
    if len(value) > LONGEST_TEXT:
        raise ValueError(f"is longer than {LONGEST_TEXT} characters")
    if not value.isprintable() and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
        raise ValueError("has a character that is not text")
    return value.strip()


def read_id(value: object) -> str:
    if type(value) is str and value.isalnum() and value.isascii() and len(value) <= LONGEST_TEXT:
        return value
    if isinstance(value, DeclaredId):
        return value
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise ValueError("must be text or a whole number")
    text = read_text(value)
    if not text:
        raise ValueError("must not be blank")
    composed = unicodedata.normalize("NFC", text)
    if isinstance(value, str) and composed == text:
        return text
    spelled = DeclaredId(composed)
    # Few JSON readers keep an integer of more than 64 bits whole, so such an id comes back as text.
    spelled.declared = value if isinstance(value, int) and abs(value) < 2**63 else text
    return spelled


@lru_cache(4096, typed=True)
def _read_key(key: object) -> str:
    """The same few machines are the keys of every operation."""
    return str(read_id(key))


def to_number(value: object, least: float = -LARGEST, most: float = LARGEST) -> float:
    """Whole numbers stay integers, so that they are written back without a point."""
    if isinstance(value, str):
        value = read_number(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("must be a number")
    if least <= value <= most:
        return value
    if value != value or abs(value) == float("inf"):
        raise ValueError("must be a finite number")
    if value > most:
        raise ValueError(f"must be at most {most:g}, not {quoted(value)}")
    raise ValueError(f"must {'not be negative' if least == 0 else f'be at least {least:g}'}, not {quoted(value)}")


def _to_amount(value: object) -> float:
    """The commonest field by far, so it takes a short cut."""
    return value if type(value) is int and 0 <= value <= LARGEST else to_number(value, 0)


def _to_loose_duration(value: object) -> float | timedelta:
    if isinstance(value, str):
        try:
            value = read_number(value)
        except ValueError as error:
            if "could be" in str(error):
                raise
            return read_duration(str(value))
    return value if isinstance(value, timedelta) and value >= timedelta() else to_number(value, 0)


def _to_duration(value: object) -> float:
    if (type(value) is int or type(value) is float) and 0 <= value <= LARGEST:
        return value
    return to_number(in_units(_to_loose_duration(value), _time_unit.get()), 0)


def _to_positive(value: object) -> float:
    number = to_number(value, 0)
    if number == 0:
        raise ValueError("must be more than 0")
    return number


def _to_whole(value: object, least: float, most: float) -> int:
    number = to_number(value, least, most)
    if number != int(number):
        raise ValueError(f"must be a whole number, not {number}")
    return int(number)


def _to_flag(value: object) -> bool:
    return value if isinstance(value, bool) else read_flag(str(value))


def _to_date(value: object) -> date:
    return _in_range(read_date(str(value)))


def _to_timestamp(value: object) -> datetime:
    moment = _to_timestamp_or_date(value)
    return datetime.combine(moment.date(), moment.timetz())


def _to_timestamp_or_date(value: object) -> datetime:
    return _in_range(value if isinstance(value, datetime) else read_timestamp(str(value)))


def _to_moment(value: object) -> float | datetime:
    if isinstance(value, str):
        try:
            value = read_number(value)
        except ValueError as error:
            if "could be" in str(error):
                raise
            return _to_timestamp_or_date(value)
    return _to_timestamp_or_date(value) if isinstance(value, date) else to_number(value)


D = TypeVar("D", bound=date)


def _in_range(moment: D) -> D:
    if moment.year not in YEARS:
        raise ValueError(f"must lie in the years {YEARS[0]} to {YEARS[-1]}, not {moment.year}")
    return moment


def _to_word(value: object) -> object:
    return value.strip().lower().replace(" ", "_").replace("-", "_") if isinstance(value, str) else value


def keyed_by(read_key: Callable[[Any], object]) -> BeforeValidator:
    """For a mapping: drops entries without a value, and refuses two spellings of one key."""

    def clean(entries: object) -> object:
        if not isinstance(entries, dict):
            return entries
        kept = {key: value for key, value in entries.items() if value is not None and value != ""}
        try:
            distinct = len(set(map(read_key, kept)))
        except ValueError:
            return kept  # the key's own validator says what is wrong with it
        if distinct < len(kept):
            raise ValueError("has two entries for the same key")
        return kept

    return BeforeValidator(clean)


class Reading:
    """Annotation: reads a field with one function, and shows it in the API's documents as `schema`."""

    def __init__(self, read: Callable[[Any], object], schema: dict[str, Any]) -> None:
        self._read, self._schema = read, schema

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self._read)

    def __get_pydantic_json_schema__(self, schema: object, handler: object) -> dict[str, Any]:
        return deepcopy(self._schema)


def between(least: float, most: float) -> Reading:
    return Reading(lambda v: to_number(v, least, most), {"type": "number", "minimum": least, "maximum": most})


def whole_between(least: int, most: float) -> Reading:
    return Reading(lambda v: _to_whole(v, least, most), {"type": "integer", "minimum": least, "maximum": most})


_TIMESTAMP = {"type": "string", "examples": ["2027-01-04T08:00:00+09:00"]}
_DURATION = {"anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "examples": ["1:30", "45 min", "PT45M"]}]}

Id = Annotated[str, Reading(read_id, {"type": ["string", "integer"]})]
Text = Annotated[str, Reading(read_text, {"type": "string", "maxLength": LONGEST_TEXT})]
Number = Annotated[float, Reading(to_number, {"type": "number"})]
Amount = Annotated[float, Reading(_to_amount, {"type": "number", "minimum": 0})]
Duration = Annotated[float, Reading(_to_duration, _DURATION)]
"""Inside a `TimedInstance`: a number of its time units, however it was written."""
LooseDuration = Annotated[float | timedelta, Reading(_to_loose_duration, _DURATION)]
"""Outside an instance, where the unit is not known yet. `durations.in_units` makes it a number."""
Positive = Annotated[float, Reading(_to_positive, {"type": "number", "exclusiveMinimum": 0})]
Count = Annotated[int, Reading(lambda v: _to_whole(v, 0, LARGEST), {"type": "integer", "minimum": 0})]
Computed = Annotated[float, Reading(lambda v: to_number(v, -1e300, 1e300), {"type": "number"})]
"""A figure in a plan that is recomputed, and so may be larger than any input."""
Flag = Annotated[bool, Reading(_to_flag, {"type": "boolean"})]
Day = Annotated[date, Reading(_to_date, {"type": "string", "format": "date"})]
Timestamp = Annotated[datetime, Reading(_to_timestamp, _TIMESTAMP)]
Moment = Annotated[float | datetime, Reading(_to_moment, {"anyOf": [{"type": "number"}, _TIMESTAMP]})]
"""A point in time: a number of time units from the start, or a timestamp, which may be a `BareDate`."""
Word = Annotated[T, BeforeValidator(_to_word)]
"""`Word[Literal[...]]` is an enumeration in any letter case."""
_Key = Annotated[str, Reading(_read_key, {"type": "string"})]
ById = Annotated[dict[_Key, T], keyed_by(_read_key)]


class Model(BaseModel):
    """Rules that span fields belong in a kind's `check`, not in validators, so that all faults are listed at once."""

    model_config = STRICT

    @model_validator(mode="before")
    @classmethod
    def _drop_blanks(cls, data: object) -> object:
        """null, blank text and an empty collection all mean that an optional field is not given."""
        if not isinstance(data, dict):
            return data
        blank = [key for key, value in data.items() if not value and value != 0]
        if not blank:
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        dropped = {key for key in blank if key in fields and _means_absent(data[key], fields[key])}
        return {key: value for key, value in data.items() if key not in dropped}


def _means_absent(value: object, field: FieldInfo) -> bool:
    if value is None or value == "":
        return True
    return not field.is_required() and value == field.get_default(call_default_factory=True)


class BaseInstance(Model):
    kind: str
    name: Text | None = None
    """A label for people."""


class TimedInstance(BaseInstance):
    """An instance that declares a `time_unit`, by default the minute, in which each `Duration` inside it is read."""

    @model_validator(mode="wrap")
    @classmethod
    def _read_in_its_unit(cls, data: object, read: ModelWrapValidatorHandler[Self]) -> Self:
        unit = str(_to_word(data.get("time_unit"))) if isinstance(data, dict) else ""
        token = _time_unit.set(unit if unit in UNIT_SECONDS else "minute")
        try:
            return read(data)
        finally:
            _time_unit.reset(token)
