"""Taking in a run, or a plan to judge."""

import hashlib
import json
import logging

import sqlalchemy as sa

from app.intake.documents import Json, dumps
from app.intake.faults import Fault, InvalidInput
from app.intake.validation import validate
from app.problems.task import Reader, judge
from app.runs import webhooks
from app.runs.context import Context
from app.runs.errors import NotFound, QueueFull
from app.runs.requests import (
    BaselineRequest,
    Body,
    EvaluationRequest,
    RunRequest,
    read_instance_and_baseline,
    require_object,
)
from app.runs.views import run_summary
from app.storage import instances, runs

log = logging.getLogger(__name__)


def submit_run(context: Context, body: Body, idempotency_key: str | None = None) -> Json:
    """Stores the instance and the queued run in one transaction, or nothing."""
    document = require_object(body.json(context))
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest() if idempotency_key else None
    if earlier := _replay(context, idempotency_key, digest):
        return earlier
    reader = Reader(context.settings.limits)
    request = reader.attempt(lambda: validate(RunRequest, document))
    baseline = read_instance_and_baseline(context, reader, document)
    options = reader.read_options(
        document.get("options"), replanning=baseline is not None or document.get("baseline") is not None
    )
    terms = reader.read_baseline(baseline)
    if (
        request
        and request.webhook_url
        and (objection := webhooks.objection(context.settings, request.webhook_url, context.workspace))
    ):
        reader.faults.append(Fault(("webhook_url",), objection))
    kind, instance = reader.finish()
    assert request is not None
    origin = validate(BaselineRequest, request.baseline or {})
    stored_instance = None if request.instance_id else dumps(instance)
    stored_baseline = None if terms is None else dumps(terms.document())
    try:
        with context.database.write() as connection:
            if runs.count_queued(connection, context.workspace) >= context.settings.max_queued_runs:
                raise QueueFull(
                    f"{context.settings.max_queued_runs:,} runs of this workspace are queued, which is the limit."
                )
            instance_id = request.instance_id
            if stored_instance is not None:
                instance_id = instances.add(connection, context.workspace, kind.name, instance.name, stored_instance).id
            run = runs.add(
                connection,
                stored_baseline,
                workspace=context.workspace,
                instance_id=instance_id,
                kind=kind.name,
                name=request.name or instance.name,
                priority=request.priority,
                options=dumps(options),
                webhook_url=request.webhook_url,
                idempotency_key=idempotency_key,
                request_hash=digest,
                baseline_run_id=origin.run_id,
                baseline_rank=origin.run_id and (origin.rank or 1),
            )
    except (sa.exc.IntegrityError, QueueFull) as error:
        # The same request may have been sent at the same moment, and won.
        if earlier := _replay(context, idempotency_key, digest):
            return earlier
        raise error if isinstance(error, QueueFull) else NotFound("The instance has just been deleted.") from None
    log.info("Run queued", extra={"run_id": run.id, "workspace": context.workspace, "kind": kind.name})
    return run_summary(run)


def evaluate(context: Context, body: Body) -> bytes:
    document, reader = require_object(body.json(context)), Reader(context.settings.limits)
    reader.attempt(lambda: validate(EvaluationRequest, document))
    baseline = read_instance_and_baseline(context, reader, document)
    if document.get("plan") is None:
        reader.finish()
    return dumps(judge(reader, document["plan"], baseline))


def _replay(context: Context, key: str | None, digest: str | None) -> Json | None:
    if not key:
        return None
    with context.database.read() as connection:
        run = runs.find_by_key(connection, context.workspace, key)
    if run is not None and run.request_hash != digest:
        raise InvalidInput([Fault((), f"This Idempotency-Key was used for run {run.id}, with another body.")])
    return None if run is None else run_summary(run)
