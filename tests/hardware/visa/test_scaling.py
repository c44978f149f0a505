"""Each family's formula, worked by hand, without any emulator."""

import io
import struct

import numpy as np
import pytest

from engine.acquisition.settings import ChannelSettings, ScopeSettings, TriggerSettings
from engine.errors import InputError
from hardware.connection import Probe
from hardware.device import DeviceError
from hardware.visa import keysight, rigol, rigol_ds1000e, siglent, tektronix
from hardware.visa.identity import Identity, choose
from hardware.visa.plan import CapturePlan, Vertical
from hardware.visa.record import BadRecord, decode
from hardware.visa.replies import parse_number, read_block
from hardware.visa.scope import Found
from hardware.visa.scope_source import DRIVERS
from hardware.visa.supplies import DIALECTS


def test_rigol_subtracts_origin_and_reference_in_codes():
    scaling = rigol.parse_preamble("0,2,3,1,4.000000e-07,-1.2e-02,0,4.000000e-02,-50,121")
    record = decode(bytes([71, 96, 46]), "u1", scaling)
    assert record.volts == pytest.approx([0, 1, -1])  # (96 + 50 − 121) × 0.04 = 1
    assert record.interval == 4e-7


def test_rigol_dho_words_are_unsigned_and_little_endian():
    scaling = rigol.parse_preamble("1,2,2,1,2.0E-7,-1.0E-2,0.000000,1.0E-04,2500,32768")
    assert decode(b"\xd4\xb0\xb4\x62", "<u2", scaling).volts == pytest.approx([1, -1])  # 45268 and 25268


def test_rigol_ds1000e_codes_fall_from_125():
    """The scale, offset, codes and volts are those that a DS1102E saved of one capture, as .wfm and as .csv."""
    assert decode(bytes([110, 41]), "u1", rigol_ds1000e.scaling(2, 2.4, 2.5e6)).volts == pytest.approx([-1.2, 4.32])
    assert decode(bytes([204, 177]), "u1", rigol_ds1000e.scaling(5, -15.8, 2.5e6)).volts == pytest.approx([0, 5.4])


def test_keysight_origin_is_in_volts_and_code_zero_is_a_hole():
    scaling = keysight.parse_preamble("+1,+0,+3,+1,+2.0E-07,-1.0E-03,+0,+7.8125E-05,+5.0E-01,+32768")
    record = decode(b"\x00\x00\x00\x80\x00\xb2", "<u2", scaling, hole=0)
    assert record.volts == pytest.approx([np.nan, 0.5, 1.5], nan_ok=True)  # 12800 × 78.125 µV + 0.5 V
    assert not record.clipped


def test_tektronix_offset_is_in_codes_and_zero_in_volts():
    scaling = tektronix.read_scaling({"XINCR": 4e-7, "YMULT": 0.02, "YOFF": -25, "YZERO": 0.1}.__getitem__)
    assert decode(b"\x19\xb5", "i1", scaling).volts == pytest.approx([1.1, -0.9])  # 25 and −75


def test_old_siglent_has_25_signed_codes_a_division():
    record = decode(b"\x32\xff\xce", "i1", siglent.old_scaling(0.5, -0.25, 2.5e6))
    assert record.volts == pytest.approx([1.25, 0.23, -0.75])  # 50, −1 and −50
    assert record.interval == 4e-7


def descriptor(wide, codes_per_div, big_endian=0):
    raw = bytearray(346)
    for offset, form, value in [
        (32, "h", wide),
        (34, "h", big_endian),
        (116, "i", 2),
        (156, "f", 0.05),
        (160, "f", 0.02),
        (164, "f", codes_per_div),
        (176, "f", 2e-7),
        (328, "f", 10),
    ]:
        struct.pack_into("<" + form, raw, offset, value)
    return bytes(raw)


