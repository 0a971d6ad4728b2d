"""Judges a routing plan. Plain Python that shares nothing with the search."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from app.contract.baseline import Baseline, turnover_notes
from app.contract.findings import (
    TOLERANCE,
    Change,
    Evaluation,
    Finding,
    differences,
    figure,
    finding,
    listing,
    units_of_time,
)
from app.problems.routing.schema import (
    Part,
    Route,
    RoutingInstance,
    RoutingMetrics,
    RoutingOperation,
    RoutingPlan,
    Step,
)

Visit = tuple[str, int]
"""A stage, and which of a part's visits to it, from 1. It names an operation even if others come or go."""


def visits(stages: Iterable[str]) -> list[Visit]:
    seen: dict[str, int] = {}
    found = []
    for stage in stages:
        seen[stage] = seen.get(stage, 0) + 1
        found.append((stage, seen[stage]))
    return found


def decisions(plan: RoutingPlan) -> dict[tuple[Any, ...], dict[str, Any]]:
    return {
        (route["part"], *visit): {"mode": step["mode"], "machine": step.get("machine")}
        for route in plan["routes"]
        for visit, step in zip(visits(step["stage"] for step in route["steps"]), route["steps"], strict=True)
    }


class _Tally:
    """What a plan adds up to."""

    def __init__(self) -> None:
        self.costs: dict[str, list[float]] = {"regular": [], "overtime": [], "subcontract": [], "fixed": []}
        self.time: dict[str, dict[str, float]] = {mode: defaultdict(int) for mode in self.costs}
        """By mode, then by machine, or by stage when subcontracted."""
        self.violations: list[Finding] = []


