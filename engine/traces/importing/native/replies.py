"""A Rigol scope's answers to :WAV:DATA? and :WAV:PRE?, as a script saves them: a block of codes, and its scale."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.traces.importing.native.waveforms import Waveform

BLOCK = rb"#[1-9]\d{3,}[^\n]{200}"
# Byte format, type, points, count, xinc, xorigin, xref, yinc, yorigin, yref. Keysight's has signs, and another meaning.
PREAMBLE = rb"0,[0-2],(\d{1,9}),\d+,(%b),-?%b,\d+,(%b),(-?\d{1,6}),(\d{1,3})\s*\Z" % ((rb"\d\.\d+e[-+]\d\d",) * 3)


def paired(paths: Sequence[Path]) -> tuple[Path, Path] | None:
    """The block and the preamble, if that is what these files are."""
    heads = {}
    for path in paths if len(paths) == 2 else ():
        with path.open("rb") as file:
            heads[path] = file.read(1000)
    block, preamble = ([path for path in heads if re.match(kind, heads[path], re.DOTALL)] for kind in (BLOCK, PREAMBLE))
    return (block[0], preamble[0]) if block and preamble else None


def read_replies(block: Path, preamble: Path) -> list[Waveform]:
    points, interval, per_code, origin, reference = map(float, re.findall(PREAMBLE, preamble.read_bytes())[0])
    content = block.read_bytes()
    start = 2 + int(content[1:2])
    codes = np.frombuffer(content, np.uint8, int(content[2:start]), start)
    if len(codes) != points:
        raise InputError(f"{preamble.name} describes {points:.0f} samples, but {block.name} holds {len(codes)}")
    return [Waveform(block.stem, "V", (codes - (origin + reference)) * per_code, 0.0, interval)]
