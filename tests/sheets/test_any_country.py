"""Any instance, as any country saves it, imports as itself or is refused with what would settle it."""

import csv
import io
import random
import zipfile
from datetime import date, datetime
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

import pytest
import xlwt

from app.intake.documents import as_json
from app.intake.faults import InvalidInput, Limits
from app.problems.task import read_instance
from app.sheets.grid import Upload
from app.sheets.habits import Hints
from app.sheets.importing import import_files
from tests.sheets.test_import import as_book, grids
from tests.shop.engine.random_shops import flow_shop, job_shop
from tests.support import example


class Country(NamedTuple):
    mark: str
    thousands: str
    delimiter: str
    date_order: str
    day: str
    hour: str
    charset: str
    yes_no: tuple[str, str]
    name: str


COUNTRIES = [
    Country(",", ".", ";", "dmy", "%d.%m.%Y", "%H:%M Uhr", "cp1252", ("ja", "nein"), "Größe März"),
    Country(",", " ", ";", "dmy", "%d/%m/%Y", "%H:%M", "cp1252", ("oui", "non"), "Équipe été"),
    Country(".", ",", ",", "mdy", "%m/%d/%y", "%I:%M %p", "utf-8-sig", ("Y", "N"), "March"),
    Country(".", ",", ",", "dmy", "%d/%m/%Y", "%H:%M", "utf-8", ("yes", "no"), "March"),
    Country(".", ",", ",", "ymd", "%Y년 %m월 %d일", "%H:%M", "cp949", ("예", "아니오"), "3월 생산 계획"),
    Country(".", ",", ",", "ymd", "%Y年%m月%d日", "%H:%M", "gbk", ("是", "否"), "三月生产计划"),
    Country(".", ",", "\t", "ymd", "%Y/%m/%d", "%H:%M", "utf-16", ("はい", "いいえ"), "三月の計画"),
]


def typed(cell, country):
    if isinstance(cell, bool):
        return country.yes_no[not cell]
    if isinstance(cell, int | float):
        return f"{cell:,}".translate({ord("."): country.mark, ord(","): country.thousands})
    if isinstance(cell, datetime) and not cell.tzinfo:
        return cell.strftime(f"{country.day} {country.hour}")
    return cell.strftime(country.day) if type(cell) is date else cell and str(cell)


def as_csv(tables, country):
    for name, rows in tables.items():
        csv.writer(text := io.StringIO(), delimiter=country.delimiter).writerows(rows)
        yield Upload(f"{name}.csv", text.getvalue().encode(country.charset))


def as_xls(tables, _):
    book = xlwt.Workbook()
    for name, rows in tables.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
    book.save(file := io.BytesIO())
    return [Upload("plan.xls", file.getvalue())]


def as_ods(tables, _):
    def row(cells):
        text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        written = "".join(text.format(escape(cell)) if cell else "<table:table-cell/>" for cell in cells)
        return f"<table:table-row>{written}</table:table-row>"

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    sheets = "".join(
        f"<table:table table:name={quoteattr(n)}>{''.join(map(row, r))}</table:table>" for n, r in tables.items()
    )
    body = f"<office:body><office:spreadsheet>{sheets}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(file := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return [Upload("plan.ods", file.getvalue())]


def instance_for(seed, rng):
    if seed % 3 == 2:
        return example(rng.choice(["routing-paper-1", "supply-bicycles", "blocks-small", "job-machine-shop"]))
    instance = (job_shop, flow_shop)[seed % 3](seed) | {"start": "2027-01-04T00:00:00"}
    for order in instance["orders"]:
        order["weight"] = rng.choice([1, 1.5, 1.125, 1200, 2500.5])
        order["due"] = f"2027-{rng.randint(2, 12):02}-{rng.randint(1, 14):02}T{rng.randint(0, 23):02}:30:00"
        order["release"] = "2027-01-04T00:00:00"
    return instance


@pytest.mark.parametrize("seed", range(150))
def test_it_is_never_misread(seed):
    rng = random.Random(seed)
    country, save = rng.choice(COUNTRIES), rng.choice([as_csv, as_csv, as_xls, as_ods, lambda t, _: as_book(t)])
    instance = as_json(read_instance(instance_for(seed, rng) | {"name": country.name}))
    tables = {name: [[typed(cell, country) for cell in row] for row in rows] for name, rows in grids(instance).items()}
    uploads, answers = list(save(tables, country)), {}
    known = {"decimal_mark": country.mark, "date_order": country.date_order, "charset": country.charset}
    while True:
        files = [upload._replace(charset=answers.get("charset")) for upload in uploads]
        try:
            found = import_files(files, Limits(), 2**28, Hints(answers.get("decimal_mark"), answers.get("date_order")))
            break
        except InvalidInput as refusal:
            fault = refusal.faults[0]
        assert fault.question and fault.question.field not in answers, fault
        assert fault.cell or fault.question.field == "charset"
        answers[fault.question.field] = known[fault.question.field]
    assert as_json(found[0]) == instance