@pytest.mark.parametrize(
    ("raw", "payload"),
    [
        (descriptor(0, 30), b"\x3c\xe2"),
        (descriptor(0, 127), b"\x3c\xe2"),
        (descriptor(0, 7680), b"\x3c\xe2"),
        (descriptor(1, 7680), b"\x00\x3c\x00\xe2"),
        (descriptor(1, 32512), b"\x00\x3c\x00\xe2"),
        (descriptor(1, 7680, big_endian=1), b"\x3c\x00\xe2\x00"),
    ],
    ids=["bytes", "largest byte", "bytes of words", "words", "largest word", "big-endian"],
)
def test_new_siglent_applies_the_probe_to_scale_and_offset(raw, payload):
    scaling, points, dtype = siglent.parse_descriptor(raw)
    assert decode(payload, dtype, scaling).volts == pytest.approx([0.8, -0.7])  # (+2 and −1 div × 0.05 − 0.02) × 10
    assert (points, scaling.interval) == (2, 2e-7)


@pytest.mark.parametrize(
    "parse",
    [
        lambda: rigol.parse_preamble("0,2,0,1,4e-07,0,0,4e-02,0,121"),
        lambda: rigol.parse_preamble("0,2,600,1,0,0,0,4e-02,0,121"),
        lambda: keysight.parse_preamble("+0"),
        lambda: siglent.parse_descriptor(bytes(346)),
        lambda: siglent.parse_descriptor(b"WAVEDESC"),
        lambda: siglent.old_scaling(0.5, 0, 0),
    ],
)
def test_an_empty_preamble_is_a_bad_record(parse):
    with pytest.raises(BadRecord):
        parse()


@pytest.mark.parametrize(
    ("reply", "value"),
    [
        ("C1:VDIV 5.00E-01V", 0.5),
        ("SARA 1.00E+09Sa/s", 1e9),
        ("SARA 500.0MSa/s", 5e8),
        ("SARA 500.0KSa", 5e5),
        ("1.0000E+04", 1e4),
        ("+4136", 4136),
        ("TDIV 2.00E-03S", 2e-3),
    ],
)
def test_numbers_may_have_header_and_unit(reply, value):
    assert parse_number(reply) == value


@pytest.mark.parametrize("wire", [b"#13a\nb\n", b"\n#9000000003a\nb\n", b"C1:WF DAT2,#9000000003a\nb\n\n"])
def test_a_block_is_read_by_count(wire):
    assert read_block(io.BytesIO(wire).read, 1) == b"a\nb"


@pytest.mark.parametrize("wire", [b"", b"command error", b"+0\n#11a\n", b"#0abc\n", b"#2x1a\n", b"#15abc", b"#12abc\n"])
def test_a_damaged_block_is_refused(wire):
    with pytest.raises(DeviceError):
        read_block(io.BytesIO(wire).read, 1)


