"""A Python program written against a release still imports, and its calls still fit."""

import inspect
import re
from functools import reduce
from importlib import import_module

import pytest

from app.moved import MOVED
from tests.harness import ROOT

RECORDED = [
    re.fullmatch(r"(\S+) ([\w.]+)(?:\((.*)\))?", line).groups()
    for path in sorted((ROOT / "tests" / "released_names").glob("*.txt"))
    for line in path.read_text().splitlines()
    if not line.startswith("#")
]


@pytest.mark.parametrize("module", sorted({module for module, _, _ in RECORDED}))
def test_released_names_take_their_released_arguments(module):
    for name, arguments in ((name, arguments) for owner, name, arguments in RECORDED if owner == module):
        offered = reduce(getattr, name.split("."), import_module(module))
        if not arguments:
            continue
        signature = inspect.signature(getattr(offered, "py_func", offered))
        words = [word for word in arguments.split() if not word.startswith("*")]
        for given in (words, [word for word in words if not word.endswith("=")]):
            positional = [word.rstrip("=") for word in given if ":" not in word]
            keywords = {word.rstrip(":="): None for word in given if ":" in word}
            bound = signature.bind(*positional, **keywords)
            assert all(bound.arguments[word] == word for word in positional), f"{name}({arguments})"


def test_an_old_path_gives_the_same_module_as_the_new_one():
    for old, new in MOVED.items():
        assert import_module(old) is import_module(new)
        assert import_module(new).__name__ == new
