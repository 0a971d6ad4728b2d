"""Turns a caller's documents into something that can be solved or judged, or lists all that is wrong with them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from pydantic import Field, WrapValidator

from app.contract.baseline import Actual, Baseline, OperationPin
from app.contract.kind import AnyKind
from app.contract.options import Options, check_options, fit_defaults, resolve
from app.intake.documents import Json
from app.intake.faults import Fault, InvalidInput, Limits, refuse_any, suggestion
from app.intake.fields import Amount, BaseInstance, Flag, Id, Model, Moment, read_id
from app.intake.spelling import quoted
from app.intake.validation import validate
from app.problems.registry import kinds

T = TypeVar("T")

UNLIMITED = Limits(10**12, 10**12, 10**12, 10**12, 10**12, 10**15)
"""For what was accepted under the limits of its day."""


def _read_pin(pin: object, _: object) -> OperationPin | str:
    """Not as a union, which would report a fault once for each member."""
    return OperationPin.model_validate(pin) if isinstance(pin, dict | OperationPin) else read_id(pin)


class BaselineTerms(Model):
    """The plan to start from, and how firmly to hold on to it."""

    plan: dict[str, Any] | None = None
    """A plan of the instance's kind. Only its given fields are needed."""
    pinned: list[Annotated[OperationPin | Id, WrapValidator(_read_pin)]] = Field(default_factory=list)
    """Parts, orders, suppliers or blocks that keep their decisions. In a shop, single operations too."""
    change_cost: Amount = 0
    """Added to the objective for each decision that differs from the baseline."""
    now: Moment | None = None
    """Shops: a point in time. Blocks: a date. Earlier work is history, and nothing else starts before it."""
    actuals: list[Actual] | None = None
    """Shops: all the work that has begun. Without it, the floor is taken to have followed the plan."""
    expected: Flag = False
    """Shops: the ends in `plan` are what a run worked out, not reports, so a longer time today beats them. Always true
    with `run_id`."""


@dataclass(frozen=True)
class Task:
    kind: AnyKind
    instance: BaseInstance
    options: Options
    baseline: Baseline[Any] | None = None


class Reader:
    """Reads the parts of one request, and keeps their faults until `finish`."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.faults: list[Fault] = []
        self.kind: AnyKind | None = None
        self.instance: BaseInstance | None = None

    def attempt(self, read: Callable[[], T], *path: str) -> T | None:
        try:
            return read()
        except InvalidInput as refusal:
            self.faults += [fault.under(*path) for fault in refusal.faults]
            return None

    def read_instance(self, document: object) -> None:
        self.kind = self.attempt(lambda: kind_of(document), "instance")
        if self.kind is not None:
            self.instance = self.attempt(lambda: read_instance(document, self.limits), "instance")

    def read_options(self, document: object, *, replanning: bool) -> Options | None:
        kind = self.kind
        decisions = kind.count_decisions(self.instance) if kind and self.instance else 0

        def check(options: Options) -> Iterator[Fault]:
            if kind is None:
                return
            fit_defaults(options, decisions, self.limits)
            yield from check_options(options, kind.engines, decisions, self.limits)
            if replanning and options.engine in kind.engines and not kind.engines[options.engine].replans:
                able = ", ".join(name for name, engine in kind.engines.items() if engine.replans)
                yield Fault(("engine",), f"Engine {options.engine} cannot honour a baseline. Use one of {able}.")

        options = self.attempt(lambda: validate(Options, {} if document is None else document, check), "options")
        return resolve(options, kind.engines[options.engine]) if options and kind else None

    def read_plan(self, document: object, baseline: Baseline[Any] | None, *path: str, own: bool = True) -> Any:
        """`own` is false for a baseline's plan, which may name ids that the instance has lost."""
        kind, instance = self.kind, self.instance
        if kind is None:
            return None

        def check(plan: object) -> Iterator[Fault]:
            if instance is not None:
                yield from kind.check_plan(instance, plan)
                yield from kind.check_references(instance, plan, baseline) if own else ()

        return self.attempt(lambda: validate(kind.plan_shape, document, check), *path)

    def read_baseline(self, document: object) -> Baseline[Any] | None:
        if document is None:
            return None
        terms = self.attempt(lambda: validate(BaselineTerms, document), "baseline")
        if terms is None or self.kind is None:
            return None
        if misfits := list(_misfits(self.kind, terms)):
            self.faults += [fault.under("baseline") for fault in misfits]
            return None
        plan = self.read_plan(terms.plan or {"operations": []}, None, "baseline", "plan", own=False)
        if plan is None or self.instance is None:
            return None
        baseline = Baseline(
            plan=plan,
            pinned=tuple(pin for pin in terms.pinned if isinstance(pin, str)),
            change_cost=terms.change_cost,
            now=terms.now,
            operation_pins=tuple((n, pin) for n, pin in enumerate(terms.pinned) if isinstance(pin, OperationPin)),
            actuals=None if terms.actuals is None else tuple(terms.actuals),
            expected=terms.expected,
        )
        faults = [fault.under("baseline") for fault in self.kind.check_baseline(self.instance, baseline)]
        self.faults += faults
        return None if faults else baseline

    def finish(self) -> tuple[AnyKind, BaseInstance]:
        refuse_any(self.faults)
        assert self.kind is not None and self.instance is not None
        return self.kind, self.instance


