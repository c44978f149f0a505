"""One thread that keeps a device connected, and the rules for driving anything with it."""

import sys
import threading
import time
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Literal

from engine.acquisition.source import Origin
from engine.errors import InputError
from engine.models.declaration import Values
from hardware.exit_guard import run_at_exit

State = Literal["connecting", "running", "waiting", "lost", "ended"]

EMULATED = "EMULATED"  # every emulator has this in its identity
RECONNECTING = "; reconnecting"  # ends the status line of a fault
_RETRY_DELAYS = (0.1, 0.3, 1.0, 2.0)  # s; the last repeats
_EXIT_SECONDS = 4.5  # Windows allows 5 after its console is closed
_STILL_ON = "an output may still be on; switch it off by hand"
_NOT_RESTORED = "its own settings could not be put back"


def origin_of(identity: str) -> Origin:
    return "emulated" if EMULATED in identity.upper() else "measured"


class DeviceError(Exception):
    """A fault that reconnecting may cure. The message is one line that names the cause."""


class Unsafe(Exception):
    """Driving the outputs could harm the circuit. The device is disarmed, and stays connected."""

    def __init__(self, reason: str, outcome: str = "Not armed") -> None:
        super().__init__(reason)
        self.outcome = outcome


class Closing(Exception):
    """Unwinds the device's thread out of a wait, because the device is being closed."""


