"""How functions are compiled.

None of them allocates. That lets numba leave out reference counting, which would
lengthen compilation and slow the inner loops.
"""

import sys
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
    files = sorted(
        {function.__code__.co_filename, *(x.py_func.__code__.co_filename for x in callees)}
    )
    with suppress(OSError):
        function.__qualname__ += f"_{zlib.crc32(b''.join(Path(x).read_bytes() for x in files))}"
    try:
        return _jit(function, fastmath=_FASTMATH, cache=True)
    except RuntimeError:  # Neither the package nor the user's cache is writable.
        return _jit(function, fastmath=_FASTMATH)


class Costly:
    """Says when a function that takes seconds to compile is worth that.

    Until then NumPy does its work. The work is counted and not timed, so that a program takes
    the same way each time.
    """

    #: About how many seconds NumPy may take in a process.
    patience = 2.0

    def __init__(self, function: Any) -> None:
        self._function, self._spent, self._is_used = function, 0.0, False
        self._is_cached: bool | None = None

    def pays(self, seconds: float = 0.0) -> bool:
        """Count some work, and tell whether to call the function. Say so if it will compile."""
        if self._is_cached is None:
            self._is_cached = self._has_cache()
        self._spent += seconds
        if not (self._is_used or self._is_cached) and self._spent > self.patience:
            self._is_used = True
            print("sofia_fda is compiling a solver, once. It takes some seconds.", file=sys.stderr)
        return self._is_used or self._is_cached

    def _has_cache(self) -> bool:
        source = getattr(self._function, "py_func", None)
        if source is None or self._function.signatures:  # None if numba is switched off.
            return True
        name = f"*.{source.__qualname__}-*.py{sys.version_info.major}{sys.version_info.minor}.nbi"
        with suppress(OSError, TypeError):  # The name holds a checksum of the sources.
            return any(Path(self._function.stats.cache_path).glob(name))
        return False


def inner(function: Function) -> Function:
    """Compile a function that only compiled functions call."""
    return _jit(function, fastmath=_FASTMATH, no_cpython_wrapper=True)


def short(function: Function) -> Function:
    """Compile an inner function whose loops are too short to be worth vectorising."""
    return _jit(function, fastmath=False, no_cpython_wrapper=True)


def pasted(function: Function) -> Function:
    """Compile a function as part of its caller, since each level of calls is optimised anew."""
    return _jit(function, inline="always")
