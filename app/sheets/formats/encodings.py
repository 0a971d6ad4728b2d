"""Tells the encoding of files that are not Unicode.

Tables have too little prose for the usual statistics. But each East Asian code page keeps its everyday characters in
a range of its own, and text in another one decodes as a scatter of rare characters.
"""

import math
import re
from collections.abc import Callable
from contextlib import suppress

import charset_normalizer

_WESTERN = re.compile(r"[\x00-\x7fÀ-ÿŒœŠšŽžŸ€‘’“”„–—…•\xa0£§©«»®°±²³µ·ºª¼½™]*")
_EVERYDAY_SHARE = 0.8
_WORDS_FOR_STATISTICS = 30
_SAMPLE = 1_000_000
_ODDS_OF_A_USUAL_SYLLABLE, _ODDS_OF_A_RARE_ONE, _SURE = 3.5, 0.15, 10
"""For Korean against Chinese, whose commonest characters have the codes of Korean's syllables."""
_PLAIN_FINALS, _TENSE_INITIALS, _RARE_VOWELS = {0, 1, 4, 8, 16, 17, 19, 21}, {1, 4, 8, 10, 13}, {3, 10, 15}


def fitting_encodings(data: bytes) -> list[str]:
    korean = _everyday(data, "cp949", lambda code: 0xB0 <= code[0] <= 0xC8 or 0xA1 <= code[0] <= 0xA3, 0.7)
    chinese = _everyday(
        data, "gbk", lambda code: (0xB0 <= code[0] <= 0xD7 or 0xA1 <= code[0] <= 0xA3) and code[-1] > 0xA0
    )
    japanese = _everyday(data, "cp932", lambda code: len(code) == 2 and code[0] <= 0x98)
    if korean and chinese:
        odds = sum(map(_log_odds_of_korean, set(data.decode("cp949"))))
        korean, chinese = odds > -math.log(_SURE), odds < math.log(_SURE)
    fitting = [name for name, fits in (("cp949", korean), ("gbk", chinese), ("shift_jis", japanese)) if fits]
    if _is_western(data):
        inside_words = re.search(rb"[A-Za-z][\x80-\xff]{1,2}[A-Za-z]", data) and not re.search(rb"[\x80-\xff]{3}", data)
        return ["windows-1252"] if inside_words else [*fitting, "windows-1252"] if not korean or chinese else fitting
    return fitting or _by_statistics(data)


def _everyday(data: bytes, codec: str, is_everyday: Callable[[bytes], bool], share: float = _EVERYDAY_SHARE) -> bool:
    with suppress(UnicodeError):
        codes = [letter.encode(codec) for letter in set(data.decode(codec)) if not letter.isascii()]
        usual = [code for code in codes if is_everyday(code) and (codec == "cp932" or code[-1] > 0xA0)]
        return len(usual) >= share * len(codes)
    return False


def _log_odds_of_korean(letter: str) -> float:
    if not "가" <= letter <= "힣":
        return 2 * math.log(_ODDS_OF_A_RARE_ONE) if "一" <= letter <= "\ufaff" else 0
    initial, rest = divmod(ord(letter) - ord("가"), 21 * 28)
    vowel, final = divmod(rest, 28)
    is_usual = final in _PLAIN_FINALS and initial not in _TENSE_INITIALS and vowel not in _RARE_VOWELS
    return math.log(_ODDS_OF_A_USUAL_SYLLABLE if is_usual else _ODDS_OF_A_RARE_ONE)


def _is_western(data: bytes) -> bool:
    with suppress(UnicodeDecodeError):
        return bool(_WESTERN.fullmatch(data.decode("cp1252"))) and not re.search(rb"[\x80-\x9f\xa1-\xff]{4}", data)
    return False


def _by_statistics(data: bytes) -> list[str]:
    words = b" ".join(re.findall(rb"[\x80-\xff][^,;\t\n]*", data[:_SAMPLE]))
    best = charset_normalizer.from_bytes(words).best() if len(set(words.split())) >= _WORDS_FOR_STATISTICS else None
    return [best.encoding] if best is not None and best.coherence >= 0.5 else []
