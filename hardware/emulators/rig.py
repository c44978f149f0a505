"""The pretend circuit behind every emulator, and the converter that digitises it."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Self

import numpy as np

from engine.acquisition.settings import Setup
from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.models.declaration import Values

INPUT_NOISE = 0.003  # V rms, added to each sample as an input amplifier would
_STRIDE = 100_000  # simulator samples at a time, which bounds the memory of a slow time base


def quantise(volts: Floats, zero: float, step: float, lowest: int, highest: int) -> Ints:
    """The codes of a converter that reads `zero` volts as code 0, and sticks at its rails."""
    return np.clip(np.rint((volts - zero) / step), lowest, highest).astype(np.int64)


class Rig:
    """Any thread may call it. Its time passes only while it is sampled, so a busy computer loses nothing."""

    def __init__(self, setup: Setup, noise: float = INPUT_NOISE) -> None:
        if not setup.system.buildable:
            raise InputError(f"an emulator needs a circuit preset, not one of the {setup.system.name} system")
        self.values: Values = setup.values  # in force: those set by hand, but for the parts that are driven
        self._by_hand = self._simulated_values = setup.values
        self._driven: dict[object, Values] = {}  # by the instrument that drives them
        self._values_lock = threading.Lock()  # apart from the other, so that a hand never waits for a long record
        self.noise = noise
        self._system = setup.system
        self._simulator = setup.system.simulator(setup.values, setup.seed)
        self._random = np.random.default_rng(setup.seed)
        self._lock = threading.Lock()
        # Simulated but not yet passed; the times count from the next sample to be taken.
        self._times: Floats = np.empty(0)
        self._volts: Floats = np.empty((2, 0))
        self._simulated_to = 0.0

    def set(self, changes: Mapping[str, object]) -> None:
        """Move components by hand, such as {"E1_1": 0.35, "R_c": 47e3}. Raises InputError if out of range."""
        with self._values_lock:
            self._combine(self._system.apply(self._by_hand, changes), self._driven)

    def drive(self, instrument: object, levels: Values) -> None:
        """All that `instrument` drives now. What it has let go of returns to the value set by hand."""
        with self._values_lock:
            self._combine(self._by_hand, {**self._driven, instrument: levels})

    def _combine(self, by_hand: Values, driven: dict[object, Values]) -> None:
        levels = {name: level for each in driven.values() for name, level in each.items()}
        self.values = self._system.apply(by_hand, levels)
        self._by_hand, self._driven = by_hand, driven

    def _follow_values(self) -> None:
        if (values := self.values) != self._simulated_values:
            self._simulator.set_values(values)
            self._simulated_values = values

    def act(self, name: str) -> None:
        """Do "reload" (the V_syn pulse), "kick_1" or "kick_2"."""
        with self._lock:
            self._follow_values()
            self._simulator.act(name)

    def sample(self, count: int, interval: float, skew: float = 0.0) -> Floats:
        """The next `count` samples of (master, slave) in volts. The slave is read `skew` seconds after the master."""
        out = np.empty((2, count))
        with self._lock:
            self._follow_values()
            stride = max(1, int(_STRIDE * self._simulator.interval / interval))
            for first in range(0, count, stride):
                times = np.arange(min(stride, count - first)) * interval
                self._simulate_to(times[-1] + skew)
                for row, lag in enumerate((0.0, skew)):
                    out[row, first : first + len(times)] = np.interp(times + lag, self._times, self._volts[row])
                self._pass(len(times) * interval)
            return out + self._random.normal(0, self.noise, out.shape)

    def _simulate_to(self, time: float) -> None:
        step = self._simulator.interval
        count = math.ceil((time - self._simulated_to) / step) + 1
        if count > 0:
            self._times = np.concatenate([self._times, self._simulated_to + np.arange(count) * step])
            self._volts = np.hstack([self._volts, self._simulator.advance(count)[:2]])
            self._simulated_to += count * step

    def _pass(self, span: float) -> None:
        keep = max(int(np.searchsorted(self._times, span)) - 1, 0)
        self._times, self._volts = self._times[keep:] - span, self._volts[:, keep:]
        self._simulated_to -= span


class Emulator(ABC):
    """Serves a rig from when it is made until it is closed."""

    address: str  # for `--source`
    notes: list[str]  # lines for the user, such as the supply's address
    rig: Rig

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
