"""Instances, evaluations, examples and kinds."""

from functools import cache
from typing import Annotated, Literal

from fastapi import APIRouter, File, Form, Path, Query, Response, UploadFile

from app.api import shapes
from app.api.calls import BEARER, Caller, Cursor, KindFilter, PageSize, charset_of, file_response, json_response
from app.api.openapi import ANY_CALL, WITH_BODY, operation
from app.api.prefilled import FIRST, evaluation_examples, instance_examples
from app.intake.documents import Json
from app.intake.faults import suggestion
from app.intake.fields import Word
from app.intake.spelling import quoted
from app.problems.registry import examples, kinds
from app.runs import exports, instances, overviews
from app.runs.errors import NotFound
from app.runs.submit import evaluate
from app.sheets.grid import Upload
from app.sheets.habits import Hints, read_columns

router = APIRouter(prefix="/v1", tags=["instances"], dependencies=[BEARER], default_response_class=Response)

_BINARY: Json = {"items": {"type": "string", "format": "binary"}}
_COLUMNS = "`Header=column`, once for each header, or a JSON object of them. `Header=` passes a column over."

InstanceId = Annotated[str, Path(description="The instance's id.")]
Format = Annotated[
    Word[Literal["json", "xlsx"]], Query(description="`xlsx` gives a workbook that imports again unchanged.")
]


@router.post(
    "/instances",
    **operation(
        {201: ("Stored.", shapes.NewInstance)},
        body=shapes.AnyInstance,
        examples=instance_examples(),
        refusals=WITH_BODY,
    ),
)
async def add_instance(call: Caller) -> Response:
    """Validates and stores an instance without solving it. Instances never change."""
    return _created(call, await call(instances.add_instance, await call.body()))


@router.post("/instances/import", **operation({201: ("Stored.", shapes.ImportedInstance)}, refusals=WITH_BODY))
async def import_instance(
    call: Caller,
    file: Annotated[
        list[UploadFile], File(description="A workbook, or one CSV file a table.", json_schema_extra=_BINARY)
    ],
    charset: Annotated[str, Form(description="The CSV files' encoding, where it cannot be told.", examples=[""])] = "",
    decimal_mark: Annotated[Literal["", ".", ","], Form(description="For numbers such as 1,234.")] = "",
    date_order: Annotated[
        Word[Literal["", "dmy", "mdy", "ymd"]], Form(description="For dates such as 03/04/2027.")
    ] = "",
    columns: Annotated[list[str], Form(description=_COLUMNS, examples=[[]])] = [],  # noqa: B006 (never changed)
) -> Response:
    """Reads an instance from spreadsheets. Any example, as `?format=xlsx`, is a template."""
    uploads = [Upload(f.filename or "file", await f.read(), charset or charset_of(f.content_type)) for f in file]
    hints = Hints(decimal_mark or None, date_order or None, read_columns(columns))
    return _created(call, await call(instances.add_from_files, uploads, hints))


@router.get("/instances", **operation({200: ("Newest first.", shapes.page(shapes.InstanceSummary))}))
async def list_instances(
    call: Caller, kind: KindFilter = None, cursor: Cursor = None, limit: PageSize = 50
) -> Response:
    return json_response(await call(instances.list_instances, cursor, limit, kind))


@router.get("/instances/{instance_id}", **operation({200: ("The instance.", shapes.StoredInstance)}, files=["xlsx"]))
async def get_instance(call: Caller, instance_id: InstanceId, format: Format = "json") -> Response:
    if format == "xlsx":
        return file_response(await call(exports.export_instance, instance_id), f"instance-{instance_id}", format)
    return json_response(await call(instances.get_instance, instance_id))


@router.get("/instances/{instance_id}/overview", **operation({200: ("The overview.", shapes.Overview)}))
async def get_overview(
    call: Caller,
    instance_id: InstanceId,
    until: Annotated[
        float | None,
        Query(ge=0, allow_inf_nan=False, description="Write calendars out to this time, if it lies past 45 days."),
    ] = None,
) -> Response:
    """Counts and notes. For a shop, also all that a board needs, with defaults filled in and calendars written out."""
    return json_response(await call(overviews.instance_overview, instance_id, until))


@router.delete("/instances/{instance_id}", **operation({204: ("Removed.", None)}, refusals=(*ANY_CALL, 409)))
async def delete_instance(call: Caller, instance_id: InstanceId) -> Response:
    await call(instances.delete_instance, instance_id)
    return Response(status_code=204)


@router.post(
    "/evaluations",
    **operation(
        {200: ("The verdict.", shapes.Evaluation)},
        body=shapes.PlanToJudge,
        examples=evaluation_examples(),
        refusals=WITH_BODY,
    ),
)
async def evaluate_plan(call: Caller) -> Response:
    """Judges a plan as it is given, at once. Nothing is stored."""
    return json_response(await call(evaluate, await call.body()))


@router.get("/examples", **operation({200: ("Ready instances of every kind.", shapes.page(shapes.Example))}))
def list_examples() -> Response:
    return json_response({"items": _example_list(), "next_cursor": None})


@router.get("/examples/{name}", **operation({200: ("The bare instance.", shapes.AnyInstance)}, files=["xlsx"]))
async def get_example(
    call: Caller,
    name: Annotated[str, Path(description="From the list of examples.", examples=[FIRST])],
    format: Format = "json",
) -> Response:
    if name not in examples():
        raise NotFound(f"There is no example {quoted(name)}.{suggestion(name, examples())}")
    if format == "xlsx":
        return file_response(await call(exports.export_example, name), name, format)
    return json_response(examples()[name]())


@router.get("/kinds", **operation({200: ("The kinds of problem, with their engines.", shapes.page(shapes.KindInfo))}))
async def list_kinds() -> Response:
    items = [
        {
            "name": kind.name,
            "title": kind.title,
            "engines": [
                {
                    "name": name,
                    "description": engine.description,
                    "options": dict(engine.defaults),
                    "replans": engine.replans,
                }
                for name, engine in kind.engines.items()
            ],
        }
        for kind in kinds().values()
    ]
    return json_response({"items": items, "next_cursor": None})


@cache
def _example_list() -> list[Json]:
    return [
        {"name": name, "kind": kind.name, "title": build().get("name", name)}
        for kind in kinds().values()
        for name, build in kind.examples.items()
    ]


def _created(call: Caller, instance: Json) -> Response:
    return json_response(instance, 201, {"Location": call.link(f"/v1/instances/{instance['id']}")})
