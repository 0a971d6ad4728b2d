"""Keeps compiled kernels between starts.

numba notices edits only to a kernel's own file, so each file's kernels go in a folder named by a hash of every source
that they may inline: the files that it imports from `search/` and from under `engine/` folders, and theirs in turn.
"""

import hashlib
import logging
import os
import pickle
import re
import secrets
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

log = logging.getLogger(__name__)

_PROJECT = Path(__file__).parents[2]
_CHECKSUM_BYTES = 32
_IMPORT = re.compile(r"^ *from (app[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _HashedFolder(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def __init__(self, function: Any, source: str) -> None:
        super().__init__(function, source)
        self._cache_path = str(_module_folder(Path(source)))

    @classmethod
    def from_function(cls, function: Any, source: str) -> "_HashedFolder":
        return cls(function, source)


class _Entry(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_HashedFolder,)


class _Files:
    """A file for each signature, under a checksum.

    numba's own numbered files can be mixed up by two processes that save at once. Nor does it sync them, so a crash
    can leave one cut short or with a hole in its machine code.
    """

    def __init__(self, stem: str) -> None:
        self._stem = stem

    def load(self, key: object) -> Any:
        try:
            content = self._path(key).read_bytes()
        except FileNotFoundError:
            return None
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(pickled).digest() != checksum:
            raise ValueError("its checksum is wrong")
        saved_key, compiled = pickle.loads(pickled)
        return compiled if saved_key == key else None

    def save(self, key: object, compiled: object) -> None:
        pickled, path = serialize.dumps((key, compiled)), self._path(key)
        unfinished = path.with_suffix(f".{secrets.token_hex(8)}")
        try:
            unfinished.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        return Path(f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.kernel")


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """The cache is never worth failing for."""

    _impl_class = _Entry

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(str(Path(self.cache_path) / self._impl.filename_base))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception as error:
            log.warning("A cached kernel in %s is damaged (%s), so it is compiled again.", self.cache_path, error)
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            log.warning("A kernel could not be kept in %s: %s", self.cache_path, error)


@cache
def cache_folder(package: Path) -> Path:
    """A folder that is new whenever a kernel that this package uses has changed."""
    return _folder(package.parent.name, package.rglob("*.py"))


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
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
    return folder


@cache
def _imported_sources(source: Path) -> list[Path]:
    paths = []
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        place = _PROJECT.joinpath(*module.split("."))
        for imported in (place, *(place / name for name in re.findall(r"\w+", names))):
            paths += [imported.with_suffix(".py"), imported / "__init__.py"]
    return [path for path in paths if {"engine", "search"} & {*path.relative_to(_PROJECT).parts} and path.is_file()]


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
