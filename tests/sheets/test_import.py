"""Files as people save them give the same instance as clean ones, or a message that says where and why."""

import csv
import io
from datetime import date

import openpyxl
import pytest

from app.intake.documents import as_json
from app.intake.faults import InvalidInput, Limits
from app.problems.registry import examples, kinds
from app.sheets.exporting import instance_tables, instance_workbook, table_csv
from app.sheets.grid import Upload
from app.sheets.importing import import_instance
from tests.support import example

PAPER = example("routing-paper-1")


def imported(*uploads, **options):
    return as_json(import_instance(uploads, Limits(), 2**28, **options)[0])


def refused(*uploads):
    with pytest.raises(InvalidInput) as refusal:
        imported(*uploads)
    return [(fault.cell, fault.detail) for fault in refusal.value.faults]


def grids(instance):
    return {table.name: [list(table.headers), *map(list, table.rows)] for table in instance_tables(instance)}


def as_book(tables, change=lambda book: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(file)
    return [Upload("plan.xlsx", file.getvalue())]


def as_csv(tables, encoding="utf-8", delimiter=",", name="{}.csv"):
    def text(rows):
        file = io.StringIO()
        commas = [
            [str(c).replace(".", ",") if isinstance(c, float) and delimiter == ";" else c for c in row] for row in rows
        ]
        csv.writer(file, delimiter=delimiter).writerows(commas)
        return file.getvalue()

    return [Upload(name.format(table), text(rows).encode(encoding)) for table, rows in tables.items()]


def each_cell(change):
    return lambda rows: [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


HABITS = {
    "a title": lambda rows: [["Week 12, draft"], [], *rows],
    "empty rows": lambda rows: [line for row in rows for line in (row, [None] * len(row))],
    "a margin": lambda rows: [[None, *row] for row in rows],
    "capitals": lambda rows: [[header.upper().replace(" ", "_") for header in rows[0]], *rows[1:]],
    "remarks": lambda rows: [[*rows[0], "Remarks"], *([*row, "ask the foreman"] for row in rows[1:])],
    "another order": lambda rows: [row[::-1] for row in rows],
    "padding": each_cell(lambda cell: f" {cell} " if isinstance(cell, str) else cell),
    "numbers as text": each_cell(lambda cell: str(cell) if isinstance(cell, int | float) else cell),
    "typed dates": each_cell(lambda cell: f"{cell.day}.{cell.month}.{cell.year}" if isinstance(cell, date) else cell),
}


@pytest.fixture(params=kinds().values(), ids=kinds())
def clean(request):
    return next(iter(request.param.examples.values()))()


@pytest.mark.parametrize("name", examples())
def test_every_example_is_a_template(name):
    instance = example(name)
    assert imported(Upload("a.xlsx", instance_workbook(instance))) == instance
    assert imported(*(Upload(f"{table.name}.csv", table_csv(table)) for table in instance_tables(instance))) == instance


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("save", [as_book, as_csv])
def test_habits_change_nothing(clean, habit, save):
    assert imported(*save({name: HABITS[habit](rows) for name, rows in grids(clean).items()})) == clean


@pytest.mark.parametrize(
    ("name", "encoding", "delimiter"),
    [
        ("3월 계획", "cp949", ","),
        ("Größe März – Süd", "cp1252", ";"),
        ("三月生产计划", "gbk", ","),
        ("三月の計画", "cp932", ","),
        ("계획", "utf-16", "\t"),
        ("Süd", "utf-8-sig", ";"),
    ],
)
def test_encodings_and_delimiters_change_nothing(clean, name, encoding, delimiter):
    instance = clean | {"name": name}
    assert imported(*as_csv(grids(instance), encoding, delimiter, "Week 12 - {}.CSV")) == instance


def test_tables_are_known_by_their_headers_when_their_names_say_nothing():
    assert imported(*as_book({f"Sheet{n}": rows for n, rows in enumerate(grids(PAPER).values(), 1)})) == PAPER


def shop(*machines, part="P"):
    operation = {
        "stage": "S",
        "times": {str(name): 0.1 + 0.2 for name in machines},
        "fixed_costs": {str(machines[0]): 3},
    }
    stages = [{"id": "S", "machines": [{"id": name, "capacity": 9} for name in machines]}, {"id": "empty"}]
    return PAPER | {"stages": stages, "parts": [{"id": part, "operations": [operation]}]}


@pytest.mark.parametrize(
    "instance",
    [
        shop("quantity", "Stage", "m", "M", "id: x"),
        shop(7, "007", part=12),
        shop("=1+1", "<r>&</r>", "'=x", "선반", part="-1"),
    ],
)
def test_awkward_ids_survive(instance):
    assert imported(Upload("a.xlsx", instance_workbook(instance))) == instance
    assert imported(*(Upload(f"{table.name}.csv", table_csv(table)) for table in instance_tables(instance))) == instance


def test_ids_that_excel_made_numbers_are_the_same_ids():
    instance = shop("101", "102", part="7")
    tables = {
        name: [[int(c) if str(c).isdigit() else c for c in row] for row in rows]
        for name, rows in grids(instance).items()
    }
    assert imported(*as_book(tables)) == instance


def test_a_stage_merged_beside_its_machines_speaks_for_each():
    assert imported(*as_book(grids(PAPER), lambda book: book["machines"].merge_cells("A2:A5"))) == PAPER


@pytest.mark.parametrize(
    ("sheet", "address", "value", "place", "cause"),
    [
        ("machines", "C3", "ten", (3, "capacity"), "not a number"),
        ("machines", "C3", -4, (3, "capacity"), "negative"),
        ("machines", "C3", None, (3, "capacity"), "required"),
        ("machines", "C3", "1,234", (3, "capacity"), "could be 1234 or 1.234"),
        ("machines", "D3", "#N/A", (3, "overtime limit"), "error"),
        ("machines", "D3", "=C3/2", (3, "overtime limit"), "formula"),
        ("machines", "C1", "capcity", (1, "C"), 'Did you mean "capacity"'),
        ("machines", "H4", 5, (4, "H"), "no header"),
        ("operations", "A2", date(2027, 1, 2), (2, "part"), "made this id a date"),
        ("operations", "B3", 9, (3, "quantity"), "earlier row"),
        ("operations", "H3", 5, (3, "S1M1"), "is at stage S1"),
        ("settings", "B4", -1, (4, "value"), "negative"),
        ("settings", "A4", "regular rat", (4, "setting"), "Did you mean"),
    ],
)
def test_a_fault_names_its_sheet_row_column_and_cause(sheet, address, value, place, cause):
    def spoil(book):
        book[sheet][address] = value

    [(cell, detail)] = refused(*as_book(grids(PAPER), spoil))
    assert cell == (sheet, *place) and cause in detail and f"Sheet {sheet}, row {place[0]}, column {place[1]}" in detail


def test_an_ambiguous_date_is_never_guessed():
    tables = grids(next(iter(kinds()["block_assembly"].examples.values()))())
    tables["blocks"][2][tables["blocks"][0].index("start")] = "03/04/2027"
    [(cell, detail)] = refused(*as_csv(tables))
    assert cell == ("blocks", 3, "start") and "2027-04-03 or 2027-03-04" in detail


def test_a_point_before_three_digits_is_read_by_the_delimiter_or_asked_about():
    tables = grids(PAPER)
    tables["machines"][1][2] = "1.250"
    assert imported(*as_csv(tables, delimiter=";"))["stages"][0]["machines"][0]["capacity"] == 1250
    uploads = as_csv(tables, delimiter="\t")
    assert "give decimal_mark" in refused(*uploads)[0][1]
    assert imported(*uploads, decimal_mark=",")["stages"][0]["machines"][0]["capacity"] == 1250


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"PK\x03\x04broken",
        b"\xd0\xcf\x11\xe0broken",
        bytes(range(256)),
        b"a,b\n1,2",
        instance_workbook(PAPER)[:900],
    ],
    ids=range(6),
)
def test_what_is_no_table_is_refused(data):
    assert len(refused(Upload("plan.xlsx", data))) == 1


