"""A synthetic site's working week. The clocks go forward on its first Sunday, between two holidays."""

from app.intake.documents import Json

_WEEK = ["mon", "tue", "wed", "thu", "fri", "sat"]
_HOURS = {
    "early": ["06:00-10:00", "10:30-14:00"],
    "late": ["14:00-18:00", "18:30-22:00"],
    "two shifts": ["06:00-22:00"],
    "office": ["08:00-17:00"],
    "three shifts": ["06:00-22:00", "22:00-06:00"],
}


def site() -> Json:
    calendars = [
        {
            "id": name,
            "shifts": [{"days": _WEEK[: 5 + (name == "three shifts")], "from": s[:5], "to": s[6:]} for s in spans],
            "exceptions": [{"date": "2027-03-26"}, {"date": "2027-03-29"}],
        }
        for name, spans in _HOURS.items()
    ]
    return {
        "time_unit": "minute",
        "start": "2027-03-22T06:00:00+01:00",
        "time_zone": "Europe/Berlin",
        "calendars": calendars,
    }
