"""Numbers as they are typed into cells: with currency signs, per cent, and either decimal mark."""

import re
import unicodedata

from app.intake.faults import Choice, Doubt, Question
from app.intake.spelling import plain, quoted, read_number

_CURRENCY_WORD = re.compile(r"^(?:[A-Z]{3}|US|R)\s?(?=[-+\d$])|(?<=[\d\s-])(?:[A-Z]{3}|원|元|円|kr\.?|zł|Kč|Ft|Fr\.)$")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def bare_number(text: str) -> str:
    """Without currency signs and per cent."""
    words = "".join(sign for sign in _CURRENCY_WORD.sub("", plain(text)) if unicodedata.category(sign) != "Sc")
    return re.sub(r"[.,][-–]+$", "", words.strip().removesuffix("%").strip())


def read_typed_number(text: str, mark: str | None) -> float:
    if text.isascii() and text.isdigit() and len(text) < 19:
        return int(text)
    digits = bare_number(text)
    settle_mark(digits, mark)
    try:
        number = read_number(digits, mark)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a number") from None
    return float(f"{number / 100:.15g}") if plain(text).endswith("%") else number


def settle_mark(digits: str, mark: str | None) -> None:
    if mark is None and _EITHER_WAY.fullmatch(digits):
        as_fraction, as_thousands = f"{float(digits.replace(',', '.')):g}", re.sub("[.,]", "", digits)
        own, other = (",", ".") if "," in digits else (".", ",")
        choices = Choice(other, as_thousands), Choice(own, as_fraction)
        detail = f"{quoted(digits)} could be {as_thousands} or {as_fraction}: give decimal_mark"
        raise Doubt(detail, Question("decimal_mark", choices))
