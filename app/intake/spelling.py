"""Numbers and dates as people type them. What could mean two things is refused, never guessed."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_GROUP_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")
_YEAR_FIRST = re.compile(r"(\d{4})\s*[-/.년年]\s*(\d{1,2})\s*[-/.월月]\s*(\d{1,2})\s*[.일日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})\s*([-/.])\s*(\d{1,2})\s*\2\s*(\d{4})")
_MONTH_NAMED = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%a %d %b %Y", "%A %d %B %Y", "%A %B %d %Y")
_CLOCK = re.compile(
    r"(?P<day>.*?)[T\s,]+(?P<korean>오전|오후)?\s*(?P<hour>\d{1,2})(?P<rest>:\d\d(:\d\d([.,]\d+)?)?)"
    r"\s*(?P<half>[AP]M)?\s*(?P<zone>Z|UTC|[+-]\d\d(:?\d\d)?)?",
    re.IGNORECASE,
)
_YES = {
    *[
        "true",
        "yes",
        "y",
        "1",
        "x",
        "on",
        "wahr",
        "ja",
        "j",
        "vrai",
        "oui",
        "sí",
        "si",
        "sì",
        "sim",
        "verdadero",
        "vero",
        "tak",
        "ano",
        "evet",
        "да",
        "예",
        "네",
        "참",
        "是",
        "はい",
        "可",
    ]
}
_NO = {
    *[
        "false",
        "no",
        "n",
        "0",
        "off",
        "falsch",
        "nein",
        "nee",
        "nej",
        "faux",
        "non",
        "não",
        "falso",
        "nie",
        "ne",
        "hayır",
        "нет",
        "아니오",
        "아니요",
        "거짓",
        "否",
        "いいえ",
        "不可",
    ]
}


class BareDate(datetime):
    """A date given without a time of day. It equals the day's first moment, and is written back as a date.

    Python's arithmetic and `replace` keep the class, so ask `isinstance` only of a value as it was read.
    """

    @property
    def end(self) -> datetime:
        """The midnight that ends the day."""
        return datetime.combine(self.date() + timedelta(days=1), time())


def writable(text: str) -> str:
    """With each lone surrogate spelled out, as no encoding can hold one."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def quoted(value: object) -> str:
    """A caller's value, short enough for a message."""
    text = writable(str(value)[:61])
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def read_number(text: str, decimal_mark: str | None = None) -> float:
    """`decimal_mark` is "." or "," where the rest of the file shows which it uses."""
    digits = _GROUP_SPACE.sub("", plain(text).replace("−", "-"))
    if decimal_mark is None and _GROUPED["."].fullmatch(digits) and digits.count(",") == 1 and "." not in digits:
        both = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise ValueError(f"{quoted(text)} could be {both}: write it as one of those")
    mark = decimal_mark or decimal_mark_of(digits) or "."
    if _GROUPED[mark].fullmatch(digits):
        digits = digits.replace("," if mark == "." else ".", "")
    digits = digits.replace(mark, ".")
    if not _PLAIN.fullmatch(digits) or len(digits) > 400:
        raise ValueError(f"{quoted(text)} is not a number")
    return int(digits) if digits.lstrip("+-").isdigit() else float(digits)


def decimal_mark_of(text: str) -> str | None:
    """The decimal mark that this spelling proves. 1.234 and 1,234 prove nothing."""
    digits = _GROUP_SPACE.sub("", plain(text))
    readable = [
        mark
        for mark, other in ((".", ","), (",", "."))
        if _GROUPED[mark].fullmatch(digits) or (other not in digits and _PLAIN.fullmatch(digits.replace(mark, ".")))
    ]
    return readable[0] if len(readable) == 1 else None


def read_flag(text: str) -> bool:
    word = plain(text).casefold()
    if word not in _YES | _NO:
        raise ValueError(f"{quoted(text)} is neither yes nor no")
    return word in _YES


def read_date(text: str) -> date:
    moment = read_timestamp(text)
    if moment.time() != time():
        raise ValueError(f"{quoted(text)} has a time of day: give the date alone")
    return moment.date()


def read_timestamp(text: str) -> datetime:
    """A `BareDate` if there is no time of day, and naive if there is no offset."""
    words = plain(text)
    clock = _CLOCK.fullmatch(words) if len(words) <= 80 else None
    if clock is None:
        return BareDate.combine(_read_day(words[:80], text), time())
    hour, half = int(clock["hour"]), (clock["half"] or clock["korean"] or "").upper()
    if half:
        hour = hour % 12 + (12 if half in ("PM", "오후") else 0)
    day, zone = _read_day(clock["day"], text), (clock["zone"] or "").upper().replace("UTC", "Z")
    if hour == 24 and not clock["rest"].strip(":0.,") and day < date.max:
        day, hour = day + timedelta(days=1), 0
    try:
        return datetime.combine(day, time.fromisoformat(f"{hour:02}{clock['rest']}{zone}"))
    except ValueError:
        raise ValueError(f"{quoted(text)} has no valid time of day") from None


def _read_day(words: str, text: str) -> date:
    if match := _YEAR_FIRST.fullmatch(words):
        year, month, day = (int(part) for part in match.groups() if part)
    elif match := _YEAR_LAST.fullmatch(words):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if match[2] != "." and day != month and max(day, month) <= 12:  # with dots, the day always comes first
            both = f"{year}-{month:02}-{day:02} or {year}-{day:02}-{month:02}"
            raise ValueError(f"{quoted(text)} is ambiguous, as it could be {both}: write it as one of those")
        if month > 12:
            day, month = month, day
    else:
        named = " ".join(re.sub(r"(?<=\d)(st|nd|rd|th)|[-,./]", " ", words).split())
        for form in _MONTH_NAMED:
            try:
                return datetime.strptime(named, form).date()
            except ValueError:
                continue
        raise ValueError(f"{quoted(text)} is not a date: write it like 2027-03-04")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a day of the calendar") from None


def plain(text: str) -> str:
    """Full-width digits and no-break spaces as their ordinary forms."""
    return unicodedata.normalize("NFKC", text).strip()
