"""Generated source as a module. Its file is named by its hash, so numba's cache holds and a traceback can be read."""

import hashlib
import logging
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from types import ModuleType

import platformdirs

from engine import jit
from engine.equations import intrinsics
from engine.errors import InputError
from engine.files import write_file

_log = logging.getLogger(__name__)
_lock = threading.RLock()
_KEPT = 200  # files, several times what the built-in systems need
_HEADING = """\
# Generated from a system's equations by MFHN Scope. Edits here have no effect.
import math

from numpy import uint64

from engine.equations.intrinsics import *
from engine.jit import callback, inlined, kernel
"""
# numba would miss an edit of what the generated code calls.
_CALLED = b"".join(Path(str(module.__file__)).read_bytes() for module in (intrinsics, jit))


def load(kind: str, body: str) -> ModuleType:
    source = _HEADING + body
    name = f"mfhn_{kind}_{hashlib.sha256(_CALLED + source.encode()).hexdigest()[:16]}"
    with _lock:
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = _saved(f"{name}.py", source)
            try:
                exec(compile(source, module.__file__, "exec"), module.__dict__)
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


def _saved(name: str, source: str) -> str:
    """Where numba keeps its own files: beside the program if that can be written, or else in the user's cache."""
    content = source.encode()
    for folder in (Path(__file__).with_name("__pycache__"), platformdirs.user_cache_path("mfhn-scope", False)):
        path = folder / name
        try:
            if not (path.is_file() and path.read_bytes() == content):
                folder.mkdir(parents=True, exist_ok=True)
                write_file(path, content)
                _forget_oldest(folder)
            with suppress(OSError):  # numba's cache depends on the time of modification, so use is told by the other
                os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))
        except (OSError, InputError) as error:
            _log.info("generated code cannot be kept in %s: %s", folder, error)
        else:
            return str(path)
    return f"<{name}>"


def _forget_oldest(folder: Path) -> None:
    """Each edit of typed equations makes new files. Those go that have been unused for longest, with their kernels."""
    with suppress(OSError):  # another process may be at it too
        for path in sorted(folder.glob("mfhn_*.py"), key=lambda path: path.stat().st_atime)[:-_KEPT]:
            for compiled in folder.glob(f"__pycache__/{path.stem}.*"):
                compiled.unlink()
            path.unlink()
