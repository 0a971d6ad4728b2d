"""JSON as callers really send it."""

import codecs
import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from app.intake.faults import Fault, InvalidInput, Limits, Path, Question, refuse_any
from app.intake.spelling import quoted

DEEPEST = 32

# Windows labels its code pages with the names of the smaller standards that they extend.
_SUPERSETS = {"euc_kr": "cp949", "iso8859-1": "cp1252", "ascii": "utf-8", "shift_jis": "cp932", "gb2312": "gb18030"}
_NOT_CHARSETS = ("punycode", "idna", "unicode-escape", "raw-unicode-escape", "undefined")
_BRACKETS_AND_QUOTES = bytes(set(range(256)) - set(b'[]{}"'))


class Unreadable(InvalidInput):
    """Not a document at all."""

    def __init__(self, detail: str, question: Question | None = None) -> None:
        super().__init__([Fault((), detail, question=question)])

    def __reduce__(self) -> tuple[type, tuple[str, Question | None]]:
        return type(self), (self.faults[0].detail, self.faults[0].question)


class TooLarge(Unreadable):
    pass


def decode(data: bytes, charset: str | None = None) -> str:
    """A byte-order mark, or the zero bytes of UTF-16, outrank what is declared."""
    encoding: str = json.detect_encoding(data)
    if encoding == "utf-8" and charset:
        encoding = codec_for(charset)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise Unreadable(
            f"Line {line} is not valid {encoding} (byte 0x{data[error.start]:02X}). Save the file as UTF-8, or declare"
            " its encoding, such as charset=cp949 or charset=windows-1252."
        ) from None


def codec_for(charset: str) -> str:
    try:
        name = codecs.lookup(charset.lower().replace("windows-949", "cp949").replace("x-cp", "cp")).name
        if name not in _NOT_CHARSETS and isinstance(b"    ".decode(name, "replace"), str):
            return _SUPERSETS.get(name, name)
    except (LookupError, ValueError):
        pass
    raise Unreadable(f"Unknown charset {quoted(charset)}.")


def read_json(data: bytes, charset: str | None, limits: Limits) -> Any:
    text = decode(data, charset).rstrip("\x1a\0 \t\r\n")
    _check_size(text, limits)
    repeats: dict[int, tuple[object, list[str]]] = {}

    def gather(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            repeats[id(members)] = members, [key for key, n in Counter(key for key, _ in pairs).items() if n > 1]
        return members

    try:
        document = json.loads(text, object_pairs_hook=gather, strict=False)
    except json.JSONDecodeError as error:
        near = f" near {quoted(text[max(0, error.pos - 20) : error.pos + 20])}" if text else ", as it is empty"
        raise Unreadable(f"This is not JSON. {error.msg} at line {error.lineno}, column {error.colno}{near}.") from None
    except ValueError:
        raise Unreadable("A number has thousands of digits.") from None
    except RecursionError:
        raise _too_deep() from None
    if repeats:
        refuse_any(_repeated_keys(document, (), repeats))
    return document


def _check_size(text: str, limits: Limits) -> None:
    """Parsed, a body of tiny values takes dozens of times its size, so they are counted first."""
    most = max(limits.operations, Limits.operations)
    if text.count("{") + text.count("[") > 8 * most or text.count(",") > 25 * most:
        raise InvalidInput(
            [Fault((), f"The document has more values than {most:,} operations, the limit, could need.")]
        )
    unescaped = text.replace("\\\\", "").replace('\\"', "").encode(errors="replace")
    brackets = b"".join(unescaped.translate(None, _BRACKETS_AND_QUOTES).replace(b'""', b"").split(b'"')[::2])
    brackets = brackets.translate(bytes.maketrans(b"{}", b"[]"))
    for _ in range(DEEPEST):
        brackets = brackets.replace(b"[]", b"")
    if b"[]" in brackets or b"[" * DEEPEST in brackets:
        raise _too_deep()


def _too_deep() -> InvalidInput:
    return InvalidInput([Fault((), f"The document is nested more than {DEEPEST} levels deep.")])


def _repeated_keys(node: object, path: Path, repeats: dict[int, tuple[object, list[str]]]) -> Iterator[Fault]:
    for key in repeats.get(id(node), (None, []))[1]:
        yield Fault((*path, key), f"The field {quoted(key)} is given twice in one object.")
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for step, child in children:
        yield from _repeated_keys(child, (*path, step), repeats)
