"""What every real source shares: a bounded queue, the probes' scaling, one status line, and honest knobs."""

import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.acquisition.settings import ScopeSettings, Setup
from engine.acquisition.source import Control, Source, SourceInfo, Status
from engine.arrays import Floats
from engine.errors import InputError
from engine.models.declaration import Values
from engine.models.systems import DEFAULT_SYSTEM
from engine.stream import Block, Event
from hardware import clock
from hardware.connection import Connection, Probe
from hardware.device import Device, origin_of
from hardware.signal_quality import SignalQuality

_QUEUE_SAMPLES = 4_000_000  # per channel; past this the oldest blocks are dropped and counted
_CLOSE_SECONDS = 0.9
_OUTPUTS_SETTLE = 0.1  # s


class DeviceSource(Device, Source):
    """A Device that yields samples: its `connect` calls `identify`, and its `acquire` calls `deliver`."""

    clipping_remedy = "scale the signal down, or shift it into the input's range"
    sampling_remedy = "sample faster, or slow the circuit with larger L1, L2 and C"
    least_samples_per_spike: float = 4  # above half height; with fewer, a peak's time and height are guesses

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection.address)
        self.connection = connection
        self.system = DEFAULT_SYSTEM
        self.scope: ScopeSettings = Setup.default(self.system).scope  # the screen's latest settings
        self.supply: Device | None = None  # a second device that sets E1; give it before `open`
        self.hand: Callable[[Values], None] | None = None  # sets an emulated circuit's parts, as the user would
        self.info = SourceInfo("real", "measured", connection.address, self.system.channels[: len(connection.probes)])
        self._quality = SignalQuality(self.clipping_remedy, self.sampling_remedy, self.least_samples_per_spike)
        self._lock = threading.RLock()
        self._queue: deque[Block] = deque()
        self._restart_before: float | None = None  # the start of the queued block from which statistics are to count
        self._counted_from = 0.0  # the latest `driven_at` when they last did
        self._queued = self._dropped = 0
        self._opened_at = clock.elapsed()
        self._end = 0.0  # of the last block delivered
        self._broken = True  # the next block does not continue the last
        self._actions: deque[str] = deque(maxlen=8)
        self._publish()

    @property
    def devices(self) -> tuple[Device, ...]:
        return (self,) if self.supply is None else (self, self.supply)

    def identify(self, identity: str, *, inputs: int, bursts: bool, uncalibrated: bool = False) -> None:
        """Name the device, which has `inputs` channels. With only one, the default slave probe is left out."""
        probes = self.connection.probes
        if inputs == 1 and [probe.channel for probe in probes] == [1, 2]:
            probes = probes[:1]
        if (highest := max(probe.channel for probe in probes)) > inputs:
            raise InputError(f"{identity} has no channel {highest}: it has {inputs}")
        channels = self.system.channels[: len(probes)]
        self.info = SourceInfo("real", origin_of(identity), identity, channels, bursts, uncalibrated)
        self._quality.forget()
        self._broken = True

    @property
    def probes(self) -> tuple[Probe, ...]:
        """Those in use, one for each channel of a block."""
        return self.connection.probes[: len(self.info.channels)]

    def start_afresh(self) -> None:
        """What was delivered so far was misread: leave a gap, and restart the statistics."""
        with self._lock:
            self._broken, self._restart_before = True, self._end

    def deliver(
        self,
        readings: Mapping[int, Floats],
        interval: float,
        *,
        missing: int | None = 0,
        clipped: Collection[int] = (),
        warning: str = "",
        taken_at: float | None = None,
    ) -> None:
        """Queue finite volts at the device's inputs, by channel from 1, and report "running".

        `missing` samples were lost just before these, and count as dropped. None is a gap of unknown length, as before
        a burst: the wall clock then places the block. `clipped` lists the channels that touched a rail. `taken_at`
        is the earliest time.monotonic at which the first sample can have been taken, if that was not just now.
        """
        probes = self.probes
        samples = np.array([readings[p.channel] * p.gain + p.offset for p in probes], np.float32)
        count = samples.shape[1]
        if not count:
            return
        if missing is None or self._broken:
            start = max(self._end + interval, clock.elapsed() - self._opened_at - count * interval)
        else:
            start = self._end + missing * interval
        block = Block(start if self._end else 0.0, interval, samples, follows_gap=self._broken or missing != 0)
        self._end, self._broken = block.end, False
        self._quality.take(samples, [f"CH{p.channel}" for p in probes if p.channel in clipped], whole=self.info.bursts)
        self.report("running", " · ".join(filter(None, (warning, self._quality.warning))))
        with self._lock:
            self._restart_if_settled(block, taken_at or time.monotonic() - count * interval)
            self._enqueue(block, missing or 0)

    def _restart_if_settled(self, block: Block, taken_at: float) -> None:
        """An output lags its knob, and arming or letting go changes the circuit with no knob moved."""
        driven_at = max(device.driven_at for device in self.devices)
        if self._counted_from < driven_at < taken_at - _OUTPUTS_SETTLE:
            self._counted_from, self._restart_before = driven_at, block.start

    def _enqueue(self, block: Block, missing: int) -> None:
        self._queue.append(block)
        self._queued += block.count
        while self._queued > _QUEUE_SAMPLES and len(self._queue) > 1:
            oldest = self._queue.popleft()
            self._queued -= oldest.count
            missing += oldest.count
            self._queue[0] = replace(self._queue[0], follows_gap=True)
        if missing:
            self._dropped += missing
            self._publish()

    def _publish(self) -> None:
        with self._lock:
            lines = [device.message for device in self.devices if device.message]
            self.status = Status(self.state, " · ".join(lines), self._dropped)

    def perform(self, name: str) -> None:
        """Do a `drivable` action, on the device's thread."""
        raise NotImplementedError

    def _serve_outputs(self) -> None:
        super()._serve_outputs()
        while self._actions:
            name = self._actions.popleft()
            if self.armed:
                self.perform(name)

    def open(self, setup: Setup) -> None:
        if setup.system.buildable:
            self.system = setup.system
        self.scope = setup.scope
        self._opened_at = clock.elapsed()
        self.set_values(setup.values, frozenset())
        for device in self.devices:
            device.on_change = self._publish
            device.start()

    def read(self, span: float) -> Sequence[Block | Event]:
        with self._lock:
            ready, self._queue, self._queued = self._queue, deque(), 0
            restart, self._restart_before = self._restart_before, None
        items: list[Block | Event] = list(ready)
        if restart is not None:
            items.insert(sum(block.start < restart for block in ready), Event(restart, "restart"))
        return items

    def control(self, name: str) -> Control:
        part = self.system.component_of(name)
        if any(device.armed and part in device.drivable for device in self.devices):
            return "driven"
        return "manual" if part in self.system.on_the_bench else "absent"

    def set_values(self, values: Values, changed: frozenset[str]) -> None:
        if values.keys() >= self.system.on_the_bench:  # another system's numbers mean nothing to a circuit
            for device in self.devices:
                device.want(values, changed)
            if self.hand and changed:
                self.hand({name: values[name] for name in changed})
                self.driven_at = time.monotonic()  # a record that is on its way still shows the old circuit

    def set_scope(self, scope: ScopeSettings) -> None:
        self.scope = scope

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        if name not in self.drivable:
            super().act(name, arguments)
        if not self.armed:
            raise InputError(f"arm the outputs before {name}")
        self._actions.append(name)

    def close(self) -> None:
        deadline = time.monotonic() + _CLOSE_SECONDS
        for device in self.devices:
            device.stop()
        for device in self.devices:
            device.join(deadline - time.monotonic())
