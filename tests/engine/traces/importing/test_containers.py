"""Workbooks, and MATLAB's and NumPy's files."""

import io
import struct
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from engine.errors import InputError

TIMES = np.arange(50) * 1e-3
VOLTS = np.round([np.sin(TIMES * 300), np.cos(TIMES * 200)], 3)
TABLE = np.c_[TIMES, VOLTS.T]


def written(write, *args, **options):
    write(file := io.BytesIO(), *args, **options)
    return file.getvalue()


def matlab_7_3(**arrays):
    with h5py.File(file := io.BytesIO(), "w", userblock_size=512) as content:
        for name, array in arrays.items():
            content[name] = np.atleast_2d(array)
    return b"MATLAB 7.3 MAT-file" + file.getvalue()[19:]


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    # Without its dates, which would make the damaged copies differ from run to run.
    with zipfile.ZipFile(file) as dated, zipfile.ZipFile(plain := io.BytesIO(), "w") as archive:
        for name in dated.namelist():
            if name != "docProps/core.xml":
                archive.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return plain.getvalue()


SHEET = [
    ["Lab 3"],
    [],
    [None, "t (ms)", "U1 (mV)", "U2 (V)"],
    *([None, *row] for row in (TABLE * [1e3, 1e3, 1]).tolist()),
]
RECORDS = np.rec.fromarrays([VOLTS[0], TIMES * 1e3, VOLTS[1]], names="U1,time_ms,U2")
CASES = {
    "npy columns": (written(np.save, TABLE), "CH1", "CH2"),
    "npy rows": (written(np.save, TABLE.T.astype(">f4")), "CH1", "CH2"),
    "npy records": (written(np.save, RECORDS), "U1", "U2"),
    "npz with a rate": (written(np.savez_compressed, u=VOLTS, fs=1000, notes={"who": "me"}), "CH1", "CH2"),
    "npz without names": (written(np.savez, TIMES, *VOLTS), "CH1", "CH2"),
    "npz with times last": (written(np.savez, slave=VOLTS[1], master_mV=VOLTS[0] * 1e3, t=TIMES), "master", "slave"),
    "mat 4": (written(savemat, {"A": VOLTS[0], "B": VOLTS[1], "Tinterval": 1e-3}, format="4"), "A", "B"),
    "mat 5": (written(savemat, {"data": TABLE, "title": "run", "z": TIMES * 1j}), "CH1", "CH2"),
    "mat 7": (
        written(savemat, {"run": {"time": TIMES, "U1": VOLTS[0], "U2": VOLTS[1]}}, do_compression=True),
        "U1",
        "U2",
    ),
    "mat 7.3": (matlab_7_3(U1=VOLTS[0], U2=VOLTS[1], dt_us=1000), "U1", "U2"),
    "xlsx": (workbook(Settings=[["Gain", 10]], Samples=SHEET), "U1", "U2"),
}


@pytest.mark.parametrize("case", CASES)
def test_values(opened, case):
    content, *names = CASES[case]
    trace = opened(content)
    assert [(channel.name, channel.unit) for channel in trace.info.channels] == [(name, "V") for name in names]
    assert trace.runs.interval.tolist() == [pytest.approx(1e-3)]
    np.testing.assert_allclose(trace.samples(0, trace.count), VOLTS, atol=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_damage_ends_in_a_result_or_one_line(survives_damage, case):
    survives_damage(CASES[case][0], tries=25)


def test_bare_values_ask_for_the_rate(opened):
    with pytest.raises(InputError, match="--sample-rate"):
        opened(written(np.save, VOLTS[0]))
    assert opened(written(np.save, VOLTS[0]), sample_rate=10).duration == 5


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize("write", [np.save, np.savez])
def test_nothing_is_unpickled(opened, write):
    with pytest.raises(InputError, match="objects, cells and tables are not read"):
        opened(written(write, np.array([Trap(), Trap()])))


def archive_of(parts, stated=None):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
        if stated is not None:
            archive.getinfo(name).file_size = stated
    return file.getvalue()


def mat_stating(size):
    packed = zlib.compress(struct.pack("<II", 14, size) + bytes(10**6))
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


HUGE_HEADER = written(
    np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (archive_of({"a.npy": b""}, 2 << 30), "unpacked, holds more than 1 GiB"),
        (archive_of({"a.npy": HUGE_HEADER}), "holds more than 1 GiB"),
        (HUGE_HEADER, "holds more than 1 GiB"),
        (archive_of({"xl/workbook.xml": b"", "xl/worksheets/sheet1.xml": b""}, 1 << 30), "more than 256 MiB"),
        (archive_of({"xl/workbook.xml": b"", "xl/styles.xml": b""}, 20 << 20), "styles.xml', holds more than 16 MiB"),
        (archive_of({"xl/workbook.xml": bytes(10**6)}, 100), "damaged"),
        (mat_stating(2 << 30), "unpacked, holds more than 1 GiB"),
        (mat_stating(64), "damaged"),
        (archive_of({"notes.txt": b"1,2"}), "is an archive"),
    ],
    ids=["npz", "npz header", "npy", "sheet", "styles", "understated", "mat", "mat understated", "zip"],
)
def test_what_would_unpack_too_far_is_refused_unread(opened, content, cause):
    with pytest.raises(InputError, match=cause):
        opened(content)
