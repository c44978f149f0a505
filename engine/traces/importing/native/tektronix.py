"""Tektronix's .wfm and .isf. Each holds one channel."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.traces.importing.listing import LARGEST_BINARY, lone_channel
from engine.traces.importing.native.library import parse, waveform_of
from engine.traces.importing.native.waveforms import PEAK_DETECT, Waveform, check_time_axis, text_at

_UNITS_AT = {b"001": (186, 498), b"002": (188, 500), b"003": (188, 508)}  # of y and x, by version
_MOST_FRAMES = 200  # the library reads the whole file again for each
_CURVE = re.compile(rb":?CURVE? +(?:#(\d))?", re.IGNORECASE)
_FIELD = re.compile(r'(\w+) +("[^"]*"|[^;]*)')
_KEYS = "BYT_N BYT_O BN_F WFI PT_F PT_O XUN XIN XZE YUN YMU YOF YZE".split()  # a file may spell each out  # noqa: SIM905
_LONGEST_PREAMBLE = 4096


def read_wfm(path: Path) -> list[Waveform]:
    first = parse(path, "Tek")
    if not first.channels:
        return []
    with path.open("rb") as file:
        head = file.read(1024)
    y_unit, x_unit = [text_at(head, at, 20) for at in _UNITS_AT.get(head[7:10], ())] or ("V", "s")
    check_time_axis(path.name, x_unit)
    count = max(min(first.frame_count, _MOST_FRAMES, LARGEST_BINARY // path.stat().st_size), 1)
    frames = [first, *(parse(path, "Tek", frame) for frame in range(1, count))]
    return [
        replace(
            waveform_of(channel),
            name=lone_channel(path.name) if len(first.channels) == 1 else channel.name,
            unit=y_unit,
            values=np.concatenate([frame.channels[number].volts for frame in frames]),
            segments=count,
            note=f"only the first {count} of {first.frame_count} frames were read" * (count < first.frame_count),
        )
        for number, channel in enumerate(first.channels)
    ]


def read_isf(path: Path) -> list[Waveform]:
    """A scope's reply to a query, as it came. RigolWFM misreads unsigned codes, and drops last codes of 10 or 13."""
    data, at = path.read_bytes(), 0
    found: dict[str, Waveform] = {}
    while curve := _CURVE.search(data, at, at + _LONGEST_PREAMBLE):
        pairs = _FIELD.findall(data[at : curve.start()].decode("latin-1"))
        fields = {key: value.strip('" ') for key in _KEYS for long, value in pairs if long.upper().startswith(key)}
        if curve[1]:
            first = curve.end() + int(curve[1])
            at = first + int(data[curve.end() : first])
            kind = {"RI": "i", "RP": "u", "FP": "f"}[fields.get("BN_F", "RI")]
            dtype = np.dtype(("<" if fields.get("BYT_O") == "LSB" else ">") + kind + str(int(fields["BYT_N"])))
            if not first <= at <= len(data):
                raise ValueError("the curve is cut short")
            codes = np.frombuffer(data[first:at], dtype).astype(float)
        else:
            codes, at = np.array(data[curve.end() :].rstrip(b"; \r\n").split(b","), float), len(data)
        waveform = _scaled(path.name, fields, codes)
        found.setdefault(waveform.name, waveform)  # a channel's envelope may follow it
    return list(found.values())


def _scaled(file_name: str, fields: dict[str, str], codes: np.ndarray) -> Waveform:
    check_time_axis(file_name, fields.get("XUN", ""))
    interval, note = float(fields["XIN"]), ""
    start = float(fields.get("XZE", 0)) - float(fields.get("PT_O", 0)) * interval
    if fields.get("PT_F", "").upper() == "ENV":
        codes, interval, note = codes.reshape(-1, 2).mean(axis=1), 2 * interval, PEAK_DETECT
    values = (codes - float(fields.get("YOF", 0))) * float(fields["YMU"]) + float(fields.get("YZE", 0))
    source = re.match(r"(ch|math|ref) ?\w?\b", fields.get("WFI", ""), re.IGNORECASE)
    name = source[0].upper() if source else lone_channel(file_name)
    return Waveform(name, fields.get("YUN", "V"), values, start, interval, 1, note)
