"""What a cell's number format makes of its number, and what its formula says of its row."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache, partial

from app.sheets.grid import BadCell, Shown

EPOCH, MAC_EPOCH = datetime(1899, 12, 30), datetime(1904, 1, 1)

_BUILT_IN = {
    **dict.fromkeys([14, 15, 16, 17, *range(27, 32), 34, 35, 36, *range(50, 59)], "yyyy-mm-dd"),
    **dict.fromkeys([18, 19, 20, 21, 32, 33, 45, 46, 47], "hh:mm"),
    2: "0.00",
    22: "yyyy-mm-dd hh:mm",
}
_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_OFFSET = re.compile(r'" ?([+-]\d\d:\d\d)"$')
_SUMMING = re.compile(r"\b(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|COUNTA?|MIN|MAX)\(([^()]*)\)", re.IGNORECASE)
_DOWN_A_COLUMN = re.compile(r"(?<![!\w$.'])\.?\$?([A-Z]{1,3})\$?(\d+):\.?\$?\1\$?(\d+)")


def format_code(number: int, own: dict[int, str]) -> str:
    return own.get(number) or _BUILT_IN.get(number, "General")


@cache
def styled(code: str, epoch: datetime) -> Callable[[float], object] | None:
    """None if the number is just a number."""
    code = code.split(";")[0]
    bare = _LITERAL.sub("", code).lower().replace("general", "").replace("standard", "")
    has_clock = "h" in bare or "s" in bare or "[m" in bare
    if "y" in bare or "d" in bare or ("m" in bare and not has_clock):
        offset = _OFFSET.search(code)
        return partial(_dated, epoch, has_clock, offset[1] if offset else "")
    if has_clock:
        return _elapsed
    if re.fullmatch(r"0\.0+", bare) and bare == code:
        return lambda number: _shown(number, f"{number:.{len(bare) - 2}f}")
    return partial(_padded, code) if re.fullmatch(r"[-0# /]*0[-0# /]*", bare) and code.strip("#") != "0" else None


def sums_its_column(formula: str, column: str) -> bool:
    """Such as SUM(D2:D9) in column D, or a total over the column of an Excel table."""
    for ranges in _SUMMING.findall(formula):
        spans = _DOWN_A_COLUMN.findall(ranges)
        if any(letter == column and first != last for letter, first, last in spans):
            return True
        if not spans and formula.upper().startswith("SUBTOTAL(") and "[" in ranges:
            return True
    return False


def _elapsed(days: float) -> object:
    if abs(days) > 1e6:
        return BadCell("the time is out of range")
    seconds = round(days * 86400, 3)
    return timedelta(seconds=round(seconds) if abs(seconds - round(seconds)) < 0.002 else seconds)


def _dated(epoch: datetime, has_clock: bool, offset: str, days: float) -> object:
    span = _elapsed(days)
    if not isinstance(span, timedelta) or not 0 <= days < 1e6:
        return BadCell("the date is out of range")
    if days < 1:
        return span
    moment = epoch + span
    if offset:
        return datetime.fromisoformat(moment.isoformat() + offset)
    return moment if has_clock or span % timedelta(days=1) else moment.date()


def _shown(number: float, text: str) -> float:
    shown = Shown(number)
    shown.text = text
    return shown


def _padded(code: str, number: float) -> float:
    """A format of digits and fixed text, such as "WO-"0000."""
    if number < 0 or not number.is_integer():
        return number
    digits, parts = list(str(int(number))), re.findall(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|.', code)
    first = next(place for place, part in enumerate(parts) if part in ("0", "#"))
    for place in reversed(range(len(parts))):
        part = parts[place]
        if part in ("0", "#"):
            taken = "".join(digits) if place == first else digits.pop() if digits else ""
            parts[place] = taken or part.replace("#", "")
        else:
            parts[place] = "" if part[0] in "_*[" else part.strip('"').removeprefix("\\")
    return _shown(number, "".join(parts).strip())
