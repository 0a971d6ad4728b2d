from datetime import date

import pytest

from app.intake.spelling import read_date, read_number, read_timestamp


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        (" 12.5 ", None, 12.5),
        ("12,5", None, 12.5),
        ("0,125", None, 0.125),
        ("1.234", None, 1.234),
        ("1,234.5", None, 1234.5),
        ("1.234,5", None, 1234.5),
        ("1\u202f234,5", None, 1234.5),
        ("1'234.5", None, 1234.5),
        ("1,234,567", None, 1234567),
        ("1,234", ",", 1.234),
        ("1.234", ",", 1234),
        ("1,234", ".", 1234),
        ("１２", None, 12),
        ("−2", None, -2),
        ("1E+03", None, 1000),
    ],
)
def test_numbers(text, mark, value):
    assert read_number(text, mark) == value


@pytest.mark.parametrize("text", ["1,234", "1_000", "nan", "inf", "12 h", "1,2,3", "1 2", "0x10", ""])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(ValueError, match=r"could be|not a number"):
        read_number(text)


@pytest.mark.parametrize(
    "text",
    ["2027-03-14", "2027/3/14", "2027. 3. 14.", "2027년 3월 14일", "20270314", "14.03.2027", "14/03/2027", "3/14/2027",
     "14-Mar-2027", "March 14th, 2027", "2027-03-14T00:00:00", "3/14/2027 12:00 AM"],
)  # fmt: skip
def test_dates(text):
    assert read_date(text) == date(2027, 3, 14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("03/04/2027", "ambiguous"),
        ("2027-02-30", "calendar"),
        ("3/4/27", "not a date"),
        ("2027-03-14 08:00", "time of day"),
    ],
)
def test_doubtful_dates_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_date(text)


@pytest.mark.parametrize(
    ("text", "iso"),
    [("2027-01-04 8:05", "2027-01-04T08:05:00"), ("2027-01-04 오후 2:30", "2027-01-04T14:30:00"),
     ("2027-01-04T08:00:00.5+0900", "2027-01-04T08:00:00.500000+09:00"),
     ("2027-01-04t08:00z", "2027-01-04T08:00:00+00:00")],
)  # fmt: skip
def test_timestamps(text, iso):
    assert read_timestamp(text).isoformat() == iso
