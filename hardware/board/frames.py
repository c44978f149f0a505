"""The envelope of every message, the same in both directions and in every version:

A5 5A | version u8 | kind u8 | sequence u16 | length u8 | payload | CRC u16

Numbers are little-endian. The CRC is CRC-16/CCITT-FALSE of all that lies between the marker and itself.
"""

import binascii
import struct
from dataclasses import dataclass

VERSION = 1
MARKER = b"\xa5\x5a"
SEQUENCES = 2**16
_HEADER = struct.Struct("<BBHB")
_PAYLOAD_AT = len(MARKER) + _HEADER.size
_CRC_SIZE = 2


def _crc(body: bytes) -> bytes:
    return binascii.crc_hqx(body, 0xFFFF).to_bytes(_CRC_SIZE, "little")


@dataclass(frozen=True)
class BoardFrame:
    kind: int
    sequence: int
    payload: bytes = b""
    version: int = VERSION

    def encode(self) -> bytes:
        body = _HEADER.pack(self.version, self.kind, self.sequence, len(self.payload)) + self.payload
        return MARKER + body + _crc(body)


class FrameFinder:
    """Picks the sound frames out of bytes that are cut anywhere and may hold anything."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[BoardFrame]:
        data = self._rest + data
        frames = []
        searched = 0
        while (start := data.find(MARKER, searched)) >= 0 and start + _PAYLOAD_AT <= len(data):
            version, kind, sequence, length = _HEADER.unpack_from(data, start + len(MARKER))
            end = start + _PAYLOAD_AT + length
            if end + _CRC_SIZE > len(data):
                break
            if _crc(data[start + len(MARKER) : end]) == data[end : end + _CRC_SIZE]:
                frames.append(BoardFrame(kind, sequence, data[start + _PAYLOAD_AT : end], version))
                searched = end + _CRC_SIZE
            else:
                searched = start + 1  # not past its claimed length, where a sound frame may begin
        self._rest = data[start:] if start >= 0 else data[max(searched, len(data) - 1) :]
        return frames
