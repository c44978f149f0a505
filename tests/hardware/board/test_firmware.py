"""The sketch, compiled for an Uno and run in simavr, against the real driver over a pty."""

import math
import os
import shutil
import subprocess
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import hardware
from hardware.board.framed import FramedBoard
from hardware.board.frames import MARKER, BoardFrame, FrameFinder
from hardware.board.messages import OUTPUTS, SET, Kind, Outcome, State
from hardware.board.ports import Port
from hardware.device import DeviceError
from hardware.emulators.rig import Rig
from tests.hardware.board.watching import PERIOD, assert_is_the_circuit, slowed, wait_until, watching

SKETCH = Path(hardware.__file__).parent / "firmware/mfhn_board/mfhn_board.ino"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = "main.cpp abi.cpp hooks.c wiring.c wiring_digital.c wiring_shift.c Print.cpp HardwareSerial.cpp"
CORE += " HardwareSerial0.cpp WMath.cpp"
FOR_AN_UNO = [
    *("-mmcu=atmega328p", "-DF_CPU=16000000L", "-DARDUINO=10807", "-DARDUINO_AVR_UNO", "-DARDUINO_ARCH_AVR", "-Os"),
    *(
        "-ffunction-sections",
        "-fdata-sections",
        "-flto",
        f"-I{ARDUINO}/cores/arduino",
        f"-I{ARDUINO}/variants/standard",
    ),
]
AS_CPP = ["-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics", "-x", "c++"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with the simulator `uno`, and the sketch as it ships (`bare`), with every output, and with a DAC."""
    tools = {
        "gcc": shutil.which("gcc"),
        "gcc-avr": shutil.which("avr-gcc"),
        "avr-libc": Path("/usr/lib/avr/include/avr/io.h").exists(),
        "arduino-core-avr": ARDUINO.exists(),
        "libsimavr-dev": Path("/usr/include/simavr/sim_avr.h").exists(),
        "libelf-dev": Path("/usr/include/libelf.h").exists(),
    }
    if absent := [package for package, present in tools.items() if not present]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs Debian's {', '.join(absent)}")
    folder = tmp_path_factory.mktemp("firmware")

    def run(*command):
        subprocess.run(command, cwd=folder, check=True, timeout=120)

    run("gcc", "-O2", "-I/usr/include/simavr", Path(__file__).with_name("uno.c"), "-o", "uno", "-lsimavr", "-lm")
    for name in CORE.split():
        run("avr-gcc", *FOR_AN_UNO, *(AS_CPP if name.endswith("pp") else []), "-c", ARDUINO / "cores/arduino" / name)
    for name, options in {"bare": [], "fitted": ["-DFITTED=63"], "dac": ["-DFITTED=7", "-DE1_BY_DAC=true"]}.items():
        run("avr-gcc", *FOR_AN_UNO, *options, "-Wall", "-Wextra", "-Werror", *AS_CPP, "-c", SKETCH, "-o", "sketch.obj")
        run("avr-gcc", *FOR_AN_UNO, "-Wl,--gc-sections", "sketch.obj", *folder.glob("*.o"), "-lm", "-o", name)
    return folder


class Pins(NamedTuple):
    """The output registers at one moment, read by the ATmega328P's data sheet."""

    time: float
    ddrd: int
    portd: int
    ddrb: int
    portb: int
    tccr1a: int
    tccr1b: int
    icr1: int
    ocr1a: int
    ocr1b: int

    def level(self, pin):
        """Of an Arduino pin; None while it is an input."""
        return (self.portd | self.portb << 8) >> pin & 1 if (self.ddrd | self.ddrb << 8) >> pin & 1 else None

    @property
    def all_floating(self):
        return all(self.level(pin) is None for pin in range(2, 14))

    def duty(self, pin):
        mode, compare = (self.tccr1a >> 6, self.ocr1a) if pin == 9 else (self.tccr1a >> 4 & 3, self.ocr1b)
        if self.level(pin) is None or mode == 0:
            return self.level(pin)
        assert (mode, self.tccr1a & 3, self.tccr1b) == (2, 0b10, 0b11001)  # clear on match, mode 14, undivided
        return (compare + 1) / (self.icr1 + 1)


class Uno:
    def __init__(self, address, log):
        self.address, self._log = address, log

    @property
    def history(self):
        lines = [line.split()[1:] for line in self._log.read_text().split("\n")[:-1] if line.startswith("pins")]
        return [Pins(float(time), *map(int, registers)) for time, *registers in lines]

    def words_to(self, select):
        """The 16-bit words clocked in on rising edges of pin 13 while the `select` pin was low."""
        words, bits = [], ""
        for before, after in pairwise(self.history):
            if after.level(select) == 0 and (before.level(13), after.level(13)) == (0, 1):
                bits += str(after.level(11))
            if before.level(select) == 0 and after.level(select) != 0:
                assert len(bits) == 16
                words, bits = [*words, int(bits, 2)], ""
        return words

    def pulses(self):
        edges = [b.time for a, b in pairwise(self.history) if (a.level(8) == 1) != (b.level(8) == 1)]
        return [fall - rise for rise, fall in zip(edges[::2], edges[1::2], strict=False)]


@pytest.fixture
def uno(built, tmp_path):
    @contextmanager
    def run(firmware, factor=1000):
        import tty

        rig = Rig(slowed(factor), noise=0)
        rig.sample(100, PERIOD * factor)  # settle
        at_the_pins = (rig.sample(1024, PERIOD * factor / 1024) + 5) / 2
        at_the_pins.T.astype(np.float32).tofile(tmp_path / "cycle")
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        command = [built / "uno", built / firmware, str(ours), tmp_path / "cycle", str(PERIOD * factor)]
        with (tmp_path / "log").open("w") as log, subprocess.Popen(command, pass_fds=[ours], stdout=log) as process:
            try:
                yield Uno(os.ttyname(theirs), tmp_path / "log")
                assert process.poll() is None
            finally:
                process.kill()
                os.close(ours)
                os.close(theirs)

    return run


def test_the_sketch_leaves_room_for_its_stack(built):
    sizes = subprocess.run(["avr-size", built / "fitted"], capture_output=True, text=True, check=True).stdout
    text, data, bss = map(int, sizes.splitlines()[1].split()[:3])
    assert text + data <= 30720
    assert data + bss <= 2048 - 500


def test_a_stream_shows_the_slowed_circuit_and_a_bare_board_drives_nothing(uno):
    with uno("bare") as board, watching(board.address, slowed(1000)) as watcher:
        blocks = watcher.take(1.0)
        assert_is_the_circuit(blocks, 1000)
        assert blocks[0].interval == pytest.approx(500e-6)
        assert not any(block.follows_gap for block in blocks[1:])
        assert watcher.source.info.identity == "MFHN board, Arduino Uno"
        assert not watcher.source.drivable
        assert all(pins.all_floating for pins in board.history)


def test_bursts_show_a_faster_circuit(uno):
    with uno("bare", 100) as board, watching(board.address, slowed(100), sample_rate=10e3) as watcher:
        blocks = watcher.take(0.2)
        assert_is_the_circuit(blocks, 100)
        assert {(block.count, round(block.interval * 1e6), block.follows_gap) for block in blocks} == {(253, 100, True)}


def test_outputs_move_only_while_armed_and_read_back_what_the_pins_do(uno):
    setup = slowed(1000, R_c=47e3, C_2=1.6e-6)
    with uno("fitted") as board, watching(board.address, setup) as watcher:
        source = watcher.source
        watcher.take(0.1)
        assert source.drivable == set(OUTPUTS)
        assert all(pins.all_floating for pins in board.history)

        source.arm()
        source.act("reload")
        watcher.until(board.pulses)
        pins = board.history[-1]
        assert board.pulses() == pytest.approx([0.05], abs=0.01)
        assert board.words_to(12) == [119]  # (47 k − 150) / 100 k × 255
        assert [pins.level(pin) for pin in range(2, 8)] == [1, 1, 0, 1, 0, 1]
        assert (pins.duty(9), pins.duty(10)) == (2646 / 4096, 2266 / 4096)  # 387.6 and 332 of 600 mV
        levels = {"R_c": 46816.7, "E1_1": 0.6 * pins.duty(9), "E1_2": 0.6 * pins.duty(10)}
        assert source.readback == pytest.approx(levels | {"C_1": 1.02e-6, "C_2": 1.55e-6}, rel=1e-5)

        source.set_values({**setup.values, "R_c": 1e9, "E1_1": -1, "E1_2": 5}, frozenset({"R_c", "E1_1", "E1_2"}))
        watcher.until(lambda: (source.readback["E1_1"], source.readback["R_c"]) == (0, 100150))
        watcher.until(lambda: board.history[-1].duty(10) == 1)
        assert board.history[-1].duty(9) == 0
        watcher.hears("the nearest that the board has")
        assert source.status.dropped_samples == 0

        source.close()
        wait_until(lambda: board.history[-1].all_floating)
        assert board.words_to(12) == [119, 255, 127]


def test_a_dac_sets_e1_beside_the_potentiometer_and_is_shut_down_at_the_end(uno):
    setup = slowed(1000, R_c=47e3, E1_2=0.9)
    with uno("dac") as board, watching(board.address, setup) as watcher:
        watcher.take(0.02)
        watcher.source.arm()
        watcher.until(lambda: len(watcher.source.readback) == 3)
        levels = {"R_c": 46816.7, "E1_1": 0.6 * 2646 / 4096, "E1_2": 0.6 * 4095 / 4096}
        assert watcher.source.readback == pytest.approx(levels, rel=1e-5)
        watcher.source.disarm()
        watcher.until(lambda: len(board.words_to(10)) == 4 and board.history[-1].all_floating)
        # An MCP4822's word: output B, unused, gain 1, on, and the code.
        words = board.words_to(10)
        assert (sorted(words[:2]), words[2:]) == ([0x3000 + 2646, 0xB000 + 4095], [0x2000, 0xA000])
        assert board.words_to(12) == [119, 127]
        assert all(pins.level(9) is None for pins in board.history)


def test_bad_commands_are_refused_and_a_vanished_host_leaves_nothing_on(uno):
    with uno("fitted") as board:
        port = Port(board.address, 115200)
        host = FramedBoard(port, lambda: None)
        host.start(None, 1000)
        with pytest.raises(DeviceError, match="not armed"):
            host.command(Kind.SET, SET.pack(1, 0.3))
        host.command(Kind.ARM)
        for payload in (SET.pack(1, math.nan), SET.pack(9, 0.3), b"\x01"):
            with pytest.raises(DeviceError, match="not understood"):
                host.command(Kind.SET, payload)
        assert all(pins.all_floating for pins in board.history)

        finder, answers = FrameFinder(), []

        def answered(count):
            answers.extend(State.unpack(f.payload) for f in finder.feed(port.read()) if f.kind == Kind.STATE)
            return len(answers) >= count

        pulse, flipped = BoardFrame(Kind.PULSE, 100).encode(), bytearray(BoardFrame(Kind.DISARM, 99).encode())
        flipped[4] ^= 1
        port.write(MARKER * 2 + flipped + BoardFrame(Kind.START, 98, bytes(8)).encode()[:9] + pulse)
        wait_until(lambda: answered(1) and board.pulses())
        port.write(pulse + BoardFrame(Kind.SET, 101, SET.pack(1, 0.3)).encode())
        wait_until(lambda: answered(3))
        assert [(state.answers, state.result) for state in answers] == [(n, Outcome.DONE) for n in (100, 100, 101)]

        driven = board.history[-1]
        assert driven.duty(9) == 0.5
        wait_until(lambda: answered(0) and board.history[-1].all_floating)
        assert board.history[-1].time - driven.time == pytest.approx(3.0, abs=0.05)
        assert len(board.pulses()) == 1
        port.close()
