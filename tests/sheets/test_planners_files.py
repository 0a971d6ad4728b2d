"""What an ERP or a planner does to a table, and what it must be read as."""

from datetime import date, datetime, timedelta

import pytest

from app.intake.documents import as_json
from app.intake.faults import Limits
from app.sheets.grid import Upload
from app.sheets.habits import Hints
from app.sheets.importing import import_files
from tests.sheets.test_import import as_book, as_csv, refused

HEADERS = ["order", "due", "family", "C1", "C2", "H1"]
ORDERS = [
    ["A1", datetime(2027, 1, 14, 12), "thin", 90, 90, 30],
    ["A2", datetime(2027, 1, 5, 16), "thick", 45, None, 20],
    ["A3", datetime(2027, 1, 6, 9), "thin", 60, 75, 25],
]
CLEAN = {
    "settings": [["setting", "value"], ["start", datetime(2027, 1, 4, 8)]],
    "machines": [["stage", "machine"], ["coiling", "C1"], ["coiling", "C2"], ["furnace", "H1"]],
    "orders": [HEADERS, *ORDERS],
    "setups": [["stage", "from", "to", "time"], ["coiling", "thin", "thick", 30], ["coiling", "thick", "thin", 40]],
}


def read(uploads, **hints):
    instance, notes, _ = import_files(uploads, Limits(), 2**28, Hints(**hints))
    return as_json(instance), " ".join(notes)


def with_times(spell):
    return {"orders": [HEADERS, *([*row[:3], *(spell(time) for time in row[3:])] for row in ORDERS)]}


def with_dues(spell):
    return {"orders": [HEADERS, *([row[0], spell(row[1]), *row[2:]] for row in ORDERS)]}


SAME = {
    "a total in any language": ({"orders": [HEADERS, *ORDERS, ["Ergebnis", None, None, 195, 165, 75]]}, "Ergebnis"),
    "a total and a mean": (
        {"orders": [HEADERS, *ORDERS, ["合计", None, None, 195, 165, 75], ["Ø", None, None, 65, 82.5, 25]]},
        "合计",
    ),
    "a footer": ({"orders": [HEADERS, *ORDERS, [], ["Printed from the ERP on Monday"]]}, "row"),
    "a customer column": ({"orders": [[*HEADERS, "Customer"], *([*row, "Acme"] for row in ORDERS)]}, "Customer"),
    "an ERP's headers": ({"orders": [["Order No.", "Due Date", "Family", "C1 (min)", "C2", "H1"], *ORDERS]}, ""),
    "hours and minutes": (with_times(lambda t: t and f"{t // 60}:{t % 60:02}"), ""),
    "time cells": (with_times(lambda t: t and timedelta(minutes=t)), ""),
    "units and dashes": (with_times(lambda t: f"{t} min" if t else "–"), ""),
    "day first": (with_dues(lambda d: f"{d:%d/%m/%Y %H:%M}"), ""),
    "month first": (with_dues(lambda d: f"{d:%m/%d/%y %I:%M %p}"), ""),
    "a month's name": (with_dues(lambda d: f"{d:%a %d-%b-%y %H:%M}"), ""),
    "blanks under a stage": (
        {"machines": [["stage", "machine"], ["coiling", "C1"], [None, "C2"], ["furnace", "H1"]]},
        "",
    ),
    "a family in capitals": ({"orders": [HEADERS, *ORDERS[:2], ["A3", ORDERS[2][1], "THIN", 60, 75, 25]]}, "THIN"),
}


@pytest.mark.parametrize("habit", SAME)
def test_it_gives_the_clean_instance(habit):
    tables, noted = SAME[habit]
    instance, notes = read(as_book(CLEAN | tables))
    assert instance == read(as_book(CLEAN))[0]
    assert noted in notes


def test_eight_digits_are_a_date():
    assert (
        read(as_book(CLEAN | with_dues(lambda d: int(f"{d:%Y%m%d}"))))[0]
        == read(as_book(CLEAN | with_dues(datetime.date)))[0]
    )


def test_setups_as_a_matrix():
    matrix = [["coiling", "thin", "thick"], ["thin", None, 30], ["thick", 40, None]]
    assert read(as_book(CLEAN | {"setups": matrix}))[0] == read(as_book(CLEAN))[0]


