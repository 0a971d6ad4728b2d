"""A shop's solution as a Gantt chart by machine, with the late orders below it."""

import math
from collections import Counter, defaultdict
from datetime import timedelta

from app.contract import svg
from app.contract.findings import figure
from app.intake.documents import Json
from app.intake.fields import read_id
from app.shop.evaluator.explain import tell_delays
from app.shop.evaluator.hours import Hours
from app.shop.model import Shop

_ROW, _BAR = 30, 20
_BREAK, _DONE = "#e2e5ea", "#a9b1bc"
_COLOURS = (svg.SKY, svg.ORANGE, svg.GREEN, svg.YELLOW, svg.BLUE, svg.PINK)
_TINTS = ("#cdeadf", "#f8dfb5", "#d4e9f8", "#f1dae7")
"""For further families. They differ from the full colours in lightness, which every reader sees."""
_MOST_BANDS = 12
_MOST_ROWS = 260
_MOST_WINDOWS = 400
"""In one row of one band. More would be thinner than a pixel."""
_LATE_SHOWN = 25
_CLOCK_STEPS = (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080)
"""In minutes."""


def gantt(shop: Shop, solution: Json, marked: frozenset[tuple[str, ...]]) -> str:
    return _Gantt(shop, solution, marked).draw()


class _Gantt:
    def __init__(self, shop: Shop, solution: Json, marked: frozenset[tuple[str, ...]]) -> None:
        self._shop, self._hours, self._metrics, self._marked = shop, Hours(shop), solution["metrics"], marked
        self._canvas = svg.Canvas(f"Schedule by machine, rank {solution['rank']}")
        self._operations: list[Json] = solution["plan"]["operations"]
        # Solutions of format 1 have no list of all orders.
        late = [row for row in self._metrics.get("orders") or self._metrics["late_orders"] if row["lateness"]]
        self._late = {
            _name(row["order"]): row for row in sorted(late, key=lambda row: -row["weight"] * row["lateness"])
        }
        self._critical = {self._key(link) for link in self._metrics["critical_chain"]}
        self._use = {_name(use["machine"]): use for use in self._metrics["machines"]}
        self._queues: dict[str, list[Json]] = defaultdict(list)
        self._rows: dict[str, list[str]] = defaultdict(list)
        for machine in shop.machines:
            self._rows[str(machine.group or "")].append(str(machine.id))
        for operation in self._operations:
            name = _name(operation["machine"])
            if name not in self._use and name not in self._queues:
                self._rows[str(operation.get("stage") or "gone")].append(name)
            self._queues[name].append(operation)
        families = Counter(op.family for op in shop.operations if op.family not in (None, shop.orders[op.order].id))
        self._colours = dict(zip((family for family, _ in families.most_common()), _COLOURS + _TINTS, strict=False))
        self._other_families = len(families) > len(self._colours)
        self._setup, self._down = self._canvas.hatch(svg.MUTED), self._canvas.hatch(svg.INK, "#8a929e", -45)
        self._left = svg.MARGIN + 18 + svg.label_width([*self._queues, *self._use, *list(self._late)[:_LATE_SHOWN]])

    def draw(self) -> str:
        canvas, metrics, amount = self._canvas, self._metrics, self._shop.clock.amount
        summary = f"Makespan {amount(metrics['makespan'])}, setups {amount(metrics['setup_time'])}"
        if any(order.due < math.inf for order in self._shop.orders):
            summary += f", {len(self._late):,} late, weighted tardiness {figure(metrics['weighted_tardiness'])}"
        canvas.heading("Schedule by machine", f"{summary}. Percentages are utilisation.")
        canvas.legend(self._legend(), marked=bool(self._marked))
        first = min([0, *(operation["start"] for operation in self._operations)])
        span = (metrics["makespan"] - first) or 1
        bands = self._band_count(span)
        for band in range(bands):
            low, high = first + span * band / bands, first + span * (band + 1) / bands
            self._band(svg.Scale(low, high, self._left, canvas.width - svg.MARGIN - 44))
        if self._late:
            self._lateness()
        return canvas.render()

    def _legend(self) -> list[tuple[str, str]]:
        machines = self._shop.machines
        entries = [
            *((str(family), colour, True) for family, colour in self._colours.items()),
            ("other families", "#fff", self._other_families),
            ("done", _DONE, any(operation.get("done") for operation in self._operations)),
            ("setup", self._setup, self._metrics["setup_time"] > 0),
            ("closed or busy", _BREAK, any(m.breaks or m.calendar or m.available_from for m in machines)),
            ("downtime", self._down, any(m.downtime for m in machines)),
            ("line above: late order", svg.RED, bool(self._late)),
            ("line below: critical chain", svg.INK, True),
        ]
        return [(label, fill) for label, fill, shown in entries if shown]

    def _band_count(self, span: float) -> int:
        """A long schedule wraps like a musical score, so that a typical bar stays wide enough to see."""
        lengths = sorted(operation["end"] - operation["start"] for operation in self._operations)
        typical, rows = lengths[len(lengths) // 2] if lengths else 0, sum(map(len, self._rows.values()))
        wanted = math.ceil(30 * span / typical / (self._canvas.width - self._left)) if typical else 1
        return max(1, min(wanted, _MOST_BANDS, _MOST_ROWS // rows))

    def _band(self, scale: svg.Scale) -> None:
        canvas, top = self._canvas, self._canvas.y
        bottom = top + sum(20 + _ROW * len(machines) for machines in self._rows.values())
        canvas.x_axis(scale, top + 18, bottom, self._ticks(scale))
        for group, machines in self._rows.items():
            canvas.text(svg.MARGIN, canvas.y + 10, svg.shorten(group, 600), font_weight=600)
            canvas.y += 20
            for machine in machines:
                self._row(scale, machine)
                canvas.y += _ROW
        canvas.y += 36

    def _ticks(self, scale: svg.Scale) -> list[tuple[float, str]]:
        clock, ticks = self._shop.clock, [(value, figure(value)) for value in scale.ticks(10)]
        begins, minutes = clock.timestamp(scale.low), (scale.high - scale.low) * clock.unit_seconds / 60
        if not clock.dated or begins is None or clock.timestamp(scale.high) is None or minutes < 3:
            return ticks
        step = next((step for step in _CLOCK_STEPS if minutes / step <= 9), 10080 * math.ceil(minutes / 80000))
        midnight = begins.replace(hour=0, minute=0, second=0, microsecond=0)
        moments = (midnight + timedelta(minutes=step * n) for n in range(int((minutes + 1500) / step) + 2))
        form = "%a %d %b %H:%M" if step < 1440 else "%a %d %b"
        return [
            (at, f"{moment:{form}}") for moment in moments if scale.low <= (at := clock.number(moment)) <= scale.high
        ]

    def _row(self, scale: svg.Scale, machine: str) -> None:
        canvas, y, number = self._canvas, self._canvas.y, self._shop.machine_numbers.get(machine)
        canvas.text(scale.first - 8, y + _ROW / 2, svg.shorten(machine, 180), anchor="end")
        if number is not None:
            canvas.text(scale.last + 44, y + _ROW / 2, f"{self._use[machine]['utilisation']:.0%}", 11, svg.MUTED, "end")
            self._bar(scale, 0, self._shop.machines[number].available_from, y, _ROW, _BREAK)
            for start, end in self._shop.machines[number].downtime:
                self._bar(scale, start, end, y, _ROW, self._down)
            closed = self._hours.machines[number].pauses(scale.low, scale.high).within(scale.low, scale.high)
            for start, end in closed if len(closed) <= _MOST_WINDOWS else ():
                self._bar(scale, start, end, y, _ROW, _BREAK)
        shown = [o for o in self._queues[machine] if o["end"] >= scale.low and o["setup_start"] <= scale.high]
        for operation in shown:
            self._operation(scale, machine, operation)
        for operation in shown:
            start, end = max(scale.low, operation["start"]), min(scale.high, operation["end"])
            if self._key(operation) in self._marked and start <= end:
                canvas.mark(scale(start), y + (_ROW - _BAR) / 2, scale(end) - scale(start), _BAR)

    def _operation(self, scale: svg.Scale, machine: str, operation: Json) -> None:
        order, start, end = _name(operation["order"]), operation["start"], operation["end"]
        y, fill = self._canvas.y + (_ROW - _BAR) / 2, _DONE if operation.get("done") else self._fill(operation)
        times = [operation.get(f"{edge}_at") or figure(operation[edge]) for edge in ("start", "end")]
        tip = f"{order} on {machine}: {times[0]} to {times[1]}"
        tip += f", {self._shop.clock.amount(self._late[order]['lateness'])} late" if order in self._late else ""
        for low, high in self._worked(
            machine, operation.get("setup_crews"), operation["setup_start"], operation["setup_end"]
        ):
            words = f"Setup for {order}: {self._shop.clock.amount(operation['setup'])}"
            self._bar(scale, low, high, y + 3, _BAR - 6, self._setup, words)
        pieces = self._worked(machine, operation.get("crews"), start, end)
        if len(pieces) > 1:
            self._bar(scale, start, end, y + _BAR / 2 - 1, 2, svg.MUTED)
        for low, high in pieces or [(start, start + 1e-3 * (scale.high - scale.low))]:
            self._bar(scale, low, high, y, _BAR, fill, tip, outlined=True)
            if order in self._late:
                self._bar(scale, low, high, y - 3.5, 3, svg.RED)
            if self._key(operation) in self._critical:
                self._bar(scale, low, high, y + _BAR + 0.5, 3, svg.INK)
        seen = [(scale(max(low, scale.low)), scale(min(high, scale.high))) for low, high in pieces]
        left, right = max(seen, key=lambda piece: piece[1] - piece[0], default=(0, 0))
        if label := _fitting(order, right - left):
            self._canvas.text(
                (left + right) / 2, y + _BAR / 2, label, 10, svg.ink_on(fill), "middle", pointer_events="none"
            )

    def _key(self, row: Json) -> tuple[str, str]:
        return _name(row["order"]), _name(row[self._shop.step_field])

    def _fill(self, row: Json) -> str:
        """By family. Without families, colours only help the eye to follow an order from machine to machine."""
        if not self._colours:
            return _COLOURS[self._shop.order_numbers[_name(row["order"])] % len(_COLOURS)]
        number = self._shop.operation_numbers.get(self._key(row))
        return "#fff" if number is None else self._colours.get(self._shop.operations[number].family or "", "#fff")

    def _worked(self, machine: str, crews: Json | None, start: float, end: float) -> list[tuple[float, float]]:
        """The span without the stops of the machine and its crews."""
        number, crew_numbers = self._shop.machine_numbers.get(machine), self._shop.crew_numbers
        staff = (crew_numbers[_name(crew)] for crew in (crews or {}).values())
        pieces = (self._hours.always if number is None else self._hours.of(number, staff)).pieces(start, end)
        return pieces if len(pieces) <= _MOST_WINDOWS else [(start, end)]

    def _bar(
        self,
        scale: svg.Scale,
        start: float,
        end: float,
        y: float,
        height: float,
        fill: str,
        tip: str = "",
        *,
        outlined: bool = False,
    ) -> None:
        left, right = scale(max(start, scale.low)), scale(min(end, scale.high))
        if right > left:
            outline = {"stroke": svg.ink_on(fill), "stroke_width": 0.5} if outlined and right - left > 2 else {}
            self._canvas.rect(left, y, right - left, height, fill, tip, **outline)

    def _lateness(self) -> None:
        canvas, shown = self._canvas, list(self._late.items())[:_LATE_SHOWN]
        more = f"The {len(shown)} costliest of {len(self._late):,}. " if len(shown) < len(self._late) else ""
        canvas.heading("Late orders", f"{more}Time past due, and the longest delay.")
        scale = svg.Scale(0, max(late["lateness"] for _, late in shown), self._left, canvas.width - 420)
        for order, late in shown:
            words = f"{self._shop.clock.amount(late['lateness'])} × weight {figure(late['weight'])}"
            if delays := [(delay["cause"], delay["subject"], delay["time"]) for delay in late.get("held_by", ())]:
                words += f", loses {tell_delays(self._shop, delays[:1])}"
            canvas.text(self._left - 8, canvas.y + 7, svg.shorten(order, 180), anchor="end")
            canvas.rect(self._left, canvas.y, scale(late["lateness"]) - self._left, 14, svg.RED)
            canvas.text(scale(late["lateness"]) + 6, canvas.y + 7, svg.shorten(words, 400, 11), 11, svg.MUTED)
            canvas.y += 19


def _name(declared: object) -> str:
    return str(read_id(declared))


def _fitting(order: str, width: float) -> str:
    """The id or, as order numbers differ at their ends, its whole closing number."""
    number = order[len(order.rstrip("0123456789")) :]
    return next((label for label in (order, number) if svg.text_width(label, 10) <= width - 1), "")
