import struct
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.board.assembler import Assembler
from hardware.board.framed import choose_timing
from hardware.board.frames import MARKER, BoardFrame, FrameFinder
from hardware.board.messages import INDICES, Info, Outcome, State, Timing, unpack_samples
from hardware.device import DeviceError

UNO = Info("Uno", 10, ((1.0, 0.0), (1.0, 0.0)), frozenset(), 500_000, 100_000, 256)


def crc_by_bits(data):
    crc = 0xFFFF
    for bit in "".join(f"{byte:08b}" for byte in data):
        crc = (crc << 1 & 0xFFFF) ^ (0x1021 if crc >> 15 != int(bit) else 0)
    return crc


def test_a_frame_worked_by_hand():
    assert crc_by_bits(b"123456789") == 0x29B1  # the published check value
    body = bytes.fromhex("01 02 0200 08 20a10700 00000000")
    expected = b"\xa5\x5a" + body + crc_by_bits(body).to_bytes(2, "little")
    assert BoardFrame(2, 2, struct.pack("<II", 500_000, 0)).encode() == expected


def test_payloads_worked_by_hand():
    info = Info.unpack(bytes.fromhex("01 0c 21 e8030000 64000000 00010000 0000003f 000000c0") + b"A\nB")
    assert info == Info("AB", 12, ((0.5, -2.0),), frozenset({"R_c", "reload"}), 1000, 100, 256)
    index, codes = unpack_samples(bytes.fromhex("05000000 0100 0001"), 1)
    assert (index, info.volts(codes).tolist()) == (5, [[-1.5, 126.0]])
    state = State.unpack(bytes.fromhex("0700 00 01 e8030000 f4010000 00000000 0000c07f 0000803e" + "0000c07f" * 3))
    assert state == State(7, Outcome.DONE, True, Timing(1000, 500, 0), {"E1_1": 0.25})


@given(st.binary(max_size=60))
def test_any_payload_is_read_or_refused_in_one_line(payload):
    for unpack in (Info.unpack, State.unpack, lambda data: unpack_samples(data, 2)):
        try:
            unpack(payload)
        except DeviceError as error:
            assert "malformed" in str(error)  # noqa: PT017


garbage = st.lists(st.sampled_from([MARKER, b"\xa5", b"\x01\x83", b"\xff"]) | st.binary(max_size=9), max_size=6)


@given(st.lists(st.tuples(garbage, st.binary(max_size=255)), max_size=6), st.integers(1, 400))
def test_no_garbage_hides_a_frame_wherever_the_bytes_are_cut(parts, cut):
    frames = [BoardFrame(0x83, number, payload) for number, (_, payload) in enumerate(parts)]
    data = b"".join(b"".join(noise) + frame.encode() for (noise, _), frame in zip(parts, frames, strict=True))
    data += bytes(300)
    finder = FrameFinder()
    assert [frame for at in range(0, len(data), cut) for frame in finder.feed(data[at : at + cut])] == frames


def test_every_flipped_bit_costs_that_frame_and_no_other():
    first, second = BoardFrame(0x83, 1, bytes(range(20))), BoardFrame(0x83, 2, bytes(255))
    for bit in range(8 * len(first.encode())):
        damaged = bytearray(first.encode())
        damaged[bit // 8] ^= 1 << bit % 8
        assert FrameFinder().feed(bytes(damaged) + second.encode()) == [second]


def ramp(first, end):
    """Both inputs see 100 + 4·t, the second a quarter of a sample late."""
    return 100 + 4 * np.arange(first, end) + np.array([[0], [1]])


@given(st.lists(st.tuples(st.integers(1, 9), st.booleans()), max_size=20))
def test_lost_frames_leave_every_other_sample_at_its_own_time(frames):
    assembler = Assembler(UNO, Timing(1000, 250))
    frames = [(4, False), *frames, (4, False)]
    edges = np.cumsum([0] + [count for count, _ in frames])
    time = 2
    for (first, end), (_, lost) in zip(pairwise(edges.tolist()), frames, strict=True):
        if not lost:
            assembler.add(first, ramp(first, end))
        for run in assembler.take():
            times = time + run.missing + np.arange(run.volts.shape[1])
            np.testing.assert_allclose(run.volts, [100 + 4 * times] * 2)
            time = times[-1] + 1
    assert time == edges[-1] - 1


def test_skew_correction_aligns_a_sine():
    assembler = Assembler(UNO, Timing(1000, 500))
    codes = np.rint(512 + 400 * np.sin(0.4 * (np.arange(99) + np.array([[0], [0.5]])))).astype(np.int64)
    assembler.add(0, codes)
    (run,) = assembler.take()
    assert np.ptp(codes[0] - codes[1]) > 150
    np.testing.assert_allclose(run.volts[1], run.volts[0], atol=1.5)


def test_a_burst_comes_whole_and_is_never_joined_to_another():
    assembler = Assembler(UNO, Timing(1000, 250, 30))
    assembler.add(0, ramp(0, 20))
    assert assembler.take() == []
    for first in (20, 30, 50, 60, 70, 100, 110):  # a middle frame is lost, then a tail and a head
        assembler.add(first, ramp(first, first + 10))
    runs = [(run.volts.shape[1], run.follows_pause, run.missing > 0) for run in assembler.take()]
    assert runs == [(27, True, False), (7, True, False), (7, False, True), (17, True, False), (17, True, True)]


def test_the_index_may_wrap_but_not_run_backwards():
    assembler = Assembler(UNO, Timing(1000, 250))
    for index in (INDICES // 3, 2 * INDICES // 3, INDICES - 10):
        assembler.add(index, ramp(0, 10))
    assembler.take()
    assembler.add(0, ramp(10, 20))
    assert [run.missing for run in assembler.take()] == [0]
    with pytest.raises(DeviceError, match="backwards"):
        assembler.add(0, ramp(0, 10))


@pytest.mark.parametrize(
    ("rate", "timing"),
    [
        (None, Timing(500_000)),
        (100, Timing(10_000_000)),
        (5000, Timing(200_000, burst_length=256)),
        (1e6, Timing(100_000, burst_length=256)),
        (1e-320, Timing(2**32 - 1)),
    ],
)
def test_a_rate_beyond_the_link_means_bursts(rate, timing):
    assert choose_timing(UNO, rate, 60_000) == timing
