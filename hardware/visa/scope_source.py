"""An oscilloscope as a Source: one single shot after another, with both channels from the same shot."""

import time

from engine.units import format_quantity
from hardware.connection import Connection
from hardware.device import DeviceError
from hardware.device_source import DeviceSource
from hardware.signal_quality import scale_warning
from hardware.visa.identity import choose
from hardware.visa.keysight import Keysight
from hardware.visa.plan import CapturePlan
from hardware.visa.record import BadRecord
from hardware.visa.rigol import RigolDHO, RigolDS1000Z, RigolDS2000, RigolMSO5000
from hardware.visa.rigol_ds1000e import RigolDS1000E
from hardware.visa.scope import Found, ScopeDriver
from hardware.visa.session import VisaSession, check_address
from hardware.visa.shot import Shot, read_shot, wait_for_shot
from hardware.visa.siglent import SiglentCML, SiglentNew, SiglentOld
from hardware.visa.tektronix import Tektronix, TektronixDPO2000, TektronixMSO, TektronixTBS, TektronixTDS
from hardware.visa.transport import Link

DRIVERS: tuple[type[ScopeDriver], ...] = (
    *(RigolDS1000Z, RigolDS1000E, RigolDS2000, RigolMSO5000, RigolDHO),
    Keysight,
    *(Tektronix, TektronixDPO2000, TektronixMSO, TektronixTBS, TektronixTDS),
    *(SiglentOld, SiglentCML, SiglentNew),
)

_MOST_BAD_RECORDS = 5  # in a row


def describe_probes(ratios: dict[int, float]) -> str:
    return ", ".join(f"CH{channel} {ratio:g}×" for channel, ratio in ratios.items())


class ScopeSource(DeviceSource):
    clipping_remedy = "raise volts/div, or move the trace towards the centre"
    sampling_remedy = "shorten time/div, or choose a deeper record. Until then T and φ may be wrong"

    def __init__(self, connection: Connection) -> None:
        check_address(connection.address)
        super().__init__(connection)
        self._link: Link | None = None
        self._driver: ScopeDriver | None = None
        self._found: dict[str, Found] = {}  # by identity: another scope may take over the address
        self._probe_ratios: dict[int, float] = {}
        self._followed: CapturePlan | None = None
        self._last_shot: Shot | None = None
        self._bad_records = 0

    def connect(self) -> None:
        self._link = Link(VisaSession(self.address, self.connection.library), self.pause)
        identity = self._link.identify()
        channels = [probe.channel for probe in self.connection.probes]
        found = self._found.setdefault(identity.text, Found())
        self._driver = choose(identity, "oscilloscope", DRIVERS)(self._link, identity, channels, found)
        self._link.gap = self._driver.gap
        self.identify(identity.text, inputs=self._driver.inputs, bursts=True)
        self._probe_ratios = self._driver.probe_ratios()
        self.details = f"Probes: {describe_probes(self._probe_ratios)}" if self._probe_ratios else ""
        self._followed, self._bad_records = None, 0

    def disconnect(self, healthy: bool) -> None:
        link, driver, self._link, self._driver = self._link, self._driver, None, None
        try:
            if healthy and driver:
                driver.restore()
                driver.go_local()
                del self._found[driver.identity.text]
        finally:
            self.altered = any(found.changed for found in self._found.values())
            if link:
                link.close()

    def acquire(self) -> None:
        assert self._driver
        driver, plan = self._driver, self._plan()
        if self._followed is None:  # here and not in `connect`, so that closing half way still restores the scope
            self.altered = True
            driver.start(self.connection.depth, plan)
        if plan != self._followed:
            driver.follow(plan)
            self._followed = plan
        armed_at = time.monotonic()
        for overdue in wait_for_shot(driver, force=plan.force):
            if self._plan() != plan:
                return
            if overdue and not plan.force:
                level = format_quantity(plan.trigger_level, "V", 3)
                self.report("waiting", f"Waiting for a trigger at {level} on CH{plan.trigger_channel}")
        try:
            self._last_shot = shot = read_shot(driver, self._last_shot)
        except BadRecord as bad:
            self._bad_records += 1
            if self._bad_records >= _MOST_BAD_RECORDS:
                raise DeviceError(f"the scope keeps sending {bad}") from None
            self.report("waiting", f"The scope sent {bad}; capturing again")
            return
        self._bad_records = 0
        readings, warning = dict(zip(driver.channels, shot.volts, strict=True)), self._scale_warning(shot)
        self.deliver(readings, shot.interval, missing=None, clipped=shot.clipped, warning=warning, taken_at=armed_at)

    def _plan(self) -> CapturePlan:
        return CapturePlan.of(self.scope, self.connection.probes)

    def _scale_warning(self, shot: Shot) -> str:
        for probe, volts in zip(self.connection.probes, shot.volts, strict=True):
            if warning := scale_warning(volts * probe.gain + probe.offset):
                ratio = self._probe_ratios.get(probe.channel)
                assumed = f"the scope takes its probe for {ratio:g}×; " if ratio else ""
                return f"CH{probe.channel} {warning}: {assumed}check the switch on the probe, and the gain"
        return ""
