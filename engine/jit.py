"""Compiled kernels that release the GIL and outlive a missing, damaged or unwritable cache.

numba notices edits only in a kernel's own file, so a kernel calls only `inlined` helpers from that same file.
"""

import functools
import importlib
import logging
import sys
import threading
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numba
from numba.core import event

P = ParamSpec("P")
R = TypeVar("R")

_log = logging.getLogger(__name__)
_first_call, _first_callback = threading.Lock(), threading.Lock()
_allowed, _thread = threading.Event(), threading.local()
_allowed.set()
# Fused multiply-add only: full fast-math would drop NaN checks and let results depend on where a loop is cut.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # a sixth of the compile time


def _spare_blas() -> None:
    """numba would load SciPy's BLAS at its first call, which takes 0.3 s, only to speed up a jitted `np.correlate`."""
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]  # makes importing it fail
        with suppress(ImportError):
            importlib.import_module("numba.np.arraymath")
        del sys.modules[blas]


_spare_blas()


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


def postpone() -> None:
    """Until `resume`, a kernel's first call waits, except on a thread that has called `go_first`.

    One lock serialises all compiling, so whatever else compiles holds up the first trace.
    """
    _allowed.clear()


def resume() -> None:
    _allowed.set()


def go_first() -> None:
    _thread.first = True


def cache_folder(function: Callable[..., Any]) -> Path | None:
    if numba.config.DISABLE_JIT:
        return None
    try:
        return Path(numba.njit(cache=True)(function).stats.cache_path)
    except RuntimeError as error:
        _log.info("%s is compiled at every start: %s", function.__name__, error)
        return None


class _Cache:
    """numba would run a damaged file as machine code, so each file has a checksum, and one that fails it is removed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        self._folder = cache_folder(function)

    def _files(self) -> Iterator[tuple[Path, Path, bytes]]:
        for path in self._folder.glob(f"{self._name}-*.nb[ci]") if self._folder else ():
            with suppress(FileNotFoundError):  # another process has just removed it
                yield path, path.with_name(f"{path.name}.crc"), b"%d" % zlib.crc32(path.read_bytes())

    def verify(self) -> bool:
        """Whether the cache can be used."""
        try:
            for path, record, checksum in self._files():
                if not record.exists() or record.read_bytes() != checksum:
                    _log.log(
                        logging.WARNING if record.exists() else logging.INFO, "%s is unsound; compiling afresh", path
                    )
                    path.unlink(missing_ok=True)
        except OSError as error:
            _log.warning("the cache of %s cannot be checked, and is not used: %s", self._name, error)
            return False
        return self._folder is not None

    def seal(self) -> None:
        try:
            for _, record, checksum in self._files():
                if not record.exists() or record.read_bytes() != checksum:
                    record.write_bytes(checksum)
        except OSError as error:
            _log.warning("%s will be compiled again: %s", self._name, error)


def kernel(function: Callable[P, R], options: Mapping[str, Any] = _OPTIONS) -> Callable[P, R]:
    """Compile on first call, which must not be on the GUI thread. Pass the same argument types every time."""
    if numba.config.DISABLE_JIT:
        return function
    compiled: Any = None
    sealed = 0

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        nonlocal compiled, sealed
        if compiled is None:
            if not getattr(_thread, "first", False):
                _allowed.wait()
            with _first_call:
                compiled = compiled or numba.njit(cache=_Cache(function).verify(), no_cfunc_wrapper=True, **options)(
                    function
                )
        result: R
        try:
            result = compiled(*args, **kwargs)
        except OSError as error:  # as on a full disk
            _log.warning("the cache of %s is unusable (%s); compiling afresh", function.__name__, error)
            compiled = numba.njit(**options)(function)
            result = compiled(*args, **kwargs)
        if len(compiled.overloads) != sealed:
            sealed = len(compiled.overloads)
            if compiled.stats.cache_misses:
                _Cache(function).seal()
        return result

    return call


def lean_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel that makes no array, and so need not count a reference at each call of a helper.

    numba's option for that is private. If it goes, the kernel is merely slower.
    """
    known = hasattr(numba.core.registry.cpu_target.options, "_nrt")
    return kernel(function, {**_OPTIONS, "_nrt": False} if known else _OPTIONS)


def kernel_using(generated: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """For a kernel that calls helpers of the generated module of this name, and must be compiled again with it."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        function.__qualname__ += f"_{generated}"
        return kernel(function)

    return decorate


def callback(function: Callable[[Any], None]) -> Callable[[], Any]:
    """Returns a way to get the function as a C function of one pointer to floats, which a kernel takes as an argument.

    Such a kernel is compiled once, whatever function it is given.
    """

    @functools.cache
    def compiled() -> Any:
        signature, cache = numba.void(numba.types.CPointer(numba.float64)), _Cache(function)
        try:
            made = numba.cfunc(signature, cache=cache.verify(), **_OPTIONS)(function)
        except OSError as error:
            _log.warning("the cache of %s is unusable (%s); compiling afresh", function.__name__, error)
            return numba.cfunc(signature, **_OPTIONS)(function)
        cache.seal()
        return made

    def pointer() -> Any:
        with _first_callback:
            return compiled().ctypes

    return pointer


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A helper for the kernels of the same file. Not for calls from Python."""
    helper: Callable[P, R] = numba.njit(forceinline=True, **_NO_WRAPPERS, **_OPTIONS)(function)
    return helper
