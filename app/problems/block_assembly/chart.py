"""A block plan as SVG: daily load against capacity before and after, the panel lines, and each team's blocks."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from heapq import heappop, heappush

from app.contract import svg
from app.contract.findings import figure
from app.intake.documents import Json
from app.problems.block_assembly.schema import BlockInstance, HullBlock

_PLOT_HEIGHT, _AXIS_WIDTH, _LANE = 84, 46, 16
_DAY_LABEL, _DATE_LABEL = 26, 44
"""Room for a day's number, and for one with its month."""
_BAR = "#bfe0f5"

Plot = Callable[[svg.Scale, float], None]
"""Draws one small chart, given its days' positions and its top."""


def chart(instance: BlockInstance, solution: Json, marked: frozenset[tuple[str, ...]]) -> str:
    canvas, metrics = svg.Canvas(instance.name or "Block assembly plan"), solution["metrics"]
    days = [date.fromisoformat(day) for day in metrics["days"]]
    over = canvas.hatch(svg.RED, svg.ORANGE)
    canvas.heading(
        "Daily load against capacity",
        f"Man-hours on each working day from {days[0]} to {days[-1]}. The spread is {figure(metrics['spread'])}; "
        f"on the planned dates it would be {figure(metrics['planned_spread'])}.",
    )
    _legend(canvas, "load", over)
    _grid(canvas, days, [partial(_team_plot, canvas, days, over, team) for team in metrics["teams"]])
    if metrics["panel_lines"]:
        canvas.heading("Panel lines", "Panels welded on each working day.")
        _legend(canvas, "panels", over)
        _grid(canvas, days, [partial(_line_plot, canvas, days, over, line) for line in metrics["panel_lines"]])
    _blocks(canvas, instance, solution, days, marked)
    return canvas.render()


def _legend(canvas: svg.Canvas, what: str, over: str) -> None:
    y = canvas.y + 7
    canvas.legend([(what, svg.SKY), ("over capacity", over)])
    x = svg.MARGIN + 72 + svg.text_width(what + "over capacity")
    canvas.line(x, y, x + 22, y, svg.INK, stroke_width=1.5)
    canvas.text(x + 28, y, "capacity")
    canvas.rect(x + 100, y - 2.5, 5, 5, "#fff", stroke=svg.INK, rx=2.5)
    canvas.text(x + 112, y, "before: on the planned dates")


def _grid(canvas: svg.Canvas, days: list[date], plots: Sequence[Plot]) -> None:
    columns = min(len(plots), 3 if len(days) <= 32 else 2 if len(days) <= 60 else 1)
    width = (canvas.width - 2 * svg.MARGIN) / columns
    for row in range(0, len(plots), columns):
        for column, plot in enumerate(plots[row : row + columns]):
            left = svg.MARGIN + column * width
            across = svg.Scale(0, len(days), left + _AXIS_WIDTH, left + width - 12)
            plot(across, canvas.y + 22)
            _day_labels(canvas, across, days, canvas.y + _PLOT_HEIGHT + 32)
        canvas.y += _PLOT_HEIGHT + 50
    canvas.y += 8


def _team_plot(canvas: svg.Canvas, days: list[date], over: str, team: Json, across: svg.Scale, top: float) -> None:
    remark = f"deviation {team['planned_deviation']:,.1f} → {team['deviation']:,.1f}"
    _caption(canvas, across, top, team["team"], remark)
    _bars(canvas, across, top, days, over, team["load"], team["planned_load"], team["capacity"])


def _line_plot(canvas: svg.Canvas, days: list[date], over: str, line: Json, across: svg.Scale, top: float) -> None:
    _caption(canvas, across, top, line["line"], f"peak {max(line['planned_panels'])} → {max(line['panels'])}")
    _bars(canvas, across, top, days, over, line["panels"], line["planned_panels"], [line["daily_capacity"]] * len(days))


def _caption(canvas: svg.Canvas, across: svg.Scale, top: float, name: object, remark: str) -> None:
    room = max(40, across.last - across.first - svg.text_width(remark, 11) - 8)
    canvas.text(across.first, top - 12, svg.shorten(name, room), font_weight=600)
    canvas.text(across.last, top - 12, remark, 11, svg.MUTED, "end")


def _bars(
    canvas: svg.Canvas, across: svg.Scale, top: float, days: list[date], over: str,
    after: list[float], before: list[float], capacity: list[float],
) -> None:  # fmt: skip
    up = svg.Scale(0, 1.04 * max(*after, *before, *capacity) or 1, top + _PLOT_HEIGHT, top)
    canvas.y_axis(up, across.first, across.last, 4)
    step = across(1) - across(0)
    gutter, dot = min(step / 6, 4), min(2.2, step / 2.5)
    for n, (day, load, planned, room) in enumerate(zip(days, after, before, capacity, strict=True)):
        tip = f"{day}: {figure(load)} of {figure(room)}, and {figure(planned)} on the planned dates"
        canvas.rect(across(n) + gutter / 2, up(load), step - gutter, up(0) - up(load), svg.SKY, tip)
        if load > room:
            canvas.rect(across(n) + gutter / 2, up(load), step - gutter, up(room) - up(load), over, tip)
    canvas.path(((across(n + side), up(room)) for n, room in enumerate(capacity) for side in (0, 1)), svg.INK)
    for n, planned in enumerate(before):
        canvas.rect(across(n + 0.5) - dot, up(planned) - dot, 2 * dot, 2 * dot, "#fff", stroke=svg.INK, rx=dot)


