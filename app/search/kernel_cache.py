"""Keeps compiled kernels between starts.

numba notices edits only to a kernel's own file, so each file's kernels go in a folder named by a hash of every source
that they may inline: the files that it imports from `search/` and from `engine/` folders, and theirs in turn.
"""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

log = logging.getLogger(__name__)

_PROJECT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (app[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _HashedFolder(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def __init__(self, function: Any, source: str) -> None:
        super().__init__(function, source)
        self._cache_path = str(_module_folder(Path(source)))

    @classmethod
    def from_function(cls, function: Any, source: str) -> "_HashedFolder":
        return cls(function, source)


class _Entry(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_HashedFolder,)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """numba does not sync its files, so a crash can leave one cut short. The cache is never worth failing for."""

    _impl_class = _Entry

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception as error:
            log.warning("A cached kernel in %s is damaged (%r), so it is compiled again.", self.cache_path, error)
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            log.warning("A kernel could not be kept in %s: %s", self.cache_path, error)


@cache
def cache_folder(package: Path) -> Path:
    """A folder that is new whenever a kernel that this package uses has changed."""
    return _folder(package.parent.name, package.glob("*.py"))


@cache
def _module_folder(source: Path) -> Path:
    return _folder(f"{source.parents[1].name}.{source.stem}", [source])


def _folder(name: str, sources: Iterable[Path]) -> Path:
    found, waiting = set(), list(sources)
    while waiting:
        if (source := waiting.pop()) not in found:
            found.add(source)
            waiting += _imported_sources(source)
    digest = hashlib.sha256(f"{numba.__version__} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    for source in sorted(found):
        digest.update(source.read_bytes())
    folder = _cache_root() / f"{name}-{digest.hexdigest()[:16]}"
    folder.mkdir(exist_ok=True)
    return folder


@cache
def _imported_sources(source: Path) -> list[Path]:
    paths = []
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        place = _PROJECT.joinpath(*module.split("."))
        paths += [place.with_suffix(".py"), *(place / f"{name}.py" for name in re.findall(r"\w+", names))]
    return [path for path in paths if path.parent.name in ("engine", "search") and path.is_file()]


@cache
def _cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    root = Path(os.environ.get("SHOPWRIGHT_KERNEL_CACHE") or Path(home) / "shopwright" / "kernels")
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(root, os.W_OK):
            return root
    except OSError:
        pass
    # The cache holds executable code, so the fallback is a fresh private folder and never a guessable one.
    return Path(tempfile.mkdtemp(prefix="shopwright-kernels-"))
