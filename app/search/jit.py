"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from app.search.inlining import HelperCompiler
from app.search.kernel_cache import KernelCache
from app.search.kernel_cache import cache_folder as cache_folder

F = TypeVar("F", bound=Callable[..., Any])

at: Any = np.uint64
"""An unsigned index spares the kernel a test for counting from the end."""

_compiled: list[Any] = []


def kernel(function: F) -> F:
    """Compiles a function that allocates nothing. Without reference counts, passing arrays about is free."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(function)
    dispatcher._cache = KernelCache(function)  # what `cache=True` does, with a cache of our own
    _compiled.append(dispatcher)
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """Compiles a small helper into each kernel that calls it. Python cannot call it."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, numba.njit(error_model="numpy", pipeline_class=HelperCompiler, **options)(function))


@inline
def wide(number: Any) -> int:
    """As a 64-bit integer. In a kernel `int()` leaves an int32 as it is, and each mix of widths compiles anew."""
    return int(np.int64(number))


@inline
def later(a: Any, b: Any) -> Any:
    """`max` without its care for NaN: one instruction."""
    return a if a > b else b


@inline
def sooner(a: Any, b: Any) -> Any:
    return a if a < b else b


@inline
def lowest_bit(word: int) -> int:
    return wide(trailing_zeros(word))


def compiled_signatures() -> set[tuple[str, str]]:
    """What this process has compiled or loaded so far."""
    return {(f"{k.__module__}.{k.__name__}", str(signature)) for k in _compiled for signature in k.signatures}
