"""What a baseline says has happened already."""

from datetime import date, datetime, timedelta

from app.contract.baseline import Baseline
from app.problems.block_assembly.schema import BlockPlacement, BlockPlan


def today(baseline: Baseline[BlockPlan] | None) -> date:
    """Without `now`, it is the day after the last block marked done."""
    if baseline is None:
        return date.min
    if isinstance(baseline.now, datetime):
        return baseline.now.date()
    return max((row["finish"] + timedelta(1) for row in baseline.plan["blocks"] if row.get("done")), default=date.min)


def has_begun(row: BlockPlacement, now: date) -> bool:
    return row["start"] < now or has_ended(row, now)


def has_ended(row: BlockPlacement, now: date) -> bool:
    return row["finish"] < now or bool(row.get("done"))