class RoutingEvaluator:
    def __init__(self, instance: RoutingInstance, baseline: Baseline[RoutingPlan] | None = None) -> None:
        self._instance, self._baseline = instance, baseline
        self._machines = {machine.id: machine for stage in instance.stages for machine in stage.machines}
        self._stage_ids = {stage.id: stage.id for stage in instance.stages}
        self._rates = dict(instance.rates)
        self._before = decisions(baseline.plan) if baseline else {}

    def evaluate(self, plan: RoutingPlan) -> Evaluation[RoutingPlan]:
        tally, given = _Tally(), {route["part"]: route["steps"] for route in plan["routes"]}
        whole: RoutingPlan = {
            "routes": [self._route(part, given.get(part.id, []), tally) for part in self._instance.parts]
        }
        changes = differences(self._before, decisions(whole)) if self._baseline else []
        change_cost = len(changes) * self._baseline.change_cost if self._baseline else 0
        metrics = self._metrics(tally, change_cost)
        objective = _total([*map(_total, tally.costs.values()), change_cost])
        violations = [*tally.violations, *self._overloads(metrics), *self._moved_pins(changes)]
        return Evaluation(objective, whole, metrics, violations, [], changes)

    def notes(self) -> list[Finding]:
        if self._baseline is None:
            return []
        planned = dict.fromkeys(route["part"] for route in self._baseline.plan["routes"])
        notes = list(turnover_notes("part", planned, dict.fromkeys(part.id for part in self._instance.parts)))
        used = dict.fromkeys(decision["machine"] for decision in self._before.values())
        if gone := [machine for machine in used if machine is not None and machine not in self._machines]:
            message = (
                f"The instance lacks these machines of the baseline, so their work is planned afresh: {listing(gone)}."
            )
            notes.append(finding("machine_gone", message, gone, len(gone)))
        return notes

    def _route(self, part: Part, steps: list[Step], tally: _Tally) -> Route:
        wanted, found = [operation.stage for operation in part.operations], [step["stage"] for step in steps]
        if wanted == found:
            pairs = list(zip(part.operations, steps, strict=True))
        else:
            message = f"Part {part.id} needs steps at {listing(wanted)}, and has {listing(found) or 'none'}."
            tally.violations.append(
                finding("route_incomplete", message, [part.id], len(set(visits(wanted)) ^ set(visits(found))))
            )
            by_visit = dict(zip(visits(found), steps, strict=True))
            pairs = [(o, by_visit[v]) for o, v in zip(part.operations, visits(wanted), strict=True) if v in by_visit]
        return {"part": part.id, "steps": [self._step(part, operation, step, tally) for operation, step in pairs]}

    def _step(self, part: Part, operation: RoutingOperation, step: Step, tally: _Tally) -> Step:
        mode, machine, stage = step["mode"], step.get("machine"), self._stage_ids[operation.stage]
        per_piece = operation.subcontract_time if machine is None else operation.times.get(machine)
        if machine in self._machines:
            machine = self._machines[machine].id
        if per_piece is None:
            place = "be subcontracted" if machine is None else f"go on {machine}"
            subjects = [part.id, stage] + ([] if machine is None else [machine])
            tally.violations.append(finding("not_eligible", f"Part {part.id} at {stage} cannot {place}.", subjects, 1))
            return {"stage": stage, "mode": mode, "machine": machine, "time": None, "cost": None}
        own_rate = getattr(operation.rates, mode) if operation.rates else None
        time = part.quantity * per_piece
        cost = float(time) * (self._rates[mode] if own_rate is None else own_rate)
        tally.costs[mode].append(cost)
        tally.time[mode][machine or stage] += float(time)
        if machine in operation.fixed_costs:
            tally.costs["fixed"].append(operation.fixed_costs[machine])
            cost += operation.fixed_costs[machine]
        return {"stage": stage, "mode": mode, "machine": machine, "time": float(time), "cost": cost}

    def _metrics(self, tally: _Tally, change_cost: float) -> RoutingMetrics:
        stages, time = self._instance.stages, tally.time
        return {
            "regular_cost": _total(tally.costs["regular"]),
            "overtime_cost": _total(tally.costs["overtime"]),
            "subcontract_cost": _total(tally.costs["subcontract"]),
            "fixed_cost": _total(tally.costs["fixed"]),
            "change_cost": change_cost,
            "overtime_used": _total(time["overtime"].values()),
            "machines": [
                {
                    "machine": m.id,
                    "stage": stage.id,
                    "capacity": m.capacity,
                    "regular": time["regular"][m.id],
                    "overtime": time["overtime"][m.id],
                }
                for stage in stages
                for m in stage.machines
            ],
            "subcontracted": [{"stage": stage.id, "time": time["subcontract"][stage.id]} for stage in stages],
        }

    def _overloads(self, metrics: RoutingMetrics) -> Iterator[Finding]:
        for load in metrics["machines"]:
            name, own_limit = load["machine"], self._machines[load["machine"]].overtime_limit
            yield from _excess("capacity", f"Regular work on {name}", [name], load["regular"], load["capacity"])
            if own_limit is not None:
                yield from _excess("machine_overtime_limit", f"Overtime on {name}", [name], load["overtime"], own_limit)
        working_late = [load["machine"] for load in metrics["machines"] if load["overtime"]]
        used, limit = metrics["overtime_used"], self._instance.overtime_limit
        yield from _excess("overtime_limit", "The shop's overtime", working_late, used, limit)

    def _moved_pins(self, changes: list[Change]) -> Iterator[Finding]:
        pinned = set(self._baseline.pinned) if self._baseline else set()
        for change in changes:
            part, stage, _ = change["subjects"]
            if part in pinned:
                place = " on ".join(filter(None, change["before"].values()))
                yield finding(
                    "pinned", f"Part {part} is pinned to {place} at {stage}, and is not there.", [part, stage], 1
                )


def _excess(rule: str, what: str, subjects: list[str], used: float, limit: float) -> Iterator[Finding]:
    if used > limit + TOLERANCE:
        message = (
            f"{what} takes {units_of_time(used)}, which is {figure(used - limit)} over the limit of {figure(limit)}."
        )
        yield finding(rule, message, subjects, used - limit)


def _total(amounts: Iterable[float]) -> float:
    total = math.fsum(amounts)
    return int(total) if total.is_integer() and total < 2**53 else total
