"""Judges a supply plan. Plain Python that shares nothing with the search."""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any, NamedTuple

from app.contract.baseline import Baseline, turnover_notes
from app.contract.findings import TOLERANCE, Change, Evaluation, Finding, differences, figure, finding, listing
from app.problems.supply.deliveries import Delivery, Spell, assemble, deliveries
from app.problems.supply.schema import (
    OPTIONS,
    WORDS,
    ExtraCost,
    SupplierChoice,
    SupplyInstance,
    SupplyMetrics,
    SupplyPlan,
)

_NUMBERS: dict[tuple[object, ...], int] = {words: option for option, words in OPTIONS.items()}
_SPELLED: dict[int, dict[str, Any]] = {n: {"option": n, **dict(zip(WORDS, OPTIONS[n], strict=True))} for n in OPTIONS}


def given_options(plan: SupplyPlan) -> dict[str, int]:
    """Each supplier's option, however it is spelled."""
    return {
        choice["supplier"]: choice.get("option") or _NUMBERS[tuple(choice[field] for field in WORDS)]
        for choice in plan["suppliers"]
    }


def decisions(plan: SupplyPlan) -> dict[tuple[Any, ...], dict[str, Any]]:
    return {(name,): _SPELLED[option] for name, option in given_options(plan).items()}


class _Chain(NamedTuple):
    """What the suppliers' choices add up to."""

    chosen: dict[str, Delivery]
    spells: list[Spell]
    production_cost: float
    transport_cost: float
    assembly_cost: float
    overtime: float

    @property
    def cost(self) -> float:
        return self.production_cost + self.transport_cost + self.assembly_cost


