"""The oscilloscope proper: memory, trigger, Run/Stop, and the view through a stopped record."""

import math
import time
from dataclasses import replace

import numpy as np

from engine.acquisition.frame import Frame, Lamp, strokes_of
from engine.acquisition.ring import Ring
from engine.acquisition.settings import DIVISIONS_ACROSS, ScopeSettings
from engine.acquisition.trigger import Acquisition, Trigger
from engine.analysis.measurements import Measurement, Spectrum, measure, spectrum_of
from engine.stream import Block

_SLOW_SECONDS = 0.15  # an acquisition that takes longer is drawn as it comes
ERASE_DIVISIONS = 0.4  # kept blank ahead of a slow acquisition
_READOUT_SECONDS = 0.2  # between updates of the numbers, so that they can be read
_TAIL = 1 << 14  # samples
_FEWEST_MEASURED, _MEASURED = 4, 1 << 20
_TRANSFORMED = 1 << 18
_WINDOWS_PER_SPECTRUM = 16


class Scope:
    def __init__(self, channels: int, settings: ScopeSettings) -> None:
        self.ring = Ring(channels)
        self.settings = settings
        self.running = True
        self.clears = 0  # counts the times that persistence became untrue
        self.changed_at = -math.inf  # when the circuit last changed; the spectrum leaves out what came before
        self.measurements: tuple[Measurement, ...] = ()
        self.spectrum: Spectrum | None = None
        self._trigger = Trigger()
        self._frame: Frame | None = None
        self._held_left: float | None = None  # once the user moves through a stopped record
        self._kept: tuple[Acquisition, Ring] | None = None  # one that outlasts the memory while the trigger waits
        self._ahead = 0.0
        self._stale = True
        self._measured_at = -math.inf
        self._measured_frame: Frame | None = None

    def note_change(self, time: float) -> None:
        self.changed_at, self._stale = time, True

    def feed(self, block: Block, speed: float, *, whole_capture: bool = False) -> None:
        if not self.running:
            return
        if len(block.samples) != self.ring.channels:
            self.ring = Ring(len(block.samples))
            self.clear()
        elif self.ring and block.start < self.ring.end - self.ring.interval:
            self.clear()
        self._keep_acquisition(block.count)
        self.ring.append(block)
        self._trigger.feed(block, self.settings, speed, whole_capture=whole_capture)
        self._stale = True
        if self.settings.trigger.mode == "single" and self._trigger.single_is_done(self.settings, block.end):
            self.frame(speed)
            self.running, self._stale = False, True

    def _keep_acquisition(self, coming: int) -> None:
        """Copy the latest acquisition, with a screen to either side, before `coming` samples write over it."""
        acquisition, settings, ring = self._trigger.latest, self.settings, self.ring
        if self._kept and self._kept[0] not in (acquisition, self._trigger.before):
            self._kept = None
        if acquisition is None or settings.trigger.mode != "normal" or (self._kept and self._kept[0] is acquisition):
            return
        since, until = acquisition.left(settings) - settings.window, acquisition.right(settings) + settings.window
        if ring.end >= acquisition.right(settings) and ring.end - since >= (ring.capacity - coming) * ring.interval:
            pieces = [piece for _, piece in ring.views(since, until)]
            self._kept = acquisition, Ring(ring.channels, max(sum(piece.count for piece in pieces), 1))
            for piece in pieces:
                self._kept[1].append(piece)

    @property
    def _shown(self) -> Ring:
        """The memory that the screen's acquisition is in."""
        kept = self._kept
        if kept and kept[1] and kept[0] is self._trigger.latest and self.settings.trigger.mode != "roll":
            return kept[1]
        return self.ring

    def clear(self) -> None:
        self.ring.clear()
        self._trigger = Trigger()
        self._frame = self._held_left = self._kept = None
        self._measured_at = -math.inf
        self.note_change(-math.inf)
        self.clears += 1

    def set_running(self, running: bool) -> None:
        if running and (not self.running or self.settings.trigger.mode == "single"):
            self._held_left = None
            self._trigger.arm()
        if self.running and not running and self._frame and self._frame.older:
            # A slow acquisition is half way through wiping the last. Cursors across that seam would lie.
            if self.settings.persistence:  # the trace must stay where its afterglow is
                self._frame = replace(self._frame, older=())
            else:
                self._held_left = self.ring.end - self.settings.window
        self.running, self._stale = running, True

    def set(self, settings: ScopeSettings, about: float | None = None) -> None:
        """In a stopped record, a new time/div keeps the time at division `about` (the trigger's, or the middle)."""
        old, self.settings, self._stale = self.settings, settings, True
        self._measured_at = -math.inf
        if settings.trigger.mode != old.trigger.mode:
            self._trigger.arm()
        if self.running or self._frame is None:
            return
        if (settings.time_per_div, settings.position) != (old.time_per_div, old.position):
            trigger = self._frame.trigger
            if about is None:
                about = trigger if trigger is not None and 0 <= trigger <= DIVISIONS_ACROSS else DIVISIONS_ACROSS / 2
            shift = about * (old.time_per_div - settings.time_per_div)
            self._hold(shift + (old.position - settings.position) * settings.time_per_div)

    def pan(self, divisions: float) -> None:
        """Look later in a stopped record, or earlier for a negative number."""
        if not self.running:
            self._hold(divisions * self.settings.time_per_div)

    def _hold(self, shift: float) -> None:
        if self._frame is None:
            return
        left = self._frame.left if self._held_left is None else self._held_left
        half = self.settings.window / 2
        self._held_left = min(max(left + shift, min(self._shown.start - half, left)), max(self._shown.end - half, left))
        self._stale = True

    def glide(self, ahead: float) -> None:
        """The newest sample is `ahead` of the wall clock. Roll then moves smoothly where samples are few."""
        ahead = min(ahead, self.ring.interval) if self.ring else 0.0
        if self.running and self.settings.trigger.mode == "roll" and ahead != self._ahead:
            self._ahead, self._stale = ahead, True

    def frame(self, speed: float) -> Frame | None:
        """The same object for as long as the picture stays the same."""
        if self.ring and self._stale:
            self._stale = False
            frame = self._live_frame(speed) if self.running else self._stopped_frame()
            self._frame = frame and replace(frame, changed_at=self.changed_at)
        return self._frame

    def _stopped_frame(self) -> Frame | None:
        if self._frame is None:
            return None
        if self._held_left is None:
            return replace(self._frame, lamp="Stop")
        acquisition = self._trigger.latest
        aligned = acquisition and not acquisition.forced and self.settings.trigger.mode != "roll"
        return self._whole(self._held_left, "Stop", acquisition.time if acquisition and aligned else None)

    def _whole(self, left: float, lamp: Lamp, trigger_time: float | None) -> Frame:
        trigger = None if trigger_time is None else (trigger_time - left) / self.settings.time_per_div
        strokes = strokes_of(self._shown, self.settings, left)
        record = self._shown.start, self._shown.end if lamp == "Stop" else self.ring.end
        return Frame(strokes, lamp, left, trigger, None, record)

    def _live_frame(self, speed: float) -> Frame:
        settings, now = self.settings, self.ring.end
        latest, before = self._trigger.latest, self._trigger.before
        if settings.trigger.mode == "roll":
            return self._whole(now - self.ring.interval - self._ahead - settings.window, "Roll", None)
        if latest is None:
            return Frame((), "Ready", now, settings.position, None, (self.ring.start, now))
        lamp: Lamp = "Auto" if latest.forced else "Trig'd"
        if settings.trigger.mode != "auto" and self._trigger.is_waiting(settings, now, speed):
            lamp = "Ready"
        filling = now < latest.right(settings)
        if filling and settings.window > _SLOW_SECONDS * speed:
            frame = self._whole(latest.left(settings), lamp, None if latest.forced else latest.time)
            head = (now - frame.left) / settings.time_per_div
            if before and before.right(settings) <= now and head + ERASE_DIVISIONS < DIVISIONS_ACROSS:
                old = strokes_of(self.ring, settings, before.left(settings), since=head + ERASE_DIVISIONS)
                frame = replace(frame, older=old)
            return replace(frame, head=head)
        shown = before if filling and before else latest
        if shown is before and self._kept and self._kept[0] is before and self._frame:
            return self._frame  # for the moment that the next acquisition needs
        return self._whole(shown.left(settings), lamp, None if shown.forced else shown.time)

    def _shown_until(self, frame: Frame) -> float:
        return min(frame.left + self.settings.window, self._shown.end)

    def tail(self) -> Block | None:
        """The newest raw samples, up to a screen's worth; in a stopped record, those that end the view."""
        if self._frame is None:
            return None
        ring, until = (self.ring, self.ring.end) if self.running else (self._shown, self._shown_until(self._frame))
        return ring.latest_unbroken(until - self.settings.window, until, _TAIL)

    def update_readouts(self) -> None:
        """Measure the last screen's worth of signal, a few times a second."""
        frame = self._frame
        if frame is None:
            self.measurements, self.spectrum = (), None
            return
        recent = time.monotonic() - self._measured_at < _READOUT_SECONDS
        if frame is self._measured_frame or (self.running and recent):
            return
        self._measured_at, self._measured_frame = time.monotonic(), frame
        until, window = self._shown_until(frame), self.settings.window
        # A slow acquisition is still part old, so the last screen of time stands for it.
        since = until - window if self._held_left is None else frame.left
        self.measurements = _measured(frame, self._shown.latest_unbroken(since, until, _MEASURED))
        self.spectrum = None
        if self.settings.display == "fft":
            ring, until = (self.ring, self.ring.end) if self.running else (self._shown, until)
            since = max(until - _WINDOWS_PER_SPECTRUM * window, min(self.changed_at, until - window))
            if record := ring.latest_unbroken(since, until, _TRANSFORMED):
                self.spectrum = spectrum_of(record, 1 / self.settings.time_per_div)


def _measured(frame: Frame, record: Block | None) -> tuple[Measurement, ...]:
    """Periods from the raw `record`, and swings from all that is on the screen, which may be more."""
    on_screen = [(stroke, (stroke.x >= 0) & (stroke.x <= DIVISIONS_ACROSS)) for stroke in frame.older + frame.strokes]
    if record is None or sum(inside.sum() for _, inside in on_screen) < _FEWEST_MEASURED:
        return ()
    lows = np.hstack([stroke.low[:, inside] for stroke, inside in on_screen]).min(axis=1)
    highs = np.hstack([stroke.high[:, inside] for stroke, inside in on_screen]).max(axis=1)
    return tuple(
        replace(measure(row, record.interval), low=float(low), high=float(high))
        for row, low, high in zip(record.samples, lows, highs, strict=True)
    )
