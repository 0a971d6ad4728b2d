"""A routing solution as a picture: machine load against capacity, then the route table."""

from app.contract import svg
from app.contract.findings import figure
from app.intake.documents import Json
from app.problems.routing.evaluate import visits
from app.problems.routing.schema import RoutingInstance

_ROW = 20


def chart(instance: RoutingInstance, solution: Json, marked: frozenset[tuple[str, ...]]) -> str:
    canvas = svg.Canvas(f"Routes and machine load, rank {solution['rank']}")
    fills = {
        "regular": "#bfe0f5",
        "overtime": svg.ORANGE,
        "subcontract": canvas.hatch("#edcadf", "#fbf1f7"),
    }
    _loads(canvas, instance, solution["metrics"], fills)
    _routes(canvas, solution["plan"]["routes"], fills, marked)
    return canvas.render()


def _loads(canvas: svg.Canvas, instance: RoutingInstance, metrics: Json, fills: dict[str, str]) -> None:
    used = f"Overtime used: {figure(metrics['overtime_used'])} of {figure(instance.overtime_limit)}."
    canvas.heading("Machine load against capacity", used)
    canvas.legend(
        [
            ("capacity", svg.PALE),
            ("regular", svg.BLUE),
            ("overtime", svg.ORANGE),
            ("subcontracted", fills["subcontract"]),
        ]
    )
    rows: dict[str, list[Json]] = {str(stage["stage"]): [] for stage in metrics["subcontracted"]}
    for load in metrics["machines"]:
        rows[str(load["stage"])].append(load)
    longest = max(
        [m["capacity"] + m["overtime"] for m in metrics["machines"]] + [s["time"] for s in metrics["subcontracted"]]
    )
    left = svg.MARGIN + 20 + svg.label_width(["subcontracted", *(load["machine"] for load in metrics["machines"])])
    scale = svg.Scale(0, longest or 1, left, canvas.width - 220)
    for stage in metrics["subcontracted"]:
        canvas.text(svg.MARGIN, canvas.y + 8, svg.shorten(stage["stage"], 600), font_weight=600)
        canvas.y += _ROW
        for load in rows[str(stage["stage"])]:
            _load_bar(canvas, scale, load)
        if stage["time"]:
            canvas.text(left - 8, canvas.y + 7, "subcontracted", fill=svg.MUTED, anchor="end")
            canvas.rect(left, canvas.y, scale(stage["time"]) - left, 14, fills["subcontract"], stroke=svg.PINK)
            canvas.text(scale(stage["time"]) + 6, canvas.y + 7, figure(stage["time"]), 11, svg.MUTED)
            canvas.y += _ROW
    canvas.y += 16


def _load_bar(canvas: svg.Canvas, scale: svg.Scale, load: Json) -> None:
    left, y, full = scale.first, canvas.y, scale(load["capacity"])
    words = f"{figure(load['regular'])} of {figure(load['capacity'])}"
    words += f" + {figure(load['overtime'])} overtime" if load["overtime"] else ""
    canvas.text(left - 8, y + 7, svg.shorten(load["machine"], 180), anchor="end")
    canvas.rect(left, y, full - left, 14, svg.PALE, stroke=svg.MUTED, stroke_width=0.5)
    canvas.rect(left, y, scale(load["regular"]) - left, 14, svg.BLUE, f"{load['machine']}: {words}")
    canvas.rect(full, y, scale(load["overtime"]) - left, 14, svg.ORANGE, f"{load['machine']}: {words}")
    canvas.line(full, y - 2, full, y + 16, svg.INK, stroke_width=1.5)
    canvas.text(scale(load["capacity"] + load["overtime"]) + 6, y + 7, words, 11, svg.MUTED)
    canvas.y += _ROW


def _routes(canvas: svg.Canvas, routes: list[Json], fills: dict[str, str], marked: frozenset[tuple[str, ...]]) -> None:
    canvas.heading("Routes", "Each part's operations, from left to right. + marks overtime.")
    canvas.legend(list(fills.items()), marked=bool(marked))
    name_width = svg.label_width(route["part"] for route in routes) + 10
    cell = 12 + svg.label_width({_cell_label(step) for route in routes for step in route["steps"]}, 150)
    room = canvas.width - 2 * svg.MARGIN
    across = min(max(len(route["steps"]) for route in routes), int((room - name_width) // cell))
    block = name_width + across * cell + 20
    columns = max(1, min(int((room + 20) // block), len(routes) // 6))
    per_column, top, bottom = -(-len(routes) // columns), canvas.y, canvas.y
    for column in range(columns):
        x, y = svg.MARGIN + column * block, top
        for route in routes[column * per_column : (column + 1) * per_column]:
            canvas.text(x, y + 9, svg.shorten(route["part"], 180))
            steps = zip(visits(str(step["stage"]) for step in route["steps"]), route["steps"], strict=True)
            for index, ((stage, visit), step) in enumerate(steps):
                box = x + name_width + index % across * cell, y + index // across * _ROW, cell - 3, _ROW - 3
                canvas.rect(
                    *box,
                    fills[step["mode"]],
                    f"{route['part']} at {stage}: {step['mode']}, cost {figure(step['cost'])}",
                )
                canvas.text(box[0] + box[2] / 2, box[1] + 8.5, svg.shorten(_cell_label(step), 150), 11, anchor="middle")
                if (str(route["part"]), stage, str(visit)) in marked:
                    canvas.mark(*box)
            y += _ROW * -(-len(route["steps"]) // across)
        bottom = max(bottom, y)
    canvas.y = bottom


def _cell_label(step: Json) -> str:
    if step["mode"] == "subcontract":
        return f"{step['stage']} out"
    return f"{step['machine']}{' +' if step['mode'] == 'overtime' else ''}"
