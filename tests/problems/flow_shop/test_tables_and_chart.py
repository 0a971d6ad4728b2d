from xml.etree import ElementTree

import pytest

from app.contract.tables import Record
from app.intake.documents import as_json
from app.intake.faults import InvalidInput
from app.problems.flow_shop.kind import KIND
from app.problems.task import read_instance
from app.sheets.exporting import instance_workbook
from app.sheets.grid import Upload
from app.sheets.settings_sheet import SETTINGS
from tests.problems.flow_shop.shops import best, line, windows
from tests.sheets.test_import import imported
from tests.shop.engine.random_shops import flow_shop
from tests.support import example


def records(instance):
    """What the sheets would give back: only what a column names."""
    rows, sheets = KIND.layout.split(instance), {}
    for sheet in KIND.layout.sheets:
        fields = {column.steps[0] for column in sheet.columns} | (
            {sheet.id_columns.path} if sheet.id_columns else set()
        )
        sheets[sheet.name] = [Record(sheet, number) for number, _ in enumerate(rows[sheet.name], 2)]
        for record, row in zip(sheets[sheet.name], rows[sheet.name], strict=True):
            record.update({field: value for field, value in row.items() if field in fields and value != ""})
    settings = Record(SETTINGS, 1)
    settings.update({name: value for name, value in instance.items() if name not in ("stages", "orders")})
    return settings, sheets


@pytest.mark.parametrize("document", [*map(example, KIND.examples), *map(flow_shop, range(10))])
def test_an_instance_survives_its_tables(document):
    stored = as_json(read_instance(document))
    assert imported(Upload("shop.xlsx", instance_workbook(stored))) == stored


def test_a_break_on_an_unknown_machine_is_named_by_sheet_and_row():
    settings, sheets = records(line([[{"id": "C1", "breaks": windows((1, 2), (5, 6))}]], {"A": {"times": {"C1": 1}}}))
    sheets["breaks"][1]["machine"] = "C9"
    with pytest.raises(InvalidInput, match="Sheet breaks, row 3, column machine: machine C9 is not"):
        KIND.layout.assemble(settings, sheets)


def test_ids_stay_text_in_the_chart():
    orders = {name: {"due": 0, "family": name, "times": {"7": 5}} for name in ("<script>", 12, "주문")}
    instance = line([[{"id": 7}]], orders)
    drawing = ElementTree.fromstring(KIND.chart(read_instance(instance), best(instance), frozenset([("12", "S1")])))
    assert {"<script>", "12", "주문", "7"} <= {shape.text for shape in drawing.iter()}
    assert sum(shape.get("class") == "differs" for shape in drawing.iter()) == 1
