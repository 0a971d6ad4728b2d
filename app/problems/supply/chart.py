"""A supply solution as a timeline of making, shipping and assembly."""

from app.contract import svg
from app.contract.findings import figure
from app.intake.documents import Json
from app.problems.supply.schema import Assembler, SupplyInstance

_ROW = 26
_ROWS_A_PANEL = 30
"""Each panel repeats the assembler's row and the time axis, so that neither is ever far away."""
_HOLDS_UP = "▲"


def chart(instance: SupplyInstance, solution: Json, marked: frozenset[tuple[str, ...]]) -> str:
    canvas, metrics = svg.Canvas(f"Making, shipping and assembly, rank {solution['rank']}"), solution["metrics"]
    timeline = _Timeline(canvas, instance.assembler, solution, marked)
    remark = f"Assembly ends at {figure(metrics['completion_time'])} with {figure(metrics['overtime'])} of overtime. "
    if metrics["saving"] > 0:
        remark += f"The chain saves {figure(metrics['saving'])} against each supplier acting alone. "
    canvas.heading(
        "Making, shipping and assembly", f"{remark}{_HOLDS_UP} holds assembly up. Numbers are parts in a lot."
    )
    canvas.legend(list(timeline.fills.items()), marked=bool(marked))
    choices = solution["plan"]["suppliers"]
    if len(choices) > _ROWS_A_PANEL:
        choices = sorted(choices, key=timeline.prominence)
    panels = [choices[first : first + _ROWS_A_PANEL] for first in range(0, len(choices), _ROWS_A_PANEL)]
    across = 1 if len(panels) == 1 else 2
    width = (canvas.width - svg.MARGIN) / across
    for first in range(0, len(panels), across):
        for column, panel in enumerate(panels[first : first + across]):
            timeline.panel(panel, svg.MARGIN + column * width, width - svg.MARGIN)
        canvas.y += _ROW * (len(panels[first]) + 1) + 64
    return canvas.render()


class _Timeline:
    def __init__(
        self, canvas: svg.Canvas, assembler: Assembler, solution: Json, marked: frozenset[tuple[str, ...]]
    ) -> None:
        self._canvas, self._assembler, self._marked = canvas, assembler, marked
        self._spells, self._holding_up = solution["plan"]["assembly"], set(solution["metrics"]["holding_up"])
        names = ["assembly", *(choice["supplier"] for choice in solution["plan"]["suppliers"])]
        self._label_width = svg.label_width(names, 150) + 24
        self.fills = {
            "making": "#bfe0f5",
            "making, expedited": canvas.hatch(svg.SKY, "#e4f2fb"),
            "in transit": "#f8dfa6",
            "in transit, expedited": canvas.hatch(svg.ORANGE, "#fdf3dc", 135),
            "assembly": svg.BLUE,
            "overtime": svg.INK,
        }

    def prominence(self, choice: Json) -> tuple[bool, bool, float]:
        """Among many suppliers, those that differ or hold assembly up come first, and then the latest."""
        name, last = choice["supplier"], max(lot["arrives"] for lot in choice["lots"])
        return (str(name),) not in self._marked, name not in self._holding_up, -last

    def panel(self, choices: list[Json], left: float, width: float) -> None:
        canvas, end = self._canvas, self._spells[-1]["end"]
        limits = {"regular time ends": self._assembler.regular_until, "deadline": self._assembler.deadline}
        # A limit far beyond the work would squeeze the bars.
        shown = {words: time for words, time in limits.items() if time is not None and 0 <= time <= 1.5 * end}
        scale = svg.Scale(0, max([end, *shown.values()]) or 1, left + self._label_width, left + width - 12)
        top = canvas.y + 28
        bottom = top + _ROW * (len(choices) + 1)
        for row in range(1, len(choices) + 1, 2):
            canvas.rect(left, top + row * _ROW, width - 12, _ROW, "#f7f8fa")
        about = max(2, min(8, int((scale.last - scale.first) / (svg.text_width(figure(round(end))) + 40))))
        canvas.x_axis(scale, top, bottom, [(tick, figure(tick)) for tick in scale.ticks(about)])
        self._assembly(scale, top)
        for row, choice in enumerate(choices, 1):
            self._supplier(scale, choice, left, top + row * _ROW)
        for words, time in shown.items():
            y, dashes = (top - 21, "none") if words == "deadline" else (top - 8, "4 3")
            anchor, nudge = ("end", -4) if scale(time) > scale.first + 150 else ("start", 4)
            canvas.line(scale(time), y - 5, scale(time), bottom, svg.INK, stroke_dasharray=dashes)
            canvas.text(scale(time) + nudge, y, f"{words} {figure(time)}", 11, anchor=anchor)

    def _assembly(self, scale: svg.Scale, y: float) -> None:
        self._canvas.text(scale.first - 20, y + _ROW / 2, "assembly", anchor="end", font_weight=600)
        for spell in self._spells:
            start, end = spell["start"], spell["end"]
            tip = f"{spell['units']:,} products, {figure(start)} to {figure(end)}"
            turn = min(max(start, self._assembler.regular_until), end)
            if turn > start or turn == end:
                self._bar(scale, start, turn, y + 4, _ROW - 8, "assembly", tip)
            if turn < end:
                self._bar(scale, turn, end, y + 4, _ROW - 8, "overtime", tip)

    def _supplier(self, scale: svg.Scale, choice: Json, left: float, y: float) -> None:
        canvas, name, lots = self._canvas, choice["supplier"], choice["lots"]
        canvas.text(scale.first - 20, y + _ROW / 2, svg.shorten(name, 150), anchor="end")
        if name in self._holding_up:
            canvas.text(scale.first - 10, y + _ROW / 2, _HOLDS_UP, 11, svg.RED, "middle")
        height = (_ROW - 4) / 2
        for index, lot in enumerate(lots):
            top, is_stock = y + 2 + height * (index if len(lots) > 1 else 0.5), index < len(lots) - 1
            tip = f"{name}, option {choice['option']}: {lot['units']:,} parts leave at {figure(lot['leaves'])} "
            tip += f"and arrive at {figure(lot['arrives'])}"
            if lot["leaves"] > 0:
                making = "making, expedited" if choice["production"] == "expedited" else "making"
                self._bar(scale, 0, lot["leaves"], top, height - 1, making, tip)
            transit = "in transit, expedited" if choice["transport"] == "expedited" and not is_stock else "in transit"
            self._bar(scale, lot["leaves"], lot["arrives"], top, height - 1, transit, tip)
            if scale(lot["arrives"]) + svg.text_width(units := f"{lot['units']:,}", 10) < scale.last + 8:
                canvas.text(scale(lot["arrives"]) + 4, top + height / 2 - 0.5, units, 10, svg.MUTED)
        if (str(name),) in self._marked:
            canvas.mark(left, y + 1, scale.last - left, _ROW - 2)

    def _bar(self, scale: svg.Scale, start: float, end: float, y: float, height: float, what: str, tip: str) -> None:
        width = max(1.0, scale(end) - scale(start))
        self._canvas.rect(scale(start), y, width, height, self.fills[what], tip, stroke=svg.MUTED, stroke_width=0.5)
