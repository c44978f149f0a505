"""An oscilloscope as a Source: one single shot after another, with both channels from the same shot."""

import time

import numpy as np

from engine.arrays import Floats
from engine.units import format_quantity
from hardware.connection import Connection
from hardware.device import DeviceError
from hardware.device_source import DeviceSource
from hardware.visa.identity import choose
from hardware.visa.keysight import Keysight
from hardware.visa.plan import Plan
from hardware.visa.record import BadRecord, Record
from hardware.visa.rigol import RigolDHO, RigolDS1000Z
from hardware.visa.scope import Found, Scope
from hardware.visa.session import VisaSession, check_address
from hardware.visa.siglent import SiglentNew, SiglentOld
from hardware.visa.tektronix import Tektronix, TektronixTDS
from hardware.visa.transport import Link

DRIVERS: tuple[type[Scope], ...] = (RigolDS1000Z, RigolDHO, Keysight, Tektronix, TektronixTDS, SiglentOld, SiglentNew)

_POLL = 0.05  # s; a Keysight that is polled within 45 ms may stay armed
_SETTLE = 0.4  # s after arming in which "stopped" may still describe the last shot
_PATIENCE = 0.5  # s beyond the record's own length before a trigger is forced, or forced again
_MOST_FORCES = 6
_MOST_BAD_RECORDS = 5  # in a row


class ScopeSource(DeviceSource):
    clipping_remedy = "raise volts/div, or move the trace towards the centre"
    sampling_remedy = "shorten time/div, or choose a deeper record"

    def __init__(self, connection: Connection) -> None:
        check_address(connection.address)
        super().__init__(connection)
        self._link: Link | None = None
        self._driver: Scope | None = None
        self._found: dict[str, Found] = {}  # by identity: another scope may take over the address
        self._followed: Plan | None = None
        self._last_shot: Floats = np.empty(0)
        self._bad_records = 0

    def connect(self) -> None:
        self._link = Link(VisaSession(self.address, self.connection.library), self.pause)
        identity = self._link.identify()
        channels = [probe.channel for probe in self.connection.probes]
        found = self._found.setdefault(identity.text, Found())
        self._driver = choose(identity, "oscilloscope", DRIVERS)(self._link, identity, channels, found)
        self.identify(identity.text, inputs=self._driver.inputs, bursts=True)
        self._followed, self._bad_records = None, 0

    def disconnect(self, healthy: bool) -> None:
        link, driver, self._link, self._driver = self._link, self._driver, None, None
        try:
            if healthy and driver:
                driver.restore()
        finally:
            if link:
                link.close()

    def acquire(self) -> None:
        assert self._driver
        driver, plan = self._driver, self._plan()
        if self._followed is None:  # here and not in `connect`, so that closing half way still restores the scope
            driver.start(self.connection.depth, plan)
        if plan != self._followed:
            driver.follow(plan)
            self._followed = plan
        armed_at = time.monotonic()
        if not self._shoot(driver, plan):
            return
        try:
            self._deliver_shot({channel: driver.fetch(channel) for channel in driver.channels}, armed_at)
            self._bad_records = 0
        except BadRecord as bad:
            self._bad_records += 1
            if self._bad_records >= _MOST_BAD_RECORDS:
                raise DeviceError(f"the scope keeps sending {bad}") from None
            self.report("waiting", f"The scope sent {bad}; capturing again")

    def _plan(self) -> Plan:
        return Plan.of(self.scope, self.connection.probes)

    def _shoot(self, driver: Scope, plan: Plan) -> bool:
        """Arm and wait for the stop. False if the user changed the settings while it waited."""
        driver.single()
        armed_at = time.monotonic()
        overdue_at = armed_at + driver.span + _PATIENCE
        seen_running, forces = False, 0
        while True:
            self.pause(_POLL)
            asked_at = time.monotonic()
            if driver.is_stopped():
                if seen_running or asked_at - armed_at > _SETTLE:
                    return True
                continue
            seen_running = True
            if asked_at - armed_at > _SETTLE and self._plan() != plan:
                return False
            if asked_at < overdue_at:
                continue
            if not plan.force:
                level = format_quantity(plan.trigger_level, "V", 3)
                self.report("waiting", f"Waiting for a trigger at {level} on CH{plan.trigger_channel}")
            elif forces < _MOST_FORCES:
                driver.force()
                forces, overdue_at = forces + 1, time.monotonic() + driver.span + _PATIENCE
            else:
                raise DeviceError("the scope does not finish a capture, even when forced")

    def _deliver_shot(self, records: dict[int, Record], armed_at: float) -> None:
        shapes = {(len(record.volts), record.interval) for record in records.values()}
        if len(shapes) > 1:
            raise BadRecord("a short block")
        shot = _without_holes(np.array([record.volts for record in records.values()]))
        # Noise makes any two true shots differ, unless every channel is stuck at one code.
        if np.array_equal(shot, self._last_shot) and np.ptp(shot, axis=1).any():
            raise BadRecord("its previous record again")
        self._last_shot = shot
        clipped = [channel for channel, record in records.items() if record.clipped]
        readings = dict(zip(records, shot, strict=True))
        self.deliver(readings, shapes.pop()[1], missing=None, clipped=clipped, taken_at=armed_at)


def _without_holes(shot: Floats) -> Floats:
    """The longest stretch in which every channel has all its samples."""
    holes = np.flatnonzero(np.isnan(shot).any(axis=0))
    edges = np.concatenate([[-1], holes, [shot.shape[1]]])
    longest = int(np.argmax(np.diff(edges)))
    kept = shot[:, edges[longest] + 1 : edges[longest + 1]]
    if kept.shape[1] < 2:
        raise BadRecord("an empty record")
    return kept
