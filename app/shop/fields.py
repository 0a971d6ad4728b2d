"""The field types that only shops have: times of day, days of the week, and the objective."""

import re
from typing import Annotated

from pydantic import Field

from app.intake.faults import suggestion
from app.intake.fields import Reading, to_number
from app.intake.spelling import plain, quoted
from app.shop.model import Objective

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME_OF_DAY = re.compile(r"(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)? ?([ap]m)?")


def about(description: str) -> object:
    """Describes a field of a typed dictionary that others extend, as pydantic does not inherit docstrings."""
    return Field(description=description)


def _to_time_of_day(value: object) -> str:
    match = _TIME_OF_DAY.fullmatch(plain(str(value)).lower())
    if match and (match[2] or match[4]):
        hour = int(match[1])
        if match[4] and hour <= 12:
            hour = hour % 12 + (12 if match[4] == "pm" else 0)
        text = f"{hour:02}:{match[2] or '00'}" + (f":{match[3]}" if match[3] not in (None, "00") else "")
        if text <= "24:00":
            return text
    raise ValueError(f"must be a time of day from 00:00 to 24:00, not {quoted(value)}")


def seconds_of_day(time_of_day: str) -> int:
    return sum(int(part) * size for part, size in zip(time_of_day.split(":"), (3600, 60, 1), strict=False))


def _weekday(word: str) -> int:
    for number, name in enumerate(_DAY_NAMES):
        if len(word) > 1 and name.startswith(word):
            return number
    raise ValueError(f"has {quoted(word)}, which is no day of the week: write {', '.join(WEEKDAYS)}")


def _to_weekdays(value: object) -> list[str]:
    """A list, or text such as "mon-thu, sat"."""
    text = plain(",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)).lower()
    days = []
    for part in re.findall(r"[^\s,;/.]+", re.sub(r"\s?[-–]\s?| to ", "-", text)):
        first, _, last = part.partition("-")
        start = _weekday(first)
        days += [WEEKDAYS[(start + day) % 7] for day in range((_weekday(last or first) - start) % 7 + 1)]
    if not days:
        raise ValueError("must not be empty")
    return list(dict.fromkeys(days))


def _term(value: object) -> str:
    name = str(value).strip().lower().replace(" ", "_").replace("-", "_")
    if name not in Objective._fields:
        terms = ", ".join(Objective._fields)
        raise ValueError(f"has no term {quoted(value)}.{suggestion(name, Objective._fields)} The terms are {terms}")
    return name


def _to_objective(value: object) -> str | dict[str, float]:
    if not isinstance(value, dict):
        return _term(value)
    weights: dict[str, float] = {}
    for key, weight in value.items():
        if (name := _term(key)) in weights:
            raise ValueError(f"has two weights for {name}")
        if weight is not None and weight != "":
            try:
                weights[name] = to_number(weight, 0)
            except ValueError as error:
                raise ValueError(f"weight of {name} {error}") from None
    if not any(weights.values()):
        raise ValueError("needs a term with a weight above 0")
    return weights


_TERM = {"type": "string", "enum": list(Objective._fields)}
_WEIGHTS = {
    "type": "object",
    "properties": {name: {"type": "number", "minimum": 0} for name in Objective._fields},
    "additionalProperties": False,
}
_DAYS = {"type": "array", "items": {"type": "string", "enum": list(WEEKDAYS)}, "minItems": 1}

TimeOfDay = Annotated[str, Reading(_to_time_of_day, {"type": "string", "examples": ["06:00", "24:00"]})]
Weekdays = Annotated[list[str], Reading(_to_weekdays, _DAYS)]
Goal = Annotated[str | dict[str, float], Reading(_to_objective, {"anyOf": [_TERM, _WEIGHTS]})]
"""The name of one term, or weights by name."""
