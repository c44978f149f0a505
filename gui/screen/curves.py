"""A snapshot's traces as curves in pixels, for each of the three displays."""

from collections.abc import Sequence

import numpy as np

from engine.acquisition.frame import Stroke
from engine.acquisition.settings import DIVISIONS_ACROSS, ChannelSettings
from engine.acquisition.snapshot import Snapshot
from engine.arrays import Floats, Samples
from gui.screen.graticule import TOP, Graticule
from gui.screen.ink import Polyline

DECIBELS_PER_DIV = 10
_FARTHEST = 1000  # divisions; Qt's raster coordinates overflow not far beyond
_MOST_XY_POINTS = 6000


def shown_channels(snapshot: Snapshot) -> list[int]:
    return [
        n for n, channel in enumerate(snapshot.setup.scope.channels[: len(snapshot.info.channels)]) if channel.shown
    ]


def top_decibels(channel: ChannelSettings) -> float:
    """The FFT's top line: the round level just above the largest sine that fits the screen."""
    return DECIBELS_PER_DIV * float(np.ceil(20 * np.log10(TOP * channel.per_div / np.sqrt(2)) / DECIBELS_PER_DIV))


def _divisions(samples: Samples, channel: ChannelSettings) -> Floats:
    return np.clip(samples.astype(np.float64) / channel.per_div + channel.position, -_FARTHEST, _FARTHEST)


def curves_of(snapshot: Snapshot, grid: Graticule) -> list[Polyline]:
    """Of the newest acquisition, in the order of drawing."""
    scope, frame = snapshot.setup.scope, snapshot.frame
    if frame is None:
        return []
    if scope.display == "xy":
        return _xy(snapshot, grid)
    if scope.display == "fft":
        return _fft(snapshot, grid)
    return curves_against_time(snapshot, frame.strokes, grid)


def curves_against_time(snapshot: Snapshot, strokes: Sequence[Stroke], grid: Graticule) -> list[Polyline]:
    channels, steps = snapshot.setup.scope.channels, snapshot.setup.system.discrete
    return [
        _against_time(stroke, channel, channels[channel], grid, steps=steps)
        for channel in shown_channels(snapshot)
        for stroke in strokes
        if channel < len(stroke.low)
    ]


def _against_time(stroke: Stroke, index: int, channel: ChannelSettings, grid: Graticule, *, steps: bool) -> Polyline:
    x, y = grid.x(np.clip(stroke.x, -_FARTHEST, _FARTHEST)), grid.y(_divisions(stroke.high[index], channel))
    if stroke.low is not stroke.high:
        return Polyline(index, x, y, grid.y(_divisions(stroke.low[index], channel)))
    if steps and len(x) > 1:
        return Polyline(index, np.repeat(np.append(x, 2 * x[-1] - x[-2]), 2)[1:-1], np.repeat(y, 2))
    return Polyline(index, x, y)


def _xy(snapshot: Snapshot, grid: Graticule) -> list[Polyline]:
    scope, tail = snapshot.setup.scope, snapshot.tail
    if tail is None or max(scope.xy) >= len(tail.samples):
        return []
    across, up = (_divisions(tail.samples[n, -_MOST_XY_POINTS:], scope.channels[n]) for n in scope.xy)
    return [Polyline(scope.xy[1], grid.x(across + DIVISIONS_ACROSS / 2), grid.y(up), doubles_back=True)]


def _fft(snapshot: Snapshot, grid: Graticule) -> list[Polyline]:
    spectrum, channels = snapshot.spectrum, snapshot.setup.scope.channels
    if spectrum is None:
        return []
    x = grid.x(spectrum.frequency / spectrum.per_div)
    return [
        Polyline(
            n, x, grid.y(np.maximum(TOP + (spectrum.decibels[n] - top_decibels(channels[n])) / DECIBELS_PER_DIV, -TOP))
        )
        for n in shown_channels(snapshot)
        if n < len(spectrum.decibels)
    ]
