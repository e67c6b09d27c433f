"""How functions are compiled.

None of them allocates. That lets numba leave out reference counting, which would
lengthen compilation and slow the inner loops.
"""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}


def _jit(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(**options)(function))


def compiled(function: Function) -> Function:
    """Compile a function that releases the GIL, cached on disk where possible."""
    # numba renews its cache when the function's own file changes, but not when a callee's does.
    callees = (x for x in function.__globals__.values() if numba.extending.is_jitted(x))
    files = sorted({x.py_func.__code__.co_filename for x in callees})
    with suppress(OSError):
        function.__qualname__ += f"_{zlib.crc32(b''.join(Path(x).read_bytes() for x in files))}"
    try:
        return _jit(function, fastmath=_FASTMATH, cache=True)
    except RuntimeError:  # Neither the package nor the user's cache is writable.
        return _jit(function, fastmath=_FASTMATH)


def inner(function: Function) -> Function:
    """Compile a function that only compiled functions call."""
    return _jit(function, fastmath=_FASTMATH, no_cpython_wrapper=True)


def short(function: Function) -> Function:
    """Compile an inner function whose loops are too short to be worth vectorising."""
    return _jit(function, fastmath=False, no_cpython_wrapper=True)


def pasted(function: Function) -> Function:
    """Compile a function as part of its caller, since each level of calls is optimised anew."""
    return _jit(function, inline="always")
