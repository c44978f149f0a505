"""The makers' binary layouts, written small. Each holds codes whose volts are known."""

import struct
import zlib

import numpy as np
import pytest

from engine.errors import InputError

CODES = np.rint(50 * np.array([np.sin(np.arange(64) / 3), np.cos(np.arange(64) / 5)])).astype(int)
CODES[0, -1] = 10  # a line feed
VOLTS, STEP = CODES / 50, 2e-6


def laid_out(size, *fields):
    data = bytearray(size)
    for at, form, *values in fields:
        struct.pack_into(form, data, at, *values)
    return bytes(data)


def keysight(cookie, *records):
    """Each record is a label and its buffers."""
    wide = cookie.endswith(b"03")
    data = cookie + struct.pack("<QI" if wide else "<II", 0, len(records))
    for label, *buffers in records:
        data += laid_out(
            140, (0, "<4i", 140, 1, len(buffers), len(buffers[0])), (32, "<ddii", STEP, 0, 2, 1), (112, "16s", label)
        )
        for kind, volts in enumerate(buffers, len(buffers)):
            data += struct.pack("<ihhQ" if wide else "<ihhI", 16 if wide else 12, kind, 4, 4 * len(volts))
            data += volts.astype("<f4").tobytes()
    return data


def ds1000z(gains):
    """CH1 and CH2 at 0.5 V a division, with CH2 moved down by 0.2 V."""
    raw = np.ceil((CODES + np.array([[127], [117]])) / (np.array(gains)[:, None] / 512))
    channels = [(124 + 28 * n, "<B3xB3xffBB", 1, 6, 0.5, shift, 0, 2) for n, shift in enumerate((0, -0.2))]
    fields = [(0, "4s", b"\x01\xff\xff\xff"), (8, "8s", b"DS1054Z"), (48, "2s", b"\x01\0"), (84, "2s2xB", b"\xd8\0", 3)]
    fields += [(116, "<If", raw.size, 1e-9 / STEP), *channels, (248, "<4I", 0, 304, 896, 304)]
    return laid_out(1200, *fields, (420, "BB", *(gain - 384 for gain in gains))) + raw[::-1].T.astype("u1").tobytes()


def dho(*extra):
    """CH1 and CH3, the latter moved by 3 V."""
    data = b"\x02" + bytes(23)
    settings = [(1, True, 1, 0), (2, False, 5, 0), (3, True, 2, -3)]
    blocks = [(n, struct.pack("<?q29xq34x", on, scale * 10**9, offset * 10**9)) for n, on, scale, offset in settings]
    for number, content in [*blocks, *extra]:
        packed = zlib.compress(content)
        data += struct.pack("<6H", number, 5, len(content) % 65536, len(packed), len(packed), 0) + packed
    codes = 32768 + (VOLTS - [[0], [3]]) * [[7500], [3750]]
    header = laid_out(40, (0, "<Q", codes.size + 1), (16, "<I", 2500), (24, "<II", 64, 64))
    return data + bytes(32) + header + np.rint(codes).T.astype("<u2").tobytes()


def tek_wfm(x_unit=b"s"):
    fields = [(0, "10s", b"\x0f\x0f:WFM#003"), (15, "<Bi", 2, 838), (142, "<I", 1), (168, "<dd4x20s", 20, 0, b"mV")]
    fields += [(488, "<ddI20s", STEP, 0, 64, x_unit), (818, "<5I", 0, 0, 128, 128, 128)]
    return laid_out(838, *fields) + CODES[0].astype("<i2").tobytes()


def isf(fields, curve):
    return f':WFMOUTPRE:WFID "Ch2, DC";XUNIT "s";XINCR {STEP};YMULT 0.02;{fields};:CURVE '.encode() + curve


def block(codes, dtype):
    payload = codes.astype(dtype).tobytes()
    return b"#4%04d" % len(payload) + payload


def lecroy(order, segments=1):
    fields = [
        (0, "8s8x10s", b"WAVEDESC", b"LECROY_2_3"),
        (32, order + "hhi", 1, order == "<", 346),
        (60, order + "i", 128),
    ]
    fields += [
        (116, order + "i", 64),
        (144, order + "i", segments),
        (156, order + "ff", 0.02, 0.2),
        (176, order + "f", STEP),
    ]
    fields += [(196, "48s48s", b"V", b"S"), (344, order + "h", 2)]
    return laid_out(346, *fields) + (CODES[0] + 10).astype(order + "i2").tobytes()