def _misfits(kind: AnyKind, terms: BaselineTerms) -> Iterator[Fault]:
    """Only shops have a floor that reports, and operations to pin."""
    if kind.to_shop is not None:
        if terms.plan is None and terms.actuals is None and terms.now is None and not terms.pinned:
            yield Fault((), "A baseline needs a run_id or a plan, or else actuals or now.")
        return
    if terms.plan is None:
        yield Fault((), "A baseline needs a run_id or a plan.")
    if terms.actuals is not None:
        yield Fault(("actuals",), f"Only shops take actuals. In {kind.name}, pin what has started.")
    for place, pin in enumerate(terms.pinned):
        if isinstance(pin, OperationPin):
            yield Fault(("pinned", place), f"Only shops pin single operations. In {kind.name}, give an id.")


def kind_of(document: object) -> AnyKind:
    if not isinstance(document, dict):
        raise InvalidInput([Fault((), "An instance must be an object with a kind.")])
    given, names = document.get("kind"), ", ".join(kinds())
    if given is None:
        raise InvalidInput([Fault(("kind",), f"kind is required: one of {names}.")])
    name = str(given).strip().lower().replace(" ", "_").replace("-", "_")
    if name not in kinds():
        detail = f"Unknown kind {quoted(given)}.{suggestion(name, kinds())} The kinds are {names}."
        raise InvalidInput([Fault(("kind",), detail)])
    return kinds()[name]


def read_instance(document: object, limits: Limits = UNLIMITED) -> BaseInstance:
    kind = kind_of(document)
    instance: BaseInstance = validate(kind.instance_shape, document, lambda value: kind.check(value, limits))
    return instance


def read_task(instance: object, options: object = None, baseline: object = None, limits: Limits = UNLIMITED) -> Task:
    reader = Reader(limits)
    reader.read_instance(instance)
    resolved = reader.read_options(options, replanning=baseline is not None)
    terms = reader.read_baseline(baseline)
    kind, model = reader.finish()
    assert resolved is not None
    return Task(kind, model, resolved, terms)


def evaluate_plan(instance: object, plan: object, baseline: object = None, limits: Limits = UNLIMITED) -> Json:
    """Judges a planner's own plan."""
    reader = Reader(limits)
    reader.read_instance(instance)
    return judge(reader, plan, baseline)


def judge(reader: Reader, plan: object, baseline: object) -> Json:
    """The same, for a reader that has read the instance."""
    terms = reader.read_baseline(baseline)
    given = reader.read_plan(plan, terms, "plan")
    kind, model = reader.finish()
    evaluator = kind.evaluator(model, terms)
    evaluation = evaluator.evaluate(given)
    return {
        "feasible": not evaluation.violations,
        "objective": evaluation.objective,
        "metrics": evaluation.metrics,
        "violations": evaluation.violations,
        "bottlenecks": evaluation.bottlenecks,
        "changes": evaluation.changes,
        "notes": evaluator.notes(),
        "plan": evaluation.plan,
    }
