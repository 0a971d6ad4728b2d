"""The envelopes of the requests that carry an instance."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

import sqlalchemy as sa

from app.intake.documents import Json
from app.intake.faults import Fault, InvalidInput
from app.intake.fields import LARGEST, Model, Reading, Text, whole_between
from app.intake.reading import read_json
from app.intake.validation import validate
from app.problems.task import BaselineTerms, Reader, kind_of
from app.runs.context import Context
from app.runs.errors import NotFound
from app.storage import instances


def _read_url(value: object) -> str:
    if not isinstance(value, str) or len(value) > 2000 or not value.strip().isprintable():
        raise ValueError("must be a URL of at most 2,000 characters")
    return value.strip()


class BaselineRequest(BaselineTerms):
    """The plan to start from, as a stored solution or given whole, and how firmly to hold on to it."""

    run_id: Text | None = None
    """A finished run. Give this or `plan`."""
    rank: Annotated[int, whole_between(1, LARGEST)] | None = None
    """Which of that run's solutions. By default the best."""


class InstanceRequest(Model):
    instance: Any = None
    """The problem's data. Give this or `instance_id`."""
    instance_id: Text | None = None
    """A stored instance."""
    baseline: Any = None
    """For re-planning: the plan in force."""


class RunRequest(InstanceRequest):
    options: Any = None
    """How to solve."""
    name: Text | None = None
    """A label for people. By default the instance's."""
    priority: Annotated[int, whole_between(-(2**31), 2**31 - 1)] = 0
    """Queued runs of higher priority start first."""
    webhook_url: Annotated[str, Reading(_read_url, {"type": "string"})] | None = None
    """Called when the run ends. Its host must be among the service's `WEBHOOK_HOSTS`."""


class EvaluationRequest(InstanceRequest):
    plan: Any
    """The plan to judge. Only its given fields are needed."""


@dataclass(frozen=True)
class Body:
    data: bytes
    charset: str | None = None

    def json(self, context: Context) -> Any:
        context.weigh(len(self.data))
        return read_json(self.data, self.charset, context.settings.limits)


def read_instance_and_baseline(context: Context, reader: Reader, request: Mapping[str, Any]) -> Json | None:
    """Gives the reader the instance, and returns the baseline with a stored plan filled in.

    It takes the raw request, so that a fault in the envelope does not hide those in what it holds.
    """
    inline, stored = request.get("instance"), request.get("instance_id") or None
    terms = request.get("baseline")
    with context.database.read() as connection:
        if (inline is None) == (stored is None):
            reader.faults.append(Fault(("instance",), _one_instance(request, both=inline is not None)))
        elif inline is None:
            inline = context.instance_document(connection, str(stored).strip())
            terms = with_imported(
                terms, context.parse(instances.imported(connection, str(stored).strip()) or b"{}").get("baseline")
            )
        baseline = reader.attempt(lambda: _baseline(context, connection, terms, inline), "baseline")
    if inline is not None:
        reader.read_instance(inline)
    return baseline


def with_imported(terms: Any, imported: Json | None) -> Any:
    """A workbook's own baseline holds, except where the request says otherwise."""
    if not imported or not isinstance(terms, dict | None):
        return terms
    has_plan = terms and (terms.get("run_id") or terms.get("plan"))
    return {name: value for name, value in imported.items() if name != "plan" or not has_plan} | (terms or {})


def require_object(document: object) -> Json:
    if not isinstance(document, dict):
        raise InvalidInput([Fault((), "The body must be a JSON object.")])
    return document


def _one_instance(request: Mapping[str, Any], *, both: bool) -> str:
    if both:
        return "Give instance or instance_id, not both."
    return "Give instance or instance_id." + (
        ' This body is itself an instance: put it in {"instance": ...}.' * ("kind" in request)
    )


def _baseline(context: Context, connection: sa.Connection, document: object, instance: object) -> Json | None:
    if document is None:
        return None
    request = validate(BaselineRequest, document)
    terms = {name: getattr(request, name) for name in BaselineTerms.model_fields if name in request.model_fields_set}
    if request.run_id is None:
        if request.rank is not None:
            raise InvalidInput([Fault(("rank",), "rank goes with run_id.")])
        return terms
    if request.plan is not None:
        raise InvalidInput([Fault(("plan",), "Give run_id or plan, not both.")])
    run = context.run(connection, request.run_id)
    if run.status != "finished":
        raise InvalidInput([Fault(("run_id",), f"Run {run.id} is {run.status}. A baseline's run must have finished.")])
    wanted = run.kind
    with suppress(InvalidInput):  # an instance of no known kind is reported where it is read
        wanted = kind_of(instance).name
    if wanted != run.kind:
        raise InvalidInput([Fault(("run_id",), f"Run {run.id} is of kind {run.kind}, and the instance of {wanted}.")])
    try:
        plan = context.parse(context.solution(connection, run, request.rank or 1))["plan"]
    except NotFound as absence:
        raise InvalidInput([Fault(("rank",), str(absence))]) from None
    return terms | {"plan": plan, "expected": True}
