"""A private PulseAudio, whose null sinks stand in for sound cards."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from scipy import signal

from tests.hardware.board.watching import wait_until

CAPTURE = Path(__file__).parents[2] / "data" / "built" / "slow_33k.csv"
CAPTURE_RATE = 200_000


def captured_volts():
    return np.loadtxt(CAPTURE, delimiter=",", skiprows=1)[:, 1:].T


def as_a_card_hears(volts, rate, gain, seconds):
    """Over and over, through an anti-alias filter and a coupling capacitor with its corner at 20 Hz."""
    once = signal.resample(volts - volts.mean(axis=1, keepdims=True), volts.shape[1] * rate // CAPTURE_RATE, axis=1)
    repeated = np.tile(once, round(seconds * rate / once.shape[1]))
    return gain * signal.lfilter(*signal.butter(1, 20, "highpass", fs=rate), repeated)


class SoundServer(ExitStack):
    def __init__(self):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))  # short enough for a socket's path
        self.address = f"unix:{self.folder}/socket"
        private = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), str(self.folder))
        no_bus = dict.fromkeys(("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"), f"unix:path={os.devnull}")
        self._environment = {"PATH": os.environ["PATH"], "PULSE_SERVER": self.address, **private, **no_bus}
        self.start()

    @staticmethod
    def installed():
        return all(map(shutil.which, ("pulseaudio", "pactl", "pacat")))

    def start(self):
        (self.folder / "socket").unlink(missing_ok=True)
        options = ["-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm", "--realtime=no"]
        socket = f"module-native-protocol-unix socket={self.folder}/socket auth-anonymous=1"
        self.process = self._spawn("pulseaudio", *options, "--high-priority=no", "--log-level=error", "-L", socket)
        wait_until((self.folder / "socket").exists)

    def _spawn(self, *command):
        process = subprocess.Popen(command, env=self._environment, stderr=subprocess.DEVNULL)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def control(self, *arguments):
        return subprocess.check_output(["pactl", *arguments], env=self._environment, text=True, timeout=60).strip()

    def plug_in(self, name, rate=48_000, channels=2):
        """Its input is called "Monitor of NAME-EMULATED". Returns what unplugs it."""
        form = f"sink_name={name} rate={rate} channels={channels} format=s16le norewinds=1"
        module = self.control(
            "load-module", "module-null-sink", form, f"sink_properties=device.description={name}-EMULATED"
        )
        return lambda: self.control("unload-module", module)

    def play(self, name, samples, rate=48_000):
        with tempfile.NamedTemporaryFile(dir=self.folder, delete=False) as file:
            file.write(samples.T.astype("<f4").tobytes())
        form = ["--raw", "--format=float32le", f"--rate={rate}", f"--channels={len(samples)}"]
        return self._spawn("pacat", f"--device={name}", *form, file.name)