def _labelled_days(across: svg.Scale, days: list[date]) -> list[int]:
    """Every day if there is room, and otherwise the first days of weeks."""
    step = across(1) - across(0)
    weeks = [n for n, day in enumerate(days) if n == 0 or day.isocalendar()[:2] != days[n - 1].isocalendar()[:2]]
    chosen: list[int] = []
    for n in range(len(days)) if step >= _DAY_LABEL else weeks:
        if not chosen or step >= _DAY_LABEL or (n - chosen[-1]) * step >= _DATE_LABEL:
            chosen.append(n)
    return chosen


def _day_labels(canvas: svg.Canvas, across: svg.Scale, days: list[date], y: float) -> None:
    crowded = _DAY_LABEL <= across(1) - across(0) < _DATE_LABEL
    for n in _labelled_days(across, days):
        bare = crowded and n > 0 and days[n].month == days[n - 1].month
        canvas.text(across(n + 0.5), y, days[n].day if bare else f"{days[n].day} {days[n]:%b}", 10, svg.MUTED, "middle")


def _blocks(
    canvas: svg.Canvas, instance: BlockInstance, solution: Json, days: list[date], marked: frozenset[tuple[str, ...]]
) -> None:
    rows: dict[str, list[Json]] = defaultdict(list, {str(team.id): [] for team in instance.teams})
    for row in solution["plan"]["blocks"]:
        rows[str(row["team"])].append(row)
    canvas.heading("Blocks by team", "Working days only. ‹ and › mark work before or after the period.")
    fills = [("dates moved", _BAR), ("as planned", svg.PALE)]
    fills += [("done", svg.MUTED)] * any(row.get("done") for row in solution["plan"]["blocks"])
    canvas.legend(fills, marked=bool(marked))
    across = svg.Scale(0, len(days), svg.MARGIN + 14 + svg.label_width(rows, 140), canvas.width - svg.MARGIN)
    blocks = {str(block.id): block for block in instance.blocks}
    for team, own in rows.items():
        bars = _lanes(own, days)
        top = canvas.y + 18
        bottom = top + _LANE * (1 + max((lane for lane, *_ in bars), default=0))
        canvas.line(svg.MARGIN, canvas.y, across.last, canvas.y, svg.MUTED)
        canvas.text(svg.MARGIN, top + 7, svg.shorten(team, 140), font_weight=600)
        _day_labels(canvas, across, days, canvas.y + 9)
        for n in _labelled_days(across, days):
            canvas.line(across(n), top, across(n), bottom)
        for lane, begin, end, row in bars:
            box = across(begin) + 1, top + lane * _LANE, max(across(end) - across(begin) - 2, 3), _LANE - 3
            _block_bar(canvas, box, blocks[str(row["block"])], row, days)
            if (str(row["block"]),) in marked:
                canvas.mark(*box)
        canvas.y = bottom + 6


def _lanes(rows: list[Json], days: list[date]) -> list[tuple[int, int, int, Json]]:
    """(lane, first day, day after the last, row): as few lanes as keep the bars apart."""
    spans = []
    for row in rows:
        begin = min(bisect_left(days, date.fromisoformat(row["start"])), len(days) - 1)
        spans.append((begin, max(begin, bisect_right(days, date.fromisoformat(row["finish"]))), row))
    busy: list[tuple[int, int]] = []
    free: list[int] = []
    bars = []
    for begin, end, row in sorted(spans, key=lambda span: span[:2]):
        while busy and busy[0][0] <= begin:
            heappush(free, heappop(busy)[1])
        lane = heappop(free) if free else len(busy)
        heappush(busy, (max(end, begin + 1), lane))
        bars.append((lane, begin, end, row))
    return bars


def _block_bar(
    canvas: svg.Canvas, box: tuple[float, float, float, float], block: HullBlock, row: Json, days: list[date]
) -> None:
    shifts = row["start_shift"], row["finish_shift"]
    fill = svg.MUTED if row.get("done") else _BAR if any(shifts) else svg.PALE
    tip = (
        f"{block.id}{'' if block.ship is None else f' of ship {block.ship}'}: {row['start']} to {row['finish']}, "
        f"{figure(block.man_hours)} man-hours, start {shifts[0]:+} and finish {shifts[1]:+} working days"
    )
    canvas.rect(*box, fill, tip, stroke=svg.BLUE if fill == _BAR else svg.MUTED, stroke_width=0.6, rx=2)
    x, y, width, height = box
    if width < 24:
        return
    before, after = row["start"] < str(days[0]), row["finish"] > str(days[-1])
    label = "‹ " * before + svg.shorten(block.id, width - 4 - 6 * (before + after), 10)
    canvas.text(x + 3, y + height / 2, label, 10, svg.ink_on(fill), pointer_events="none")
    if after:
        canvas.text(x + width - 3, y + height / 2, "›", 10, svg.ink_on(fill), "end")
