"""Ids that look like formulas or markup stay text in every export of every kind."""

import csv
import io
import json
from xml.etree import ElementTree

import openpyxl
import pytest

from app.problems.registry import kinds
from tests.calls import finished

MARK = "=1+1<script>\"선반'&"


def ids_in(node):
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return {name for child in children for name in ids_in(child)} | (
        {node["id"]} if isinstance(node, dict) and "id" in node else set()
    )


@pytest.mark.parametrize("kind", kinds().values(), ids=kinds())
def test_exports(service, kind):
    instance = next(iter(kind.examples.values()))() | {"name": MARK}
    text = json.dumps(instance)
    for name in ids_in(instance):
        text = text.replace(json.dumps(name), json.dumps(MARK + name))
    client, run = service.client, finished(service.client, json.loads(text), time_limit=1)
    solution = f"/v1/runs/{run['id']}/solutions/1?format="

    drawing = ElementTree.fromstring(client.get(solution + "svg").content)
    assert MARK in "".join(drawing.itertext()) and not [node for node in drawing.iter() if "script" in node.tag]
    report = client.get(f"/v1/runs/{run['id']}/report").text
    assert "<script" not in report and "&lt;script&gt;" in report and "선반" in report
    cells = [
        cell
        for row in csv.reader(io.StringIO(client.get(solution + "csv").content.decode("utf-8-sig")))
        for cell in row
    ]
    assert any(cell.startswith("'" + MARK) for cell in cells) and not any(cell.startswith("=") for cell in cells)
    template = client.get(f"/v1/instances/{run['instance_id']}?format=xlsx").content
    for content in (client.get(solution + "xlsx").content, template):
        book = openpyxl.load_workbook(io.BytesIO(content))
        assert {cell.data_type for sheet in book for row in sheet for cell in row if MARK in str(cell.value)} == {"s"}
    again = client.post("/v1/instances/import", files={"file": ("a.xlsx", template)})
    assert client.get(again.headers["location"]).json()["instance"] == json.loads(text)
