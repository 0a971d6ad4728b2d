"""The search's way towards its bound, as a picture."""

from collections.abc import Sequence

from app.contract import svg
from app.contract.findings import figure
from app.intake.documents import Json

_HEIGHT = 190


def convergence_chart(history: Sequence[Json], elapsed: float) -> str:
    canvas = svg.Canvas("Convergence towards the lower bound")
    plans = [(point["elapsed"], point["objective"]) for point in history if point["objective"] is not None]
    if not plans:
        canvas.heading("Convergence", "No plan has been found.")
        return canvas.render()
    bounds = [(point["elapsed"], point["lower_bound"]) for point in history]
    best, bound, end = plans[-1][1], bounds[-1][1], max(elapsed, history[-1]["elapsed"])
    canvas.heading(
        "Convergence", "No plan can be better than the dashed bound. Where the lines meet, the plan is optimal."
    )
    # The first plans may be far off. They leave the top of the picture, so that the part that matters stays legible.
    early = next((objective for time, objective in plans if time >= end / 20), best)
    top = min(plans[0][1], max(early + (early - bound) / 2, bound + 4 * (best - bound), best * 1.002))
    low = min(value for time, value in bounds if time >= plans[0][0] and value >= bound - 2 * (top - bound))
    pad = 0.08 * (top - low) or 0.01 * top or 1
    x = svg.Scale(0, end, svg.MARGIN + 14 + svg.text_width(f"{top + pad:,.2f}", 11), canvas.width - 170)
    y = svg.Scale(max(0, low - pad), top + pad, canvas.y + _HEIGHT, canvas.y)
    canvas.y_axis(y, x.first, x.last, about=7)
    canvas.x_axis(x, y.last, y.first, [(tick, f"{tick:g} s") for tick in x.ticks()])
    canvas.path(_steps(bounds, x, y), svg.RED, stroke_width=2, stroke_dasharray="6 4")
    canvas.path(_steps(plans, x, y), svg.BLUE, stroke_width=2.5)
    apart = max(0.0, 16 - (y(bound) - y(best))) / 2
    canvas.text(x.last + 8, y(best) - apart, f"best {figure(best)}", fill=svg.BLUE, font_weight=600)
    canvas.text(x.last + 8, y(bound) + apart, f"bound {figure(bound)}", fill=svg.RED, font_weight=600)
    canvas.y += _HEIGHT + 16
    return canvas.render()


def _steps(points: list[tuple[float, float]], x: svg.Scale, y: svg.Scale) -> list[tuple[float, float]]:
    line = []
    for (time, value), until in zip(points, [*(time for time, _ in points[1:]), x.high], strict=True):
        if y.low <= value <= y.high:
            line += [(x(time), y(value)), (x(until), y(value))]
        else:
            line = [(x(until), y(min(y.high, max(y.low, value))))]
    return line