def test_what_the_cells_show_counts():
    def change(book):
        orders = book["orders"]
        orders["A2"], orders["A2"].number_format = 417, "000000"
        orders.merge_cells("D2:E2")
        orders.row_dimensions[3].hidden = True

    instance, notes = read(as_book(CLEAN, change))
    assert (instance["orders"][0]["id"], instance["orders"][0]["times"]["C2"]) == ("000417", 90)
    assert len(instance["orders"]) == 3 and "hidden" in notes


def test_a_date_without_a_year_is_refused():
    assert refused(*as_book(CLEAN | with_dues(lambda d: f"{d:%d.%m.}")))[0][0] == ("orders", 2, "due")


def test_columns_name_any_header():
    tables = CLEAN | {"orders": [["Pedido", "Entrega", *HEADERS[2:]], *ORDERS]}
    assert read(as_csv(tables), columns={"Pedido": "order", "Entrega": "due"})[0] == read(as_csv(CLEAN))[0]


def test_an_erps_operations_are_enough_for_a_job_shop():
    rows = b"Order No.,Qty,Op,Work Center,Setup (min),Unit Time (min)\nWO-1,40,10,SAW,5,0.5\n,,20,LATHE,20,2\n"
    instance, notes = read([Upload("export.csv", rows)])
    (order,) = instance["orders"]
    assert [(step["setup"], step["unit_times"]) for step in order["operations"]] == [
        (5, {"SAW": 0.5}),
        (20, {"LATHE": 2}),
    ]
    assert order["quantity"] == 40 and "one machine" in notes


def test_a_workbook_carries_what_the_floor_reports():
    reports = [
        ["order", "stage", "machine", "start", "remaining"],
        ["A1", "coiling", "C1", datetime(2027, 1, 4, 9), 25],
    ]
    tables = CLEAN | {"settings": [*CLEAN["settings"], ["now", date(2027, 1, 5)]], "actuals": reports}
    baseline = as_json(import_files(as_book(tables), Limits(), 2**28, Hints())[2])
    assert (baseline["now"][:10], baseline["actuals"][0]["remaining"]) == ("2027-01-05", 25)


def test_a_rush_order_with_average_times_is_an_order():
    rush = ["RUSH", datetime(2027, 1, 5, 9), "thin", 65, 82, 25]
    assert read(as_book(CLEAN | {"orders": [HEADERS, *ORDERS, rush]}))[0]["orders"][-1]["id"] == "RUSH"


def test_a_due_date_among_due_times_is_the_whole_day():
    dues = read(as_book(CLEAN | with_dues(lambda due: due.replace(hour=0) if due.day == 5 else due)))[0]["orders"]
    assert [order["due"] for order in dues[:2]] == ["2027-01-14T12:00:00", "2027-01-05"]


def test_an_undated_table_with_bare_serials_gets_a_note_and_accents_are_one_however_typed():
    rows = "order,due,work centre,time\nA,46470,Fr\u00e4se,5\nB,46471,Fra\u0308se,6\n"
    instance, notes = read([Upload("operations.csv", rows.encode())])
    assert "may be dates" in notes and instance["machines"] == [{"id": "Fräse"}]


def test_a_missing_header_is_asked_for_beside_a_column_without_one():
    orders = [["Pedido", *HEADERS[1:]], *([*row, 7] for row in ORDERS)]
    tables = CLEAN | {"settings": [*CLEAN["settings"], ["kind", "flow_shop"]], "orders": orders}
    assert "no column headed order" in refused(*as_book(tables))[0][1]


@pytest.mark.parametrize("huge", ["1e999", "9" * 350], ids=["exponent", "digits"])
@pytest.mark.parametrize("column", ["due", "time"])
def test_a_number_past_any_range_is_refused_in_its_cell(column, huge):
    cells = {"order": "A", "due": "5", "work centre": "Saw", "time": "5"} | {column: huge}
    rows = f"{','.join(cells)}\n{','.join(cells.values())}\n"
    [(cell, detail)] = refused(Upload("operations.csv", rows.encode()))
    assert cell == ("operations", 2, column) and "too large" in detail
