"""A sound card as a Source. docs/tasks/sound-card.md gives the circuit in front of it."""

from collections import deque

import numpy as np

from engine.arrays import Samples
from engine.units import format_quantity
from hardware import clock
from hardware.audio import wiring
from hardware.audio.cards import Chunk, SoundInput
from hardware.audio.overruns import OverrunFinder
from hardware.connection import AUDIO, Connection
from hardware.device import DeviceError
from hardware.device_source import DeviceSource

NOMINAL_VOLTS = 11.0  # at full scale: an input of 1 V behind the 11:1 divider
SILENCE = 3.0  # s without samples after which the card counts as gone
_POLL = 0.015  # s, about a screen frame
_WINDOW = 0.2  # s of samples from which the wiring is judged
_AGREEING = 3  # windows in a row that it takes to change the polarity; a plug's click spoils one or two
_RAIL = 0.999
_LOSS_SHOWN = 5.0  # s
_OVERRUN = "The sound input overran, which left a gap: close other busy programs"


class AudioSource(DeviceSource):
    clipping_remedy = "turn the input's level down in the system's sound settings"
    sampling_remedy = "set the input to 96 kHz in the system's sound settings, or slow the circuit"
    least_samples_per_spike = 3  # a sound card filters before it samples, so fewer suffice

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._input: SoundInput | None = None
        self._name: str | None = None  # once known, no other input may take its place
        self._sign = 1
        self._votes: deque[int] = deque(maxlen=_AGREEING)
        self._fault = ""
        self._lost_at = -np.inf

    def connect(self) -> None:
        wanted = self._name or self.address[len(AUDIO) :].strip()
        self._input = card = SoundInput(wanted, exactly=self._name is not None)
        self._name, self._overruns = card.name, OverrunFinder(1 / card.rate)
        self._window: list[Samples] = []
        first: list[Samples] = []
        while _count(first) < _WINDOW * card.rate:
            first += [chunk.samples for chunk in self._wait_for_chunks(card)]
        samples = np.hstack(first)
        copied = samples.any() and (samples == samples[0]).all()  # a system may offer a mono input as stereo
        identity = f"{card.name}, sound card at {format_quantity(card.rate, 'S/s', trim=True)}"
        self.identify(identity, inputs=1 if copied else card.channels, bursts=False, uncalibrated=True)
        self._votes.clear()
        self._sign = self._judge(samples) or self._sign

    def _wait_for_chunks(self, card: SoundInput) -> list[Chunk]:
        for _ in range(round(SILENCE / _POLL)):  # counted, so that the computer's sleep is not held against the card
            self.pause(_POLL)
            if chunks := card.read():
                return chunks
        raise DeviceError(f"Lost {AUDIO}{card.name}: check that it is plugged in")

    def acquire(self) -> None:
        card = self._input
        assert card is not None
        run: list[Samples] = []
        missing = 0
        for chunk in self._wait_for_chunks(card):
            lost, parts = self._overruns.feed(chunk.arrival, chunk.samples)
            if lost:
                self._deliver(card, run, missing)
                run, missing, self._lost_at = [], lost, clock.elapsed()
            run += parts
        self._deliver(card, run, missing)
        if self._overruns.missing:  # in case it never catches up
            self.report("waiting", _OVERRUN)

    def _deliver(self, card: SoundInput, run: list[Samples], missing: int) -> None:
        if not run:
            return
        samples = np.nan_to_num(np.hstack(run), posinf=1.0, neginf=-1.0)
        self._window.append(samples)
        if _count(self._window) >= _WINDOW * card.rate:
            self._votes.append(self._judge(np.hstack(self._window)))
            self._window = []
            if self._votes.count(-self._sign) == _AGREEING:
                self._sign = -self._sign
                self.start_afresh()
        volts = dict(enumerate(samples.astype(np.float64) * (self._sign * NOMINAL_VOLTS), 1))
        clipped = [int(row) + 1 for row in np.flatnonzero(np.abs(samples).max(axis=1) >= _RAIL)]
        self.deliver(volts, 1 / card.rate, missing=missing, clipped=clipped, warning=self._warning(card))

    def _judge(self, samples: Samples) -> int:
        """Note any fault of the wiring, and return its polarity. A negative gain is the user's own word on that."""
        probed = samples[[probe.channel - 1 for probe in self.probes]]
        self._fault = wiring.fault(probed)
        return 1 if any(probe.gain < 0 for probe in self.probes) else wiring.polarity(probed)

    def _warning(self, card: SoundInput) -> str:
        if clock.elapsed() - self._lost_at < _LOSS_SHOWN:
            return _OVERRUN
        if self.connection.sample_rate not in (None, card.rate):
            return f"The input runs at {card.rate} S/s, not the rate given: change it in the system's sound settings"
        return self._fault or ("The sound input inverts, so the traces are turned back over" if self._sign < 0 else "")

    def disconnect(self, healthy: bool) -> None:
        card, self._input = self._input, None
        if card is not None:
            card.close()


def _count(parts: list[Samples]) -> int:
    return sum(part.shape[1] for part in parts)
