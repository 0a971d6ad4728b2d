"""Runs and their solutions."""

from typing import Annotated, Literal

from fastapi import APIRouter, Header, Path, Query, Response
from fastapi.sse import EventSourceResponse

from app.api import shapes
from app.api.calls import BEARER, Caller, Cursor, KindFilter, PageSize, file_response, json_response
from app.api.events import END, run_events
from app.api.openapi import WITH_BODY, operation
from app.api.prefilled import run_examples
from app.intake.documents import Json
from app.intake.faults import Fault, InvalidInput
from app.intake.fields import Id, Word
from app.problems.job_shop.schema import JobInstance
from app.runs import exports, manage, overviews
from app.runs.context import ID_PATTERN
from app.runs.submit import submit_run
from app.storage.runs import ACTIVE, Status
from app.web.report import Scope

router = APIRouter(prefix="/v1/runs", tags=["runs"], dependencies=[BEARER], default_response_class=Response)

_LONGEST_WAIT = 7200
_WAIT_FOR_STOP = 2.0

RunId = Annotated[str, Path(description="The run's id.")]
Rank = Annotated[int, Path(description="1 is the best.", examples=[1])]
_WAIT = {"ge": 0, "le": _LONGEST_WAIT, "description": "Seconds to wait for the run to end before answering."}
Wait = Annotated[float, Query(**_WAIT)]
# A factory keeps the default out of the schema, where "Try it out" would prefer it to the example.
WaitByExample = Annotated[
    float, Query(**_WAIT, default_factory=float, openapi_examples={"Wait for the answer": {"value": 30}})
]
WithResult = Annotated[bool, Query(description="false leaves the result out, for cheap polling.")]
IdempotencyKey = Annotated[
    str | None, Header(max_length=255, description="The same key and body give the same run. Another body gives 422.")
]


@router.post(
    "",
    **operation(
        {202: ("Accepted, and never lost.", shapes.Run), 200: ("It ended within `wait`.", shapes.Run)},
        body=shapes.NewRun,
        examples=run_examples(),
        refusals=(*WITH_BODY, 429),
    ),
)
async def submit(
    call: Caller, wait: WaitByExample, result: WithResult = True, idempotency_key: IdempotencyKey = None
) -> Response:
    """Queues a problem to be solved."""
    run = await call(submit_run, await call.body(), idempotency_key)
    if wait or run["status"] not in ACTIVE:
        run = await _after_waiting(call, run, wait, result)
    status = 202 if run["status"] in ACTIVE or not wait else 200
    return json_response(run, status, {"Location": call.link(f"/v1/runs/{run['id']}")})


@router.get("", **operation({200: ("Newest first, without results.", shapes.page(shapes.Run))}))
async def list_runs(
    call: Caller,
    status: Annotated[Word[Status] | None, Query(description="Only runs with this status.")] = None,
    kind: KindFilter = None,
    instance_id: Annotated[str | None, Query(pattern=ID_PATTERN, description="Only runs of this instance.")] = None,
    cursor: Cursor = None,
    limit: PageSize = 50,
) -> Response:
    filters = {"status": status, "kind": kind, "instance_id": instance_id}
    return json_response(await call(manage.list_runs, cursor, limit, filters))


@router.get("/{run_id}", **operation({200: ("The run.", shapes.Run)}))
async def get_run(call: Caller, run_id: RunId, wait: Wait = 0, result: WithResult = True) -> Response:
    run = await call(manage.get_run, run_id, result)
    return json_response(await _after_waiting(call, run, wait, result) if wait and run["status"] in ACTIVE else run)


@router.post(
    "/{run_id}/stop", **operation({200: ("The run, once it has stopped or two seconds have passed.", shapes.Run)})
)
async def stop_run(call: Caller, run_id: RunId, result: WithResult = True) -> Response:
    """A queued run is cancelled. A running one finishes with its best plans. One that has ended stays as it is."""
    return json_response(await _after_waiting(call, await call(manage.stop_run, run_id), _WAIT_FOR_STOP, result))


@router.delete("/{run_id}", **operation({204: ("Stopped and removed. Its instance stays.", None)}))
async def delete_run(call: Caller, run_id: RunId) -> Response:
    await call(manage.delete_run, run_id)
    return Response(status_code=204)


