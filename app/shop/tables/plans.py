"""A shop's plan as the tables that go to the floor."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime

from app.contract.tables import Table, table_of
from app.intake.documents import Json
from app.intake.durations import UNIT_SIGNS
from app.intake.spelling import BareDate
from app.shop.clock import Clock, whole
from app.shop.schema import ShopInstance

_DURATIONS = ("setup", "work", "busy", "setup_time", "lateness", "time")
_MOMENTS = ("setup_start", "setup_end", "start", "end", "due", "finish")
_CREWS = ("crews", "setup_crews")


class PlanTables:
    def __init__(self, instance: ShopInstance, solution: Json, step: str) -> None:
        """`step` is the field that tells an order's operations apart."""
        self._clock = Clock(instance.start, instance.time_zone, instance.time_unit)
        self._rows, self._step, self._staffed = solution["plan"]["operations"], step, bool(instance.crews)
        self._units = dict.fromkeys((*_DURATIONS, *_MOMENTS), UNIT_SIGNS[instance.time_unit]) | {"utilisation": "%"}

    def operations(self) -> Table:
        """For an MES: points in time stay numbers, with the timestamps beside them."""
        fields = ["order", self._step, "machine", "position", "setup", "setup_start", "setup_end", "start", "end"]
        fields += [field for field in ("start_at", "end_at", "done") if self._rows and field in self._rows[0]]
        fields += _CREWS if self._staffed else ()
        fields += ["share"] if any(row.get("share") is not None for row in self._rows) else []
        rows = (
            row | {field: datetime.fromisoformat(row[field]) for field in ("start_at", "end_at") if row.get(field)}
            for row in self._rows
        )
        return table_of("operations", fields, rows, self._units)

    def orders(self, dues: Mapping[str, float | datetime | None], waits: Mapping[tuple[str, str], float]) -> Table:
        """`waits` follow operations, by order and step."""
        ends: dict[str, float] = {}
        for row in self._rows:
            order = str(row["order"])
            end = row["end"] + waits.get((order, str(row.get(self._step))), 0)
            ends[order] = max(end, ends.get(order, end))
        rows = []
        for order, due in dues.items():
            late = None if due is None or order not in ends else max(0, ends[order] - self._clock.deadline(due))
            shown = due.date() if isinstance(due, BareDate) else due if due is None else self._clock.number(due)
            rows.append({"order": order, "due": shown, "finish": ends.get(order), "lateness": late and whole(late)})
        return self.table("orders", ("order", "due", "finish", "lateness"), rows)

    def work_lists(self) -> Table:
        """What each machine has still to do, in its order, and a page of its own in print."""
        fields = ["machine", "order", self._step, "family", "setup_start", "setup", "start", "end"]
        rows = [row if row["setup"] else row | {"setup_start": None} for row in self._rows if not row.get("done")]
        machines = {name: rank for rank, name in enumerate(dict.fromkeys(row["machine"] for row in rows))}
        rows.sort(key=lambda row: (machines[row["machine"]], row["start"], row["end"]))
        return replace(self.table("work lists", [*fields, *_CREWS[: 2 * self._staffed]], rows), page_by="machine")

    def table(self, name: str, fields: Sequence[str], rows: Iterable[Json]) -> Table:
        """For people: points in time are dates, if the plan has any."""
        moments = [field for field in fields if field in _MOMENTS]
        dated = (row | {field: self._shown(row.get(field)) for field in moments} for row in rows)
        return table_of(name, fields, dated, self._units)

    def _shown(self, moment: float | date | None) -> float | date | None:
        if moment is None or isinstance(moment, date) or not self._clock.dated:
            return moment
        return self._clock.timestamp(moment) or moment
