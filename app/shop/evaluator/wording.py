"""Words for the things of a shop, in messages."""

from collections.abc import Iterable

from app.contract.findings import Finding, finding
from app.shop.evaluator.slots import Slot
from app.shop.model import Shop


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(parts: Iterable[str], word: str = "and") -> str:
    *others, last = parts
    return f"{', '.join(others)} {word} {last}" if others else last


def work_name(shop: Shop, slot: Slot) -> str:
    """Such as "order J7". In a job shop, where the machine does not tell the step, "order J7, operation 20"."""
    return f"order {slot.order_id}" + (f", operation {slot.step}" if shop.step_field == "operation" else "")


def subject(shop: Shop, slot: Slot) -> str:
    """The same at the head of a sentence."""
    return capital(work_name(shop, slot)) + ("," if shop.step_field == "operation" else "")


def broken(shop: Shop, rule: str, slot: Slot, words: str, amount: float, *others: str) -> Finding:
    message = f"{subject(shop, slot)} on {slot.machine_id} {words}."
    return finding(rule, message, [slot.order_id, slot.machine_id, *others], amount)