def siglent_1():
    """CH1 and CH2 at 500 mV a division, both moved up by 200 mV."""
    fields = [(at, "<dI", value, 7) for at, value in ((16, 500), (32, 500), (80, 200), (96, 200))]
    return laid_out(2048, (0, "<ii", 1, 1), *fields, (244, "<IdI", 64, 500, 9)) + (CODES + 138).astype("u1").tobytes()


def siglent_3(word):
    """As above, but through 10:1 probes and in 16 bits."""
    fields = [(at, "<dI", value, 7) for at, value in ((20, 50), (60, 50), (180, 20), (220, 20))]
    fields += [(488, "<IdI", 64, 500, 9), (576, "<4dB7x3i", 10, 10, 1, 1, 1, 10, 7500, 7500)]
    return laid_out(2048, (0, "<3i", word, 1, 1), *fields) + (32768 + 300 * (CODES + 10)).astype("<u2").tobytes()


CASES = {
    "keysight": (keysight(b"AG10", (b"1", VOLTS[0]), (b"Math", VOLTS[1])), "CH1", "Math"),
    "keysight peak detect": (keysight(b"AG10", (b"3", VOLTS[0] + 0.1, VOLTS[0] - 0.1)), "CH3"),
    "keysight segments": (keysight(b"AG10", (b"1", VOLTS[0, :32]), (b"1", VOLTS[0, 32:])), "CH1"),
    "rigol mso5000": (keysight(b"RG01", (b"", VOLTS[0]), (b"", VOLTS[1])), "CH1", "CH2"),
    "rigol dho bin": (keysight(b"RG03", (b"CH2", VOLTS[0]), (b"CH4", VOLTS[1])), "CH2", "CH4"),
    "rigol ds1000z": (ds1000z((512, 512)), "CH1", "CH2"),
    "rigol dho": (dho(), "CH1", "CH3"),
    "tek wfm": (tek_wfm(), "CH1"),
    "tek isf": (isf("BYT_NR 1;BN_FMT RI", block(CODES[0], "i1")), "CH2"),
    "tek isf unsigned": (isf("BYT_NR 1;BN_FMT RP;YOFF 128", block(CODES[0] + 128, "u1") + b"\n"), "CH2"),
    "tek isf words": (isf("BYT_NR 2;BYT_OR LSB;YZERO 1", block(CODES[0] - 50, "<i2")), "CH2"),
    "tek isf text": (isf("ENCDG ASC", ",".join(map(str, CODES[0])).encode() + b"\n"), "CH2"),
    "lecroy": (b"#9000000474" + lecroy("<"), "CH3"),
    "lecroy big-endian sequence": (lecroy(">", 2), "CH3"),
    "siglent 1": (siglent_1(), "CH1", "CH2"),
    "siglent 3": (siglent_3(2), "CH1", "CH2"),
}


@pytest.mark.parametrize("case", CASES)
def test_values(opened, case):
    content, *names = CASES[case]
    trace = opened(content)
    assert [(channel.name, channel.unit) for channel in trace.info.channels] == [(name, "V") for name in names]
    np.testing.assert_allclose(trace.samples(0, trace.count), VOLTS[: len(names)], atol=1e-6)
    in_parts = case.endswith(("segments", "sequence"))
    assert (set(trace.runs.interval), trace.runs.follows_gap.sum()) == ({STEP}, in_parts)


def test_a_ds1000z_file_is_scaled_by_its_own_gains(opened):
    trace = opened(ds1000z((563, 620)))
    np.testing.assert_allclose(trace.samples(0, 64), VOLTS, atol=0.0201)  # such gains skip codes


@pytest.mark.parametrize("case", CASES)
def test_damage_ends_in_a_result_or_one_line(survives_damage, case):
    survives_damage(CASES[case][0])


@pytest.mark.parametrize("case", sorted(set(CASES) - {"tek isf text"}))
def test_a_file_that_is_cut_short_is_refused(opened, case):
    with pytest.raises(InputError, match="damaged"):
        opened(CASES[case][0][:-20])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (tek_wfm(b"Hz"), "not against time"),
        (dho((9, bytes(10**7))), "damaged"),
        (b"\x89PNG\r\n" + bytes(100), "is a picture"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as .xlsx"),
        (b"#9000001200" + b"7372" * 300 + b"\n", "bare reply"),
        (b"SPBXDS\n1,2\n" + (CODES + 170).astype("u1").tobytes() * 9, "not a trace that can be read"),
        (CODES.astype("<u2").tobytes() * 9, "not a trace that can be read"),
    ],
    ids=["spectrum", "unpacks too far", "png", "xls", "reply", "bytes", "words"],
)
def test_other_binary_files_are_never_taken_for_text(opened, content, cause):
    with pytest.raises(InputError, match=cause):
        opened(content)
