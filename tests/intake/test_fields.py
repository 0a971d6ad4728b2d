import pickle
from datetime import datetime, timedelta

import pytest

from app.intake.documents import as_json, dumps
from app.intake.faults import InvalidInput
from app.intake.fields import ById, Duration, LooseDuration, Model, Moment, TimedInstance, Timestamp
from app.intake.spelling import BareDate
from app.intake.validation import validate
from app.problems.registry import kinds


class Shop(TimedInstance):
    times: ById[Duration] | None = None
    time_unit: str = "minute"
    start: Timestamp | None = None
    due: Moment | None = None


class Report(Model):
    remaining: LooseDuration


def shop(**fields):
    return validate(Shop, {"kind": "shop", **fields})


@pytest.mark.parametrize(
    "text", [90, "90", "1:30", "01:30:00", "90 min", "1.5 h", "1,5 Std.", "PT1H30M", "1h30", "1 h 30 min", "1시간 30분"]
)
def test_a_duration_becomes_a_number_of_minutes(text):
    assert dumps(shop(times={"M": text}).times) == b'{"M":90}'


def test_a_duration_follows_the_time_unit():
    assert shop(times={"A": "45 min", "B": 2, "C": "P1D"}, time_unit="Hour").times == {"A": 0.75, "B": 2, "C": 24}


@pytest.mark.parametrize("text", ["1:75", "-1:30", "3 kg", "P1M", "PT", "1,200 min", "h", "1.5:30", True, -1])
def test_what_is_no_duration_is_refused(text):
    with pytest.raises(InvalidInput):
        shop(times={"M": text})


def test_a_duration_outside_an_instance_survives_storing():
    report = validate(Report, {"remaining": "1:40"})
    assert validate(Report, as_json(report)).remaining == timedelta(minutes=100)


def test_a_bare_date_stays_apart_from_midnight():
    bare, midnight = (validate(Shop, as_json(shop(due=due))).due for due in ("2027-03-04", "2027-03-04T00:00"))
    assert isinstance(pickle.loads(pickle.dumps(bare)), BareDate)
    assert not isinstance(midnight, BareDate)
    assert bare == midnight
    assert bare.end == shop(due="2027-03-04 24:00").due == datetime(2027, 3, 5)
    assert as_json(shop(start="2027-03-04"))["start"] == "2027-03-04T00:00:00"


def with_a_surrogate(node):
    """Copies with each value, and each key, spoiled in turn."""
    yield "1\ud800"
    if isinstance(node, dict):
        for key, value in node.items():
            yield {(name + "\udc00" if name == key else name): inner for name, inner in node.items()}
            yield from (node | {key: spoiled} for spoiled in with_a_surrogate(value))
    elif isinstance(node, list) and node:
        yield from ([spoiled, *node[1:]] for spoiled in with_a_surrogate(node[0]))


@pytest.mark.parametrize("kind", kinds().values(), ids=kinds())
def test_a_lone_surrogate_is_refused_in_words_that_can_be_sent(kind):
    example = min((as_json(make()) for make in kind.examples.values()), key=lambda e: len(dumps(e)))
    for document in with_a_surrogate(example):
        with pytest.raises(InvalidInput) as refusal:
            validate(kind.instance_shape, document)
        assert dumps([(fault.pointer, fault.detail) for fault in refusal.value.faults])
