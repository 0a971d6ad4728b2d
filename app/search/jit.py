"""The decorators that compile kernels, and the cache that keeps them between starts."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

_compiled: list[Any] = []


def kernel(function: F) -> F:
    """Compiles a function that allocates nothing. Without reference counts, passing arrays about is free."""
    # numba reads this setting when the function is decorated.
    numba.config.CACHE_DIR = str(cache_folder(Path(function.__code__.co_filename).parent))
    dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(function)
    _compiled.append(dispatcher)
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """Compiles a small helper into each kernel that calls it. Python cannot call it."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, numba.njit(error_model="numpy", **options)(function))


@inline
def wide(number: Any) -> int:
    """As a 64-bit integer. In a kernel `int()` leaves an int32 as it is, and each mix of widths compiles anew."""
    return int(np.int64(number))


def compiled_signatures() -> set[tuple[str, str]]:
    """What this process has compiled or loaded so far."""
    return {(f"{k.__module__}.{k.__name__}", str(signature)) for k in _compiled for signature in k.signatures}


@cache
def cache_folder(package: Path) -> Path:
    """Where one package's kernels are kept.

    numba notices edits only to a kernel's own file, so the name is a hash of every source that a kernel may inline.
    """
    digest = hashlib.sha256(f"{package} {numba.__version__} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    for path in sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        source = path.read_bytes()
        if b"app.search.jit" in source or path.name in ("arrays.py", "jit.py", "tolerance.py"):
            digest.update(source)
    folder = _cache_root() / f"{package.name}-{digest.hexdigest()[:16]}"
    folder.mkdir(exist_ok=True)
    return folder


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
