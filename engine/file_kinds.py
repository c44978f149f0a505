"""What an existing file holds, so that no output takes the place of an input or of a file of another kind."""

import re
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum
from pathlib import Path

from engine.errors import InputError, blaming


class FileKind(Enum):
    """What we write: its name in a message, and how a file of it begins."""

    PNG = "a PNG picture", rb"\x89PNG"
    PDF = "a PDF", rb"%PDF"
    SVG = "an SVG picture", rb"(<\?xml[^>]*>\s*)?(<!DOCTYPE[^>]*>\s*)?<svg"
    SOUND = "a sound", rb"RIFF....WAVEfmt .{4}\x01\0\x01\0\x80\xbb\0\0"  # as ours is: one channel at 48 kHz
    SPIKES = "a table of spikes", rb"time \([^)]*\),channel,(phi,z|symbol)\r?\n"
    TRANSITIONS = "a table of transitions", rb"from,to,count,"
    TRACE = "a trace", rb"time \((s|steps|model units)\),"
    SWEEP = "a sweep", rb"([^,\n]+,){1,2}ratio[,\r\n]"
    PRESET = "a preset", rb"""(?i:(.*\n)?\s*format\s*=\s*["']mfhn-scope preset)"""
    LESSON = "a lesson", rb"""(?i:(.*\n)?\s*format\s*=\s*["']mfhn-scope lesson)"""
    XPPAUT = "an XPPAUT model", rb"# [^\n]*, exported by MFHN Scope"
    NETLIST = "a netlist", rb"\* [^\n]*, exported by MFHN Scope"
    DIAGNOSIS = "a diagnosis", rb"# MFHN Scope diagnosis"

    def __init__(self, called: str, signature: bytes) -> None:
        self.called, self.signature = called, signature


_HEAD = 4096  # bytes
_HDF5_FORMATS = {"mfhn-scope trace": FileKind.TRACE, "mfhn-scope sweep": FileKind.SWEEP}
# Scripts reserve a name with a word or two. These suffixes are overwritten only on request, unlike a screenshot's.
_PLACEHOLDER = re.compile(rb"[ -~]{0,80}\r?\n?")
_RESERVABLE = (".csv", ".h5", ".hdf5", ".toml", ".ode", ".cir")


def _kind_of(path: Path, head: bytes) -> FileKind | None:
    if head.startswith(b"\x89HDF"):
        import h5py

        with suppress(OSError, RuntimeError, KeyError), h5py.File(path, "r", locking=False) as file:
            return _HDF5_FORMATS.get(str(file.attrs.get("format")))
        return None
    text = head.removeprefix(b"\xef\xbb\xbf")
    return next((kind for kind in FileKind if re.match(kind.signature, text, re.DOTALL)), None)


def refuse_other_kind(path: Path, kind: FileKind) -> None:
    """Content decides, not the name. Of another program's files, only a picture may be replaced."""
    with blaming(f"cannot write {path}", OSError):
        if not path.is_file():
            return
        with path.open("rb") as file:
            head = file.read(_HEAD)
    reserved = kind is not FileKind.PNG and path.suffix.lower() in _RESERVABLE and _PLACEHOLDER.fullmatch(head)
    if head and not reserved and (found := _kind_of(path, head)) is not kind:
        holds = f"is {found.called}" if found else "is damaged or another program's"
        raise InputError(f"{path} {holds}, and is never replaced by {kind.called}: choose another name, or delete it")


def refuse_input(path: Path, inputs: Iterable[Path]) -> None:
    """Under whatever name: a link, or another spelling."""
    for given in inputs:
        with suppress(OSError):  # one of the two is not there
            if path.samefile(given):
                raise InputError(f"{path} is being read, and an output never replaces its input: choose another name")