@pytest.mark.parametrize(
    ("reply", "driver", "inputs"),
    [
        ("RIGOL TECHNOLOGIES,DS1104Z Plus,S,00.04", rigol.RigolDS1000Z, 4),
        ("RIGOL TECHNOLOGIES,DS1202Z-E,S,00.06", rigol.RigolDS1000Z, 2),
        ("RIGOL TECHNOLOGIES,DHO924S,S,00.01", rigol.RigolDHO, 4),
        ("RIGOL TECHNOLOGIES,DHO1074,S,00.02", rigol.RigolDHO, 4),
        ("RIGOL TECHNOLOGIES,DHO4804,S,00.02", rigol.RigolDHO, 4),
        ("RIGOL TECHNOLOGIES,MSO5102,S,00.01", rigol.RigolMSO5000, 2),
        ("RIGOL TECHNOLOGIES,MSO2302A-S,S,00.03", rigol.RigolDS2000, 2),
        ("Rigol Technologies,DS1052E,S,00.04", rigol_ds1000e.RigolDS1000E, 2),
        ("TEKTRONIX,TDS 210,0,CF:91.1CT", tektronix.TektronixTDS, 2),
        ("TEKTRONIX,TDS 224,0,CF:91.1CT", tektronix.TektronixTDS, 4),
        ("TEKTRONIX,MSO2024B,S,CF:91.1CT", tektronix.TektronixDPO2000, 4),
        ("TEKTRONIX,MDO34,S,CF:91.1CT", tektronix.Tektronix, 4),
        ("TEKTRONIX,MSO22,S,CF:91.1CT", tektronix.TektronixMSO, 2),
        ("Siglent Technologies,SDS1052DL+,S,6.01", siglent.SiglentCML, 2),
        ("Siglent Technologies,SDS1102X+,S,1.1", siglent.SiglentOld, 2),
        ("Siglent Technologies,SDS2104X+,S,1.3", siglent.SiglentNew, 4),
        ("AGILENT TECHNOLOGIES,DSO-X 2024A,S,02.43", keysight.Keysight, 4),
        ("KEYSIGHT TECHNOLOGIES,EDUX1052G,S,02.12", keysight.Keysight, 2),
        ("TEKTRONIX,TBS 1052B-EDU,S,CF:91.1CT", tektronix.TektronixTDS, 2),
        ("TEKTRONIX,TDS 2024C,S,CF:91.1CT", tektronix.TektronixTDS, 4),
        ("TEKTRONIX,TBS1052C,S,CF:91.1CT", tektronix.TektronixTBS, 2),
        ("TEKTRONIX,TBS2204B,S,CF:91.1CT", tektronix.TektronixTBS, 4),
        ("TEKTRONIX,MSO58,S,CF:91.1CT", tektronix.TektronixMSO, 8),
        ("*IDN SIGLENT,SDS2304X,S,1.2", siglent.SiglentOld, 4),
        ("Siglent Technologies,SDS1202X-E,S,8.1", siglent.SiglentOld, 2),
        ("Siglent Technologies,SDS2104X Plus,S,1.3", siglent.SiglentNew, 4),
        ("Siglent Technologies,SDS802X HD,S,4.8", siglent.SiglentNew, 2),
    ],
)
def test_the_identity_picks_the_driver(reply, driver, inputs):
    identity = Identity.parse(reply)
    assert choose(identity, "oscilloscope", DRIVERS) is driver
    assert driver(None, identity, [1, 2], Found()).inputs == inputs


@pytest.mark.parametrize(
    ("reply", "outputs"),
    [
        ("RIGOL TECHNOLOGIES,DP811A,S,1", 1),
        ("Agilent Technologies,33511B,S,1", 1),
        ("Keysight Technologies,33510B,S,1", 2),
        ("Siglent Technologies,SPD3303X-E,S,1,V3.0", 2),
    ],
)
def test_the_identity_tells_a_supplys_outputs(reply, outputs):
    identity = Identity.parse(reply)
    assert choose(identity, "supply", DIALECTS).outputs(identity.digits) == outputs


@pytest.mark.parametrize("reply", ["RIGOL TECHNOLOGIES,DS6104,S,1", "RIGOL TECHNOLOGIES,DP832,S,1", "hello", ""])
def test_other_identities_get_the_supported_list(reply):
    with pytest.raises(InputError, match=r"supported are Rigol DS1000Z.*Siglent"):
        choose(Identity.parse(reply), "oscilloscope", DRIVERS)


def test_the_screens_settings_are_seen_through_the_probes():
    channels = ChannelSettings(0.5, position=2), ChannelSettings(1.0)
    scope = ScopeSettings(50e-6, channels, TriggerSettings("normal", source=1, level=0.5))
    plan = CapturePlan.of(scope, (Probe(3, gain=10), Probe(1, gain=-2, offset=3)))
    assert plan.verticals == (Vertical(3, 0.05, -0.1), Vertical(1, 0.5, 1.5))
    assert (plan.trigger_channel, plan.trigger_level, plan.rising, plan.force) == (1, 1.25, False, False)
    assert [plan.time_per_div(depth, 12) for depth in (1000, 60_000)] == [50e-6, 2e-3]