class SupplyEvaluator:
    def __init__(self, instance: SupplyInstance, baseline: Baseline[SupplyPlan] | None = None) -> None:
        self._instance, self._baseline = instance, baseline
        self._offers = {supplier.id: deliveries(supplier, instance.quantity) for supplier in instance.suppliers}
        self._before = self._lowest_numbers(baseline.plan) if baseline else {}
        self._write = cache(_write)  # alternatives share most of their choices

    def evaluate(self, plan: SupplyPlan) -> Evaluation[SupplyPlan]:
        options = self._lowest_numbers(plan)
        chain = self._chain({name: self._offers[name][n] for name, n in options.items() if n in self._offers[name]})
        whole: SupplyPlan = {
            "suppliers": [self._write(name, option, chain.chosen.get(name)) for name, option in options.items()],
            "assembly": [{"start": _tidy(s.start), "end": _tidy(s.end), "units": s.units} for s in chain.spells],
        }
        before = {(name,): _SPELLED[option] for name, option in self._before.items()}
        changes = differences(before, decisions(whole)) if before else []
        change_cost = len(changes) * self._baseline.change_cost if self._baseline else 0
        violations = [*self._undecided(options), *self._lateness(chain), *self._moved_pins(changes)]
        metrics = self._metrics(chain, change_cost)
        return Evaluation(_tidy(chain.cost + change_cost), whole, metrics, violations, _waits(chain.spells), changes)

    def notes(self) -> list[Finding]:
        if self._baseline is None:
            return []
        notes = list(turnover_notes("supplier", given_options(self._baseline.plan), self._offers))
        if lost := [name for name, option in self._before.items() if option not in self._offers[name]]:
            message = f"These suppliers no longer offer their option in the baseline: {listing(lost)}."
            notes.append(finding("option_gone", message, lost, len(lost)))
        return notes

    def _lowest_numbers(self, plan: SupplyPlan) -> dict[str, int]:
        """In the instance's order, and under its ids."""
        given = given_options(plan)
        return {
            name: offer[given[name]].option if given[name] in offer else given[name]
            for name, offer in self._offers.items()
            if name in given
        }

    def _chain(self, chosen: dict[str, Delivery]) -> _Chain:
        assembler, quantity = self._instance.assembler, self._instance.quantity
        spells = assemble(assembler, quantity, chosen.items())
        overtime = math.fsum(spell.overtime for spell in spells)
        regular = max(0.0, quantity * assembler.unit_time - overtime)
        return _Chain(
            chosen,
            spells,
            math.fsum(delivery.production_cost for delivery in chosen.values()),
            math.fsum(delivery.transport_cost for delivery in chosen.values()),
            regular * assembler.regular_rate + overtime * assembler.overtime_rate,
            overtime,
        )

    @cached_property
    def _alone(self) -> _Chain:
        """Each supplier takes its own cheapest option, and of equals the lowest number."""
        return self._chain({name: min(offer.values(), key=lambda d: d.cost) for name, offer in self._offers.items()})

    def _metrics(self, chain: _Chain, change_cost: float) -> SupplyMetrics:
        alone = self._alone
        paying_more: list[ExtraCost] = [
            {"supplier": name, "amount": _tidy(extra)}
            for name, delivery in chain.chosen.items()
            if (extra := delivery.cost - alone.chosen[name].cost) > TOLERANCE
        ]
        return {
            "production_cost": _tidy(chain.production_cost),
            "transport_cost": _tidy(chain.transport_cost),
            "assembly_cost": _tidy(chain.assembly_cost),
            "overtime_cost": _tidy(chain.overtime * self._instance.assembler.overtime_rate),
            "change_cost": change_cost,
            "completion_time": _tidy(chain.spells[-1].end),
            "overtime": _tidy(chain.overtime),
            "holding_up": list(dict.fromkeys(name for spell in chain.spells for name in spell.waited_for)),
            "acting_alone": {
                "cost": _tidy(alone.cost),
                "completion_time": _tidy(alone.spells[-1].end),
                "overtime": _tidy(alone.overtime),
                "meets_deadline": not self._past_deadline(alone.spells[-1].end),
            },
            "saving": _tidy(alone.cost - chain.cost),
            "assembler_gain": _tidy(alone.assembly_cost - chain.assembly_cost),
            "paying_more": sorted(paying_more, key=lambda extra: -extra["amount"]),
        }

    def _undecided(self, options: dict[str, int]) -> Iterator[Finding]:
        for name, offer in self._offers.items():
            if name not in options:
                yield finding("supplier_missing", f"The plan has no option for supplier {name}.", [name], 1)
            elif options[name] not in offer:
                asked = ("production", 5), ("transport", 3)  # the options that expedite one thing alone
                lacking = [f for f, n in asked if n not in offer and _SPELLED[options[name]][f] == "expedited"]
                message = f"Supplier {name} does not offer expedited {' or '.join(lacking)}."
                yield finding("not_offered", message, [name], 1)

    def _past_deadline(self, end: float) -> bool:
        deadline = self._instance.assembler.deadline
        return deadline is not None and end > deadline + TOLERANCE

    def _lateness(self, chain: _Chain) -> Iterator[Finding]:
        assembler, end = self._instance.assembler, chain.spells[-1].end
        if assembler.deadline is None or not self._past_deadline(end):
            return
        unhindered = assembler.model_copy(update={"available_from": -math.inf})
        late = [
            name
            for name, delivery in chain.chosen.items()
            if self._past_deadline(assemble(unhindered, self._instance.quantity, [(name, delivery)])[-1].end)
        ]
        amount = end - assembler.deadline
        message = f"Assembly ends at {figure(end)}, which is {figure(amount)} after the deadline."
        yield finding(
            "deadline", message + (f" Parts come too late from {listing(late)}." if late else ""), late, amount
        )

    def _moved_pins(self, changes: list[Change]) -> Iterator[Finding]:
        pinned = set(self._baseline.pinned) if self._baseline else set()
        for change in changes:
            if (name := change["subjects"][0]) in pinned:
                before, after = change["before"]["option"], change["after"]["option"]
                yield finding("pinned", f"Supplier {name} is pinned to option {before}, and has {after}.", [name], 1)


def _write(name: str, option: int, delivery: Delivery | None) -> SupplierChoice:
    production, transport, shipping = OPTIONS[option]
    return {
        "supplier": name,
        "option": option,
        "production": production,
        "transport": transport,
        "shipping": shipping,
        "cost": _tidy(delivery.cost) if delivery else None,
        "lots": [
            {"units": lot.units, "leaves": _tidy(lot.leaves), "arrives": _tidy(lot.arrives)}
            for lot in (delivery.lots if delivery else ())
        ],
    }


def _waits(spells: list[Spell]) -> list[Finding]:
    """The last wait first: it alone decides when assembly ends."""
    found = []
    for spell in reversed(spells):
        if spell.waited_for:
            message = f"Assembly waits {figure(spell.waited)}, until {figure(spell.start)}, for "
            message += f"{listing(spell.waited_for)}."
            message += f" The work after that takes {figure(spell.overtime)} of overtime." if spell.overtime else ""
            found.append(finding("holds_up_assembly", message, spell.waited_for, _tidy(spell.waited)))
    return found


def _tidy(value: float) -> float:
    """Without binary noise, such as the tail of 6.000000000000001, and whole numbers without a point."""
    if not value.is_integer():
        value = float(f"{value:.14g}")
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
