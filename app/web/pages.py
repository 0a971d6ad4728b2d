"""The templates, with everything escaped unless it is marked as markup."""

from functools import cache
from pathlib import Path

import jinja2

from app.contract.findings import figure

STATIC = Path(__file__).parent / "static"


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader([Path(__file__).parent / "templates", STATIC])
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["figure"] = lambda value: figure(value) if isinstance(value, int | float) else value or "–"
    environment.filters["words"] = lambda name: str(name).replace("_", " ")
    return environment
