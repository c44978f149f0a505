"""The user's folder, and writing a file so that a crash leaves either the old one or the new."""

import itertools
import os
import re
import socket
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from engine.errors import InputError, blaming
from engine.file_kinds import FileKind, refuse_other_kind

# A scratch file's name says which process of which computer is writing it, as a folder may be shared.
_OURS = f".mfhn-{zlib.crc32(os.fsencode(socket.gethostname())):08x}-"
_SCRATCH = re.compile(rf"{re.escape(_OURS)}(\d{{1,9}})-[0-9a-f]{{8}}(\..*)?")
_UNSIGNED_SCRATCH = re.compile(r"\.[0-9a-f]{8}\.(toml|json|h5)")  # as version 0.1 names them
_LONGEST_NAME = 255  # characters
_ABANDONED_AFTER = 60.0  # s without a write


def user_folder() -> Path:
    """Where own presets, the last state and the log live. It may not exist yet."""
    return Path(os.environ.get("MFHN_SCOPE_HOME") or platformdirs.user_data_dir("mfhn-scope", appauthor=False))


def make_folder(folder: Path) -> Path:
    with blaming(f"cannot make the folder {folder}", OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def unused_path(path: Path) -> Path:
    """`path`, or else its name with the first number that is free."""
    numbered = (path.with_stem(f"{path.stem}-{copy}") for copy in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())


def check_output(path: Path, kind: FileKind | None) -> None:
    """Refuse before the work what `replacing` would refuse after it."""
    if len(path.name) > _LONGEST_NAME:  # Windows would blame something else
        raise InputError(f"cannot write {path}: its name is too long")
    with blaming(f"cannot write {path}", OSError):
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is {'a folder' if path.is_dir() else 'not an ordinary file'}")
        if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            raise InputError(f"cannot write {path}: its folder is missing or read-only")
    if kind:
        refuse_other_kind(path, kind)


@contextmanager
def replacing(path: Path, kind: FileKind | None = None) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` if all goes well.

    Wherever the user chooses the name, give the `kind`: a file of another kind then stays.
    """
    check_output(path, kind)
    clear_scratch(path.parent)
    scratch = path.with_name(f"{_OURS}{os.getpid()}-{uuid.uuid4().hex[:8]}{path.suffix}")
    with blaming(f"cannot write {path}", OSError):
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            _put_in_place(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)


def write_file(path: Path, content: str | bytes, kind: FileKind | None = None) -> None:
    """By way of `replacing`."""
    with replacing(path, kind) as scratch:
        scratch.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def _put_in_place(scratch: Path, path: Path) -> None:
    """Windows refuses while anyone reads the old file, as another window or a virus scanner may for a moment."""
    for _ in range(20 if os.name == "nt" else 0):
        with suppress(PermissionError):  # the last try tells it
            scratch.replace(path)
            return
        time.sleep(0.05)
    scratch.replace(path)


def clear_scratch(folder: Path) -> None:
    """Remove what killed saves have left in a folder. What cannot be removed does no harm, and waits."""
    with suppress(OSError):
        for path in folder.glob(".*"):
            with suppress(OSError):
                if _is_abandoned(path):
                    path.unlink()


def _is_abandoned(path: Path) -> bool:
    if signed := _SCRATCH.fullmatch(path.name):
        import psutil

        return not psutil.pid_exists(int(signed[1]))
    if _UNSIGNED_SCRATCH.fullmatch(path.name) and path.is_relative_to(user_folder()):
        return time.time() - path.stat().st_mtime > _ABANDONED_AFTER
    return False


def clear_user_scratch() -> None:
    for name in ("", "presets", "recordings"):
        clear_scratch(user_folder() / name)
