"""Just enough SVG for the charts. All text passes through `escape`, so callers' ids stay text."""

import html
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from app.contract.findings import figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
)
INK, MUTED, RULE, PALE = "#1c2430", "#5b6675", "#d5dae1", "#f1f3f6"

WIDTH = 1100
MARGIN = 16

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FONT = "system-ui, 'Segoe UI', 'Noto Sans', 'Noto Sans CJK KR', 'Malgun Gothic', sans-serif"


def escape(text: object) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", str(text)))


def text_width(text: object, size: float = 12) -> float:
    """An estimate that errs on the wide side."""
    return size * sum(
        1.0 if unicodedata.east_asian_width(c) in "WF" else 0.68 if c.isupper() else 0.57 for c in str(text)
    )


def shorten(text: object, width: float, size: float = 12) -> str:
    words = str(text)
    if text_width(words, size) <= width:
        return words
    while words and text_width(words + "…", size) > width:
        words = words[:-1]
    return words + "…"


def label_width(labels: Iterable[object], most: float = 180) -> float:
    """Room for a column of row labels."""
    return min(most, max((text_width(label) for label in labels), default=0))


def ink_on(fill: str) -> str:
    return "#fff" if fill in (BLUE, GREEN, RED, INK, MUTED) else INK


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto pixels from `first` to `last`."""

    low: float
    high: float
    first: float
    last: float

    def __call__(self, value: float) -> float:
        return self.first + (value - self.low) / ((self.high - self.low) or 1) * (self.last - self.first)

    def ticks(self, about: int = 8) -> list[float]:
        """Round values inside the range."""
        rough = (self.high - self.low) / about
        if rough < 1e-9 * max(1.0, abs(self.high)):
            return [self.low]
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        return [step * i for i in range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)]


class Canvas:
    """A drawing that grows downwards: `y` is where the next panel starts."""

    def __init__(self, title: str, width: float = WIDTH) -> None:
        self.title, self.width, self.y = title, width, float(MARGIN)
        self._shapes: list[str] = []
        self._patterns: dict[str, str] = {}

    def rect(self, x: float, y: float, width: float, height: float, fill: str, tip: str = "", **style: object) -> None:
        """`tip` shows on hovering. Further keywords are SVG attributes, with underscores for hyphens."""
        self._add("rect", tip, x=x, y=y, width=max(width, 0.0), height=max(height, 0.0), fill=fill, **style)

    def mark(self, x: float, y: float, width: float, height: float) -> None:
        """The outline of a decision that differs from another plan's."""
        self.rect(x - 1, y - 1, width + 2, height + 2, "none", stroke="#000", stroke_width=2.5, **{"class": "differs"})

    def line(self, x1: float, y1: float, x2: float, y2: float, stroke: str = RULE, **style: object) -> None:
        self._add("line", "", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **style)

    def path(
        self, points: Iterable[tuple[float, float]], stroke: str, fill: str = "none", tip: str = "", **style: object
    ) -> None:
        self._add(
            "polyline", tip, points=" ".join(f"{x:.1f},{y:.1f}" for x, y in points), stroke=stroke, fill=fill, **style
        )

    def text(
        self,
        x: float,
        y: float,
        words: object,
        size: float = 12,
        fill: str = INK,
        anchor: str = "start",
        **style: object,
    ) -> None:
        """`y` is the middle of the line."""
        attributes = _attributes(x=x, y=y + 0.35 * size, font_size=size, fill=fill, text_anchor=anchor, **style)
        self._shapes.append(f"<text {attributes}>{escape(words)}</text>")

    def hatch(self, colour: str, ground: str = "#fff", angle: int = 45) -> str:
        """A striped fill, for what must not depend on colour alone."""
        name = f"hatch{colour}{ground}{angle}".replace("#", "-")
        self._patterns[name] = (
            f'<pattern id="{name}" width="5" height="5" patternUnits="userSpaceOnUse" '
            f'patternTransform="rotate({angle})">'
            f'<rect width="5" height="5" fill="{ground}"/><rect width="2" height="5" fill="{colour}"/></pattern>'
        )
        return f"url(#{name})"

    def heading(self, words: str, remark: str = "") -> None:
        self.text(MARGIN, self.y + 10, shorten(words, self.width - 2 * MARGIN, 15), 15, font_weight=600)
        self.y += 26
        if remark:
            self.text(MARGIN, self.y + 4, shorten(remark, 1.15 * (self.width - 2 * MARGIN)), fill=MUTED)
            self.y += 20

    def legend(self, entries: Sequence[tuple[str, str]], marked: bool = False) -> None:
        """(label, fill) pairs, in as many rows as they need. `marked` adds the outline of `mark`."""
        x = float(MARGIN)
        for label, fill in [*entries, *([("differs", "none")] if marked else [])]:
            label = shorten(label, 240)
            if x + 20 + text_width(label) > self.width - MARGIN:
                x, self.y = MARGIN, self.y + 20
            outline = (
                {"stroke": "#000", "stroke_width": 2.5} if fill == "none" else {"stroke": MUTED, "stroke_width": 0.5}
            )
            self.rect(x, self.y + 1, 14, 12, fill, "", **outline)
            self.text(x + 20, self.y + 7, label)
            x += 36 + text_width(label)
        self.y += 26

    def x_axis(
        self, scale: Scale, top: float, bottom: float, labels: Iterable[tuple[float, str]] | None = None
    ) -> None:
        """Grid lines from `top` to `bottom`, labelled below. Draw it before the bars."""
        for value, label in labels if labels is not None else ((v, figure(v)) for v in scale.ticks()):
            self.line(scale(value), top, scale(value), bottom + 3)
            self.text(scale(value), bottom + 12, label, 11, MUTED, "middle")

    def y_axis(self, scale: Scale, left: float, right: float, about: int = 4) -> None:
        for value in scale.ticks(about):
            self.line(left - 3, scale(value), right, scale(value))
            self.text(left - 6, scale(value), figure(value), 11, MUTED, "end")

    def render(self) -> str:
        width, height = math.ceil(self.width), math.ceil(self.y + MARGIN)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
            f'role="img" font-family="{_FONT}"><title>{escape(self.title)}</title>'
            f'<defs>{"".join(self._patterns.values())}</defs><rect width="100%" height="100%" fill="#fff"/>'
            f"{''.join(self._shapes)}</svg>"
        )

    def _add(self, tag: str, tip: str, **attributes: object) -> None:
        ending = f"><title>{escape(tip)}</title></{tag}>" if tip else "/>"
        self._shapes.append(f"<{tag} {_attributes(**attributes)}{ending}")


def _attributes(**attributes: object) -> str:
    texts = {name: round(value, 2) if isinstance(value, float) else escape(value) for name, value in attributes.items()}
    return " ".join(f'{name.replace("_", "-")}="{text}"' for name, text in texts.items())
