"""Compiled kernels that release the GIL and outlive a missing, damaged or unwritable cache.

numba notices edits only in a kernel's own file, so a kernel calls only `inlined` helpers from that same file.
"""

import functools
import logging
import pickle
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numba
from numba.core import event

P = ParamSpec("P")
R = TypeVar("R")

_log = logging.getLogger(__name__)
# Fused multiply-add only: full fast-math would drop NaN checks and let results depend on where a loop is cut.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # a sixth of the compile time


class _Compilations(event.Listener):  # type: ignore[misc]
    under_way = 0

    def on_start(self, _event: object) -> None:
        self.under_way += 1

    def on_end(self, _event: object) -> None:
        self.under_way -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def compiling() -> bool:
    """Whether any thread is compiling now. Loading from the cache does not count."""
    return _compilations.under_way > 0


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call, which must not be on the GUI thread. Pass the same argument types every time."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError as error:
        _log.info("%s is compiled at every start: %s", function.__name__, error)
        compiled = numba.njit(**_OPTIONS)(function)

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        nonlocal compiled
        result: R
        try:
            result = compiled(*args, **kwargs)
        except (EOFError, pickle.UnpicklingError, OSError) as error:
            _log.warning("the cache of %s is unusable (%s); compiling afresh", function.__name__, error)
            if isinstance(error, OSError):
                compiled = numba.njit(**_OPTIONS)(function)
            else:
                compiled.recompile()  # empties the damaged cache
            result = compiled(*args, **kwargs)
        return result

    return call


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A helper for the kernels of the same file. Not for calls from Python."""
    helper: Callable[P, R] = numba.njit(forceinline=True, **_NO_WRAPPERS, **_OPTIONS)(function)
    return helper
