"""Telling a file's format from its first bytes. A reader is imported only when its format turns up."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from engine.errors import InputError
from engine.traces.importing.listing import LARGEST_BINARY, Listing, check_size, decoding
from engine.traces.importing.native import keysight, lecroy, replies, rigol, siglent, tektronix
from engine.traces.importing.native.waveforms import Waveform, WaveformListing
from engine.traces.importing.text_file import TextFile, encoding_of

_NATIVE = (
    (rb"(AG|RG)\d\d.{7}\0", "Keysight or Rigol .bin file", keysight.read_bin),
    (rb"\x01\xff\xff\xff", "Rigol .wfm file", rigol.read_ds1000z),
    (rb"[\xa1\xa5]\xa5(\0\0|\xa4\x01|8\0)", "Rigol .wfm file", rigol.read_wfm),
    (rb"\x02\0\0\0.{32}x\x9c", "Rigol .wfm file", rigol.read_dho),
    (rb"(\x0f\x0f|\xf0\xf0):WFM#|.{0,3}LLWFM", "Tektronix .wfm file", tektronix.read_wfm),
    (rb":?WFM(P|O)[A-Z]*:", "Tektronix .isf file", tektronix.read_isf),
    (rb".{0,4000}WAVEDESC\0", "LeCroy .trc file", lecroy.read_trc),
)
_UNREADABLE = (
    (rb"\xd0\xcf\x11\xe0", "is a workbook of the old kind: save it as .xlsx or CSV"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|BM.{4}\0\0\0\0|%PDF", "is a picture: have the scope save the waveform instead"),
    (replies.BLOCK, "is a scope's bare reply: open it together with the preamble that gives its scale"),
    (replies.PREAMBLE, "is a scope's preamble, and holds no samples: open it together with its block of data"),
)
# Five small whole numbers and a name, in either byte order.
_MATLAB_4 = rb"([\0-\x34]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0|\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0[\2-\x40])[A-Za-z]\w*\0"


def listings_of(paths: Sequence[Path]) -> list[Listing]:
    if pair := replies.paired(paths):
        return [_native(pair[0], "scope's reply", partial(replies.read_replies, preamble=pair[1]))]
    return [_listing_of(path) for path in paths]


def _listing_of(path: Path) -> Listing:
    with path.open("rb") as file:
        head = file.read(1 << 16)

    def begins(signature: bytes) -> bool:
        return bool(re.match(signature, head, re.DOTALL))

    if begins(rb"RIF[FX]|RF64"):
        from engine.traces.importing.wav_listing import WavListing

        return WavListing(path)
    if begins(rb"PK\x03\x04|\x93NUMPY|MATLAB \d\.\d MAT|" + _MATLAB_4):
        return _container(path, head)
    for signature, kind, read in _NATIVE:
        if begins(signature):
            return _native(path, kind, read)
    for signature, advice in _UNREADABLE:
        if begins(signature):
            raise InputError(f"{path.name} {advice}")
    if encoding := encoding_of(head):
        from engine.traces.importing.text_listing import TextListing

        return TextListing(TextFile(path, encoding))
    if revision := siglent.revision_of(head, path.stat().st_size):
        return _native(path, "Siglent .bin file", partial(siglent.read_bin, revision=revision))
    raise InputError(f"{path.name} is not a trace that can be read, or is damaged: save it as CSV")


def _native(path: Path, kind: str, read: Callable[[Path], list[Waveform]]) -> Listing:
    check_size(path.name, path.stat().st_size, LARGEST_BINARY)
    with decoding(path, kind):
        return WaveformListing(path.name, read(path))


def _container(path: Path, head: bytes) -> Listing:
    from engine.traces.importing import archive, array_listing, matlab
    from engine.traces.importing.text_listing import TextListing
    from engine.traces.importing.workbook import Workbook

    check_size(path.name, path.stat().st_size, LARGEST_BINARY)
    if head.startswith(b"\x93NUMPY"):
        return array_listing.ArrayListing(path.name, archive.read_npy(path))
    if not head.startswith(b"PK"):
        return array_listing.ArrayListing(path.name, matlab.read_mat(path, head))
    if archive.is_workbook(path):
        return TextListing(Workbook(path))
    return array_listing.ArrayListing(path.name, archive.read_npz(path))
