"""A command's dealings with its terminal: the streams, Ctrl-C and wildcards."""

import _thread
import errno
import glob
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from engine.errors import InputError

_RETRY = 0.01  # s


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller, or started without a console
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8", errors="replace"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe a legacy code page, which has no Ω, φ or minus sign.
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if chosen else "utf-8", errors="replace")


def flush(stream: TextIO) -> None:
    """What cannot be written is dropped, or Python would complain of it once more as it ends."""
    try:
        stream.flush()
    except OSError as error:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # how Windows says that the reader has gone
            raise BrokenPipeError from error
        raise OSError(error.errno, error.strerror, "standard output") from error


def note(text: str) -> None:
    with suppress(OSError):  # with standard error gone, the exit status is all that can be told
        try:
            print(f"mfhn-scope: {text}", file=sys.stderr)
        finally:
            flush(sys.stderr)


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """Ctrl-C ends as KeyboardInterrupt, though a library that is loading may drop it or make another error of it."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed, report = False, sys.unraisablehook

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def dropped(failure: "sys.UnraisableHookArgs") -> None:
        if issubclass(failure.exc_type, KeyboardInterrupt):
            threading.Timer(_RETRY, _thread.interrupt_main).start()
        else:
            report(failure)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = dropped
    try:
        yield
    except Exception as error:
        if pressed and not isinstance(error, InputError | OSError):
            raise KeyboardInterrupt from error
        raise
    finally:
        sys.unraisablehook = report
        if signal.getsignal(signal.SIGINT) is interrupt:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def expanded(names: Sequence[str]) -> list[str]:
    """Windows' shells leave * and ? to the program. A name that exists, or that matches nothing, stays as it is."""
    found: list[str] = []
    for name in names:
        is_pattern = set(name) & set("*?") and not os.path.lexists(name)
        matches = glob.glob(name.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207  (it may be absolute)
        found += sorted(matches) or [name]
    return found
