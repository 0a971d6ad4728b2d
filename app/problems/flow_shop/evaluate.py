"""Judges a flow shop plan, through the evaluator that both shop kinds share."""

from app.contract.baseline import Baseline
from app.contract.findings import TOLERANCE, Decisions
from app.intake.documents import Json
from app.problems.flow_shop.schema import FlowInstance, FlowPlan, FlowWait
from app.problems.flow_shop.translate import to_shop
from app.shop.clock import whole
from app.shop.evaluator.decisions import plan_decisions
from app.shop.evaluator.measures import Measures
from app.shop.evaluator.review import ShopEvaluator
from app.shop.evaluator.slots import Slot


def decisions(plan: FlowPlan) -> Decisions:
    return plan_decisions(plan, "stage")


class FlowEvaluator(ShopEvaluator):
    def __init__(self, instance: FlowInstance, baseline: Baseline[FlowPlan] | None = None) -> None:
        super().__init__(to_shop(instance), baseline)

    def _own(self, metrics: Json, measures: Measures) -> Json:
        """Here `late_orders` is the list of them."""
        late = [
            {field: row[field] for field in ("order", "due", "end", "lateness", "weight")}
            | {"waits": _waits(measures.delays.own_path(last))}
            for row, last in measures.late
        ]
        return metrics | {"late_orders": late, "late_order_weight": metrics["late_orders"]}


def _waits(path: list[Slot]) -> list[FlowWait]:
    return [
        {"stage": slot.step, "machine": slot.machine_id, "time": whole(slot.start - slot.arrival)}
        for slot in reversed(path)
        if slot.start > slot.arrival + TOLERANCE
    ]
