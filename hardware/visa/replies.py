"""Parsers for what SCPI instruments send back. They know nothing of the wire."""

import math
import re
from collections.abc import Callable

from hardware.device import DeviceError

_LONGEST_PREFIX = 64  # bytes before a block's "#", such as Siglent's "C1:WF DAT2,"
_LONGEST_BLOCK = 2**26  # a larger length is a damaged header
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)([GMKkmun]?)(?:V|A|[sS]|Sa/s|Sa|pts)?")
_PREFIXES = {"G": 1e9, "M": 1e6, "K": 1e3, "k": 1e3, "": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9}


def without_header(reply: str) -> str:
    """`C1:VDIV 5.00E-01V` and `:HEADER 1` repeat their command; only the last word is the value."""
    return reply.rpartition(" ")[2]


def parse_number(reply: str) -> float:
    match = _NUMBER.fullmatch(without_header(reply.strip()))
    if not match or not math.isfinite(value := float(match[1]) * _PREFIXES[match[2]]):
        raise DeviceError(f"expected a number, not {reply[:40]!r}")
    return value


def read_block(take: Callable[[int], bytes], trailer: int, *, may_count_words: bool = False) -> bytes:
    """The payload of an IEEE 488.2 block: any text, `#`, a digit n, n digits of length, the payload, line feeds.

    `take(n)` gives the next n bytes. `trailer` line feeds are read after a payload that is not empty. Where the
    length `may_count_words`, it is doubled if the line feeds do not follow.
    """
    prefix = b""
    while (byte := take(1)) != b"#":
        if not byte or len(prefix) > _LONGEST_PREFIX or (byte == b"\n" and prefix.strip()):
            raise DeviceError(f"expected a block of data, not {prefix.strip()[:40]!r}")
        prefix += byte
    width = take(1)
    digits = take(int(width)) if width.isdigit() else b""
    if not digits.isdigit() or int(digits) > _LONGEST_BLOCK:
        raise DeviceError(f"a block has the damaged header {b'#' + width + digits!r}")
    length = int(digits)
    if not length:
        return b""
    try:
        body = take(length + trailer)
        if may_count_words and body[length:] != b"\n" * trailer:
            body, length = body + take(length), 2 * length
    except TimeoutError:
        body = b""
    if len(body) < length + trailer:
        raise DeviceError(f"short block: {length} bytes were announced, but fewer came")
    if body[length:].strip():
        raise DeviceError(f"a block of {length} bytes ends in {body[length:]!r}, not in a line feed")
    return body[:length]
