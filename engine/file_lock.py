"""Lets two windows change one file of the user's folder without undoing each other."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from engine.errors import InputError, blaming

_PATIENCE = 5.0  # s


def _try_lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def changing(path: Path) -> Iterator[None]:
    """Read, change and write `path` within this. It makes the folder. The system frees a killed process's lock."""
    with blaming(f"cannot write in {path.parent}", OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = path.with_name(".lock").open("ab")
    with lock:
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                _try_lock(lock.fileno())
            except (BlockingIOError, PermissionError):
                if time.monotonic() > deadline:
                    raise InputError(f"cannot write {path}: another window is still writing") from None
                time.sleep(0.01)
                continue
            except OSError:  # a network drive without locks: saving unguarded is better than not saving
                pass
            break
        yield