@router.get(
    "/{run_id}/events",
    **operation({200: ("The stream.", None), 204: ("Its end has been seen.", None)}, files=["text/event-stream"]),
)
async def stream_events(
    call: Caller, run_id: RunId, last_event_id: Annotated[str | None, Header(include_in_schema=False)] = None
) -> Response:
    """Server-sent events. `status` and `end` carry the run without its result. `progress` carries each better objective
    or bound, and the time about once a second."""
    if last_event_id == END:
        return Response(status_code=204)
    await call(manage.get_run, run_id, False)
    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return EventSourceResponse(run_events(call.watcher, run_id), headers=headers)


@router.get("/{run_id}/solutions", **operation({200: ("Best first.", shapes.page(shapes.Solution))}))
async def list_solutions(
    call: Caller,
    run_id: RunId,
    cursor: Annotated[int, Query(ge=0, lt=2**31, description="The `next_cursor` of the page before.")] = 0,
    limit: PageSize = 50,
) -> Response:
    """The ranking, or the best so far while the run goes on."""
    return json_response(await call(manage.list_solutions, run_id, cursor, limit))


@router.get(
    "/{run_id}/solutions/{rank}",
    **operation(
        {200: ("The solution, or with `job_shop` an instance.", shapes.Solution | JobInstance)},
        files=["csv", "xlsx", "svg"],
    ),
)
async def get_solution(
    call: Caller,
    run_id: RunId,
    rank: Rank,
    format: Annotated[
        Word[Literal["json", "csv", "xlsx", "svg", "job_shop"]],
        Query(description="`csv` is flat rows for an MES, `svg` the chart, and `job_shop` a routing to schedule."),
    ] = "json",
    against: Annotated[
        int | None, Query(description="With `svg`: mark the decisions that differ from this rank.")
    ] = None,
) -> Response:
    if against is not None and format != "svg":
        raise InvalidInput([Fault(("query", "against"), "against goes with format=svg, or with the diff route.")])
    if format == "json":
        return json_response(await call(manage.get_solution, run_id, rank))
    if format == "job_shop":
        return json_response(await call(exports.convert_solution, run_id, rank, format))
    return file_response(
        await call(exports.export_solution, run_id, rank, format, against), f"plan-{run_id}-{rank}", format
    )


@router.get("/{run_id}/solutions/{rank}/diff", **operation({200: ("The differences.", shapes.Diff)}))
async def diff_solutions(
    call: Caller, run_id: RunId, rank: Rank, against: Annotated[int, Query(description="The rank to compare with.")] = 1
) -> Response:
    """The decisions that differ, and what that does to the metrics."""
    return json_response(await call(manage.diff_solutions, run_id, rank, against))


@router.get("/{run_id}/convergence", **operation({200: ("The chart.", None)}, files=["svg"]))
async def get_convergence(call: Caller, run_id: RunId) -> Response:
    """The best objective and the bound over time."""
    return file_response(await call(exports.export_convergence, run_id), f"convergence-{run_id}", "svg")


@router.get("/{run_id}/report", **operation({200: ("The page.", None)}, files=["html"]))
async def get_report(
    call: Caller,
    run_id: RunId,
    rank: Annotated[int | None, Query(description="The solution to hand out. By default the best.")] = None,
    machine: Annotated[Id | None, Query(description="In a shop: this machine's work list alone.")] = None,
    days: Annotated[int | None, Query(ge=1, description="In a shop with dates: work lists for so many days.")] = None,
) -> Response:
    """One self-contained, printable page: a plan's chart and rows, and the alternatives side by side. A shop's rows are
    a work list for each machine and day."""
    report = await call(exports.export_report, run_id, rank, Scope(machine and str(machine), days))
    return file_response(report, f"report-{run_id}", "html")


@router.get("/{run_id}/baseline", **operation({200: ("The baseline, or null.", shapes.Baseline | None)}))
async def get_baseline(call: Caller, run_id: RunId) -> Response:
    """The plan that a re-planning run started from, with its pins, its `now` and what the floor reported."""
    return json_response(await call(overviews.run_baseline, run_id))


async def _after_waiting(call: Caller, run: Json, seconds: float, with_result: bool) -> Json:
    if run["status"] in ACTIVE:
        await call.watcher.until_over(run["id"], seconds)
    return await call(manage.get_run, run["id"], with_result)
