"""One single shot with any driver: arming, waiting, and reading every channel of it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from hardware.device import DeviceError
from hardware.visa.record import BadRecord
from hardware.visa.scope import ScopeDriver

_POLL = 0.05  # s; a Keysight that is polled within 45 ms may stay armed
_SETTLE = 0.4  # s after arming in which "stopped" may still describe the last shot
_TRIGGER_TIMEOUT = 0.5  # s beyond the record's own length before a trigger is forced, or forced again
_MOST_FORCES = 6


@dataclass(frozen=True)
class Shot:
    interval: float  # s
    volts: Floats  # a row for each of the driver's channels
    clipped: tuple[int, ...]  # channels


def wait_for_shot(driver: ScopeDriver, *, force: bool) -> Iterator[bool]:
    """Arms, and ends once the scope has stopped. While it goes on waiting, it yields whether the trigger is overdue.

    Time is counted in polls and not by the clock, so that a logged dialogue replays alike.
    """
    driver.single()
    waited, overdue_at = 0.0, driver.span + _TRIGGER_TIMEOUT
    seen_running, forces = False, 0
    while True:
        driver.link.pause(_POLL)
        waited += _POLL + driver.link.gap
        if driver.is_stopped():
            if seen_running or waited > _SETTLE:
                return
            continue
        seen_running = True
        if waited > _SETTLE:
            yield waited >= overdue_at
        if force and waited >= overdue_at:
            if forces == _MOST_FORCES:
                raise DeviceError("the scope does not finish a capture, even when forced")
            driver.force()
            forces, overdue_at = forces + 1, waited + driver.span + _TRIGGER_TIMEOUT


def read_shot(driver: ScopeDriver, last: Shot | None) -> Shot:
    """Raises BadRecord, also if the scope serves the `last` one again."""
    records = {channel: driver.fetch(channel) for channel in driver.channels}
    shapes = {(len(record.volts), record.interval) for record in records.values()}
    if len(shapes) > 1:
        raise BadRecord("a short block")
    volts = _without_holes(np.array([record.volts for record in records.values()]))
    # Noise makes any two true shots differ, unless every channel is stuck at one code.
    if last and np.array_equal(volts, last.volts) and np.ptp(volts, axis=1).any():
        raise BadRecord("its previous record again")
    return Shot(shapes.pop()[1], volts, tuple(channel for channel, record in records.items() if record.clipped))


def _without_holes(volts: Floats) -> Floats:
    """The longest stretch in which every channel has all its samples."""
    holes = np.flatnonzero(np.isnan(volts).any(axis=0))
    edges = np.concatenate([[-1], holes, [volts.shape[1]]])
    longest = int(np.argmax(np.diff(edges)))
    kept = volts[:, edges[longest] + 1 : edges[longest + 1]]
    if kept.shape[1] < 2:
        raise BadRecord("an empty record")
    return kept