class Device(ABC):
    """A subclass writes `connect`, `acquire` and `disconnect`, and `drive` and `release` if it has outputs. All five
    run on the device's thread only, and should block for at most about 0.2 s between calls to `pause`.

    DeviceError or OSError from them means a status line, disarming and reconnection. InputError means that trying
    again is useless (an unknown model): the line stays and the thread ends. Unsafe means disarming alone.
    """

    def __init__(self, address: str) -> None:
        self.address = address
        self.state: State = "connecting"
        self.message = f"Connecting to {address}"
        self.on_change: Callable[[], None] = lambda: None  # called, on any thread, after `state` or `message` moved
        self.drivable: frozenset[str] = frozenset()  # names of parameters and actions; `connect` sets it
        self.readback: Mapping[str, float] = {}  # what the device says that it has set, while armed
        self.armed = False
        self.engaged = False  # an output may be on because of us
        self.altered = False  # the device has settings of ours, which a healthy `disconnect` puts back
        self.refusal = ""  # why it disarmed itself, until it is armed again
        self.details = ""  # what the device says of its inputs, such as the probes' ratios
        self.driven_at = 0.0  # on time.monotonic, when an output last moved
        self._failures = 0  # in a row
        self._last_try = False
        self._values: Values = {}
        self._unsent: set[str] = set()
        self._outputs_lock = threading.RLock()  # a signal handler may disarm
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"device {address}", daemon=True)

    @abstractmethod
    def connect(self) -> None:
        """Open the device and learn what it is. This never switches an output on."""

    @abstractmethod
    def acquire(self) -> None:
        """Do one round of work, such as a capture or a read. It is called again and again, so it must wait a little."""

    @abstractmethod
    def disconnect(self, healthy: bool) -> None:
        """Let go, even after a `connect` that failed half way. If `healthy`, first leave the device as it was found."""

    def drive(self, values: Values) -> None:
        """Set these `drivable` parameters and update `readback`. The first call after arming has all of them."""
        raise NotImplementedError

    def release(self) -> None:
        """Switch off whatever `drive` switched on. After a fault this comes once the device is connected again."""
        raise NotImplementedError

    def arm(self) -> None:
        """Start driving. Only the user's own press may lead here."""
        with self._outputs_lock:
            if not self.drivable or self.state not in ("running", "waiting"):
                raise InputError(f"{self.address} has no outputs ready to arm")
            self.armed, self.refusal = True, ""
            self._unsent = set(self._values)
        run_at_exit(leave_every_device)  # again, as only the main thread can catch signals

    @property
    def stranded(self) -> bool:
        """An output may be on, and cannot be reached."""
        return self.engaged and self.state in ("lost", "ended")

    @property
    def unfinished(self) -> str:
        """What the user must be told if the device is let go now, or nothing."""
        left = _STILL_ON if self.engaged else _NOT_RESTORED if self.altered else ""
        return left and f"{self.address}: {left}"

    def disarm(self) -> None:
        with self._outputs_lock:
            self.armed = False

    def want(self, values: Values, changed: Iterable[str]) -> None:
        """Note the knobs' positions. Of many changes between two rounds only the last is sent."""
        with self._outputs_lock:
            self._values = values
            self._unsent.update(changed)

    def report(self, state: State, message: str = "") -> None:
        if (state, message) != (self.state, self.message):
            self.state, self.message = state, message
            self.on_change()

    def pause(self, seconds: float = 0.0) -> None:
        """Sleep on the device's thread. Raises Closing at once when the device is being closed."""
        if self._last_try:
            time.sleep(seconds)
        elif self._closing.wait(seconds):
            raise Closing

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Ask the thread to switch our outputs off, restore the device and end."""
        self.disarm()
        self._closing.set()
        if self._thread.is_alive() and not _predecessor_lives(self.address, self._thread):
            _leaving[self.address] = self._thread

    def join(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(max(seconds, 0))

    def _run(self) -> None:
        try:
            _wait_for_predecessor(self.address, self.pause)
            while True:
                try:
                    self._stay_connected()
                except (DeviceError, OSError) as fault:
                    self._note_fault(fault)
                self.pause(_RETRY_DELAYS[min(self._failures, len(_RETRY_DELAYS)) - 1])
        except Closing:
            if self.unfinished:
                self._try_once_more()
            self.report("ended", self.unfinished)
        except InputError as refusal:
            self.report("ended", str(refusal))
        except Exception as bug:
            self.report("ended", f"{self.address}: the driver failed with {bug!r}")
            raise
        finally:
            self.disarm()

    def _try_once_more(self) -> None:
        """We were closed between a fault and the reconnection."""
        self._last_try = True
        restorable = False
        with suppress(DeviceError, OSError, InputError):  # the caller reports what is left unfinished
            try:
                self.connect()
                self._release_if_engaged()
                restorable = self.altered
            finally:
                self.disconnect(restorable)

    def _stay_connected(self) -> None:
        healthy = False
        try:
            self.connect()
            healthy = True
            _ever_connected.add(self)
            run_at_exit(leave_every_device)
            if self.state == "connecting":  # a fault's line stays until a round has succeeded
                self.report("waiting")
            while True:
                self.pause()
                self._do_round()
                self._failures = 0
                if self.state == "lost":
                    self.report("waiting")
        except (DeviceError, OSError):
            healthy = False
            raise
        finally:
            try:
                if healthy:
                    self._release_if_engaged()
            finally:
                self.disconnect(healthy)

    def _do_round(self) -> None:
        try:
            self._serve_outputs()
            self.acquire()
        except Unsafe as danger:
            self.disarm()
            self.refusal = f"{danger.outcome}: {danger}"
            self._release_if_engaged()
            self.report("running", self.refusal)

    def _note_fault(self, fault: Exception) -> None:
        line = " ".join(str(fault).split())
        if self.address not in line:
            line = f"{self.address}: {line}"
        self._failures += 1
        with self._outputs_lock:
            self.armed, self.readback, self.drivable = False, {}, frozenset()
        self.report("lost", line + ("; disarmed, but an output may still be on" if self.engaged else "") + RECONNECTING)

    def _serve_outputs(self) -> None:
        with self._outputs_lock:
            armed = self.armed
            due = {name: self._values[name] for name in self._unsent & self.drivable}
            self._unsent = set()
        if not armed:
            self._release_if_engaged()
            return
        self.engaged = True
        if due:
            self.drive(due)
            self.driven_at = time.monotonic()

    def _release_if_engaged(self) -> None:
        if self.engaged:
            self.release()
            self.engaged, self.readback, self.driven_at = False, {}, time.monotonic()


_ever_connected: weakref.WeakSet[Device] = weakref.WeakSet()
_sole_users: set[threading.Thread] = set()
_leaving: dict[str, threading.Thread] = {}  # by address, the thread that is to be waited for before connecting


def _predecessor_lives(address: str, own: threading.Thread) -> bool:
    """One that is still putting this instrument back would undo our settings, and we would note its own."""
    thread = _leaving.get(address, own)
    return thread is not own and thread.is_alive()


def _wait_for_predecessor(address: str, pause: Callable[[float], None]) -> None:
    while _predecessor_lives(address, threading.current_thread()):
        pause(0.02)


@contextmanager
def sole_use(address: str, pause: Callable[[float], None]) -> Iterator[None]:
    """For talking to an instrument without a Device: after one that was stopped, and before any that is started."""
    _wait_for_predecessor(address, pause)
    _leaving[address] = thread = threading.current_thread()
    _sole_users.add(thread)
    try:
        yield
    finally:
        _sole_users.discard(thread)
        _leaving.pop(address, None)


def leave_every_device() -> None:
    """Wait for outputs and settings that are slower to put back than `close` allows. It runs at exit."""
    deadline = time.monotonic() + _EXIT_SECONDS
    devices = list(_ever_connected)
    for device in devices:
        device.stop()
    for thread in set(_sole_users) - {threading.current_thread()}:
        thread.join(max(deadline - time.monotonic(), 0))
    for device in devices:
        if device.unfinished:
            device.join(deadline - time.monotonic())
        if device.unfinished:
            print(f"mfhn-scope: {device.unfinished}", file=sys.stderr, flush=True)