def test_a_stray_cell_far_away_cannot_ask_for_gigabytes():
    def stray(book):
        book["machines"]["XFD1048576"] = 1

    assert "row 1048576, column XFD" in refused(*as_book(grids(PAPER), stray))[0][1]


def test_a_row_of_totals_is_not_taken_for_data():
    tables = grids(PAPER)
    tables["machines"].append(["S3", "Total", sum(row[2] for row in tables["machines"][1:])])
    assert imported(*as_csv(tables)) == PAPER
    tables["machines"][-1][2] = 5
    assert imported(*as_csv(tables))["stages"][2]["machines"][-1] == {"id": "Total", "capacity": 5}


def test_a_code_page_that_cannot_be_told_is_asked_for():
    name, charset = "План", "cp1251"
    uploads = as_csv(grids(PAPER | {"name": name}), charset)
    assert "give its charset" in refused(*uploads)[0][1]
    assert imported(*(upload._replace(charset=charset) for upload in uploads))["name"] == name


def test_dates_that_lost_their_format_do_not_pass_for_minutes():
    instance = example("flow-spring-plant")
    for order in instance["orders"]:
        order["due"] = 46393.75
    tables = grids(instance)
    assert imported(*as_csv(tables))["orders"][0]["due"] == 46393.75
    tables["settings"].remove(["times are numbers", True])
    cell, detail = refused(*as_csv(tables))[0]
    assert cell == ("orders", 2, "due") and "2027-01-06" in detail
    tables["orders"][1][2] = 480
    assert [order["due"] for order in imported(*as_csv(tables))["orders"][:2]] == [480, 46393.75]


def test_an_empty_file_does_not_pass_for_an_empty_table():
    [(cell, detail)] = refused(*as_csv(grids(example("flow-spring-plant")) | {"breaks": []}))
    assert cell[0] == "breaks" and "empty" in detail
