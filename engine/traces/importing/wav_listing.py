"""Reading a sound card's recording."""

import struct
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from engine.errors import InputError
from engine.traces.importing.listing import LARGEST_BINARY, MOST_ROWS, Column, Report, Table, check_size, too_many_rows

_PIECE = 1 << 20  # samples converted at once


class WavListing:
    time_unit = "s"
    lacks_time = ""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        check_size(self.name, path.stat().st_size, LARGEST_BINARY)
        self._notes = ["a sound card is not calibrated: values are fractions of its full scale (FS)"]
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", wavfile.WavFileWarning)
                self._rate, frames = wavfile.read(path)
        except (ValueError, struct.error, ZeroDivisionError, UnboundLocalError, TypeError) as error:
            raise InputError(f"{self.name} is not a whole PCM or floating-point WAV file: {error}") from error
        if any("prematurely" in str(warning.message) for warning in caught):
            self._notes.append("the file ends before its header says it does")
        if len(frames) > MOST_ROWS:
            raise too_many_rows(self.name)
        if not self._rate:
            raise InputError(f"{self.name} states a sample rate of zero")
        self._frames = frames if frames.ndim == 2 else frames[:, np.newaxis]
        self.columns = [Column(f"CH{number + 1}", "FS") for number in range(self._frames.shape[1])]

    def load(self, chosen: Sequence[int], sample_rate: float | None, report: Report) -> Table:
        frames, notes = self._frames, list(self._notes)
        whole = frames.dtype.kind in "iu"
        full_scale = 2.0 ** (8 * frames.dtype.itemsize - 1) if whole else 1.0
        zero = full_scale if frames.dtype.kind == "u" else 0.0
        samples = np.empty((len(chosen), len(frames)), np.float32)
        for first in range(0, len(frames), _PIECE):
            report(first / len(frames))
            samples[:, first : first + _PIECE] = (frames[first : first + _PIECE, chosen].T - zero) / full_scale
        if whole and (clipped := np.count_nonzero(np.abs(samples) >= 1 - max(1 / full_scale, 2**-23))):
            notes.append(f"{clipped} samples are at full scale, so the signal may be clipped")
        if sample_rate:
            notes.append("the given sample rate replaces the file's own time base")
        interval = 1 / (sample_rate or self._rate)
        times = np.arange(len(frames), dtype=float)
        times *= interval
        return Table(times, samples, interval, notes=notes)
