"""Numbers to CSV text, some twenty times faster than Python formats them and whatever the locale."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Samples
from engine.jit import inlined, kernel

Bytes = NDArray[np.uint8]

CELL_BYTES = 24  # the longest number with its separator
_TIME_DIGITS = 15  # all that a double holds, without the noise of its last bit
_POWERS = 10.0 ** np.arange(309)
_ZERO, _POINT, _MINUS, _E, _COMMA, _NEWLINE = b"0.-e,\n"


@inlined
def _shifted(value: float, places: int) -> float:
    return float(value * _POWERS[places] if places >= 0 else value / _POWERS[-places])


@inlined
def _put_digits(out: Bytes, at: int, whole: int, decimals: int) -> int:
    """Write `whole` with a point before its last `decimals` digits."""
    count = decimals + 1
    while whole >= _POWERS[count]:
        count += 1
    end = at + count + (decimals > 0)
    place = end
    for digit in range(count):
        if digit == decimals > 0:
            place -= 1
            out[place] = _POINT
        place -= 1
        out[place] = _ZERO + whole % 10
        whole //= 10
    return end


@inlined
def _put(out: Bytes, at: int, value: float, fewest: int, most: int) -> int:
    """Write the fewest significant digits that read back as the same float32."""
    size = abs(value)
    if size < 1e-200:
        out[at] = _ZERO
        return at + 1
    if value < 0:
        out[at] = _MINUS
        at += 1
    magnitude = math.floor(math.log10(size))
    whole = decimals = 0
    for digits in range(fewest, most + 1):
        decimals = digits - 1 - magnitude
        whole = int(_shifted(size, decimals) + 0.5)
        if np.float32(_shifted(float(whole), -decimals)) == np.float32(size):
            break
    exponent = 0 if -4 <= magnitude < fewest else magnitude
    decimals += exponent
    while decimals and whole % 10 == 0:
        whole //= 10
        decimals -= 1
    at = _put_digits(out, at, whole, decimals)
    if exponent:
        out[at], out[at + 1] = _E, _MINUS
        at = _put_digits(out, at + 1 + (exponent < 0), abs(exponent), 0)
    return at


@kernel
def format_rows(start: float, interval: float, samples: Samples, out: Bytes) -> int:
    """Write a row for each sample, time first, and return the number of bytes."""
    at = 0
    for index in range(samples.shape[1]):
        for column in range(samples.shape[0] + 1):
            value = np.float64(samples[column - 1, index]) if column else np.float64(start + index * interval)
            if column == 0 and abs(value) < 1e-9 * interval:
                value = np.float64(0)  # where time passes through zero, only rounding is left
            at = _put(out, at, value, 6 if column else _TIME_DIGITS, 9 if column else _TIME_DIGITS)
            out[at] = _COMMA
            at += 1
        out[at - 1] = _NEWLINE
    return at
