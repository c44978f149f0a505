"""Each file of tests/data/layouts, as it is, saved again, and damaged."""

import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest

from engine.traces.opening import FILE_KINDS, open_trace
from main import main

LAYOUTS = Path(__file__).parents[3] / "data" / "layouts"
EXPECTED = json.loads((LAYOUTS / "expected.json").read_text())
TEXT = [case for case, right in EXPECTED.items() if Path(right["files"][0]).suffix in FILE_KINDS["Text"]]


@pytest.mark.parametrize("case", EXPECTED)
def test_analyze_gives_the_right_values(capsys, case):
    right = EXPECTED[case]
    assert (
        main(["analyze", *(str(LAYOUTS / name) for name in right["files"]), *right.get("options", []), "--json"]) == 0
    )
    found = json.loads(capsys.readouterr().out)
    column = {key: [channel[key] for channel in found["channels"]] for key in found["channels"][0]}
    finer = 2 if case == "repeated-rows-a" else 1  # its steps are uneven
    assert found["sample_interval"] == pytest.approx(right["sample_interval_s"] / finer, rel=1e-9)
    assert column["samples"] == [(right["samples"] - 1) * finer + 1] * right["channels"]
    assert column["min"] + column["max"] == pytest.approx(right["min_volts"] + right["max_volts"], abs=1e-6)
    assert (column["spikes"], column["unit"]) == (right["spikes"], ["V", "V"])
    assert column["name"] == right.get("names", column["name"])
    if right["master_period_s"]:
        assert found["period"] == pytest.approx(right["master_period_s"], rel=1e-4)


def test_rows_whose_times_fall_keep_their_order(capsys):
    assert main(["analyze", str(LAYOUTS / "owon-vds-a.csv"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["phase"] == pytest.approx([0.12] * 19, abs=0.002)


def saved_again(text, separator, decimal=".", quoting=csv.QUOTE_MINIMAL, end="\n", pad=False):
    last = text.splitlines()[-1]
    rows = list(csv.reader(text.splitlines(), delimiter=next(mark for mark in "\t, " if mark in last)))
    width = max(map(len, rows)) if pad else 0
    out = io.StringIO()
    csv.writer(out, delimiter=separator, quoting=quoting, lineterminator=end).writerows(
        [re.sub(r"(?<=\d)[.,](?=\d)", decimal, cell) for cell in row] + [""] * (width - len(row)) for row in rows
    )
    return out.getvalue()


@pytest.mark.parametrize("case", TEXT)
def test_saving_again_changes_nothing(opened, case):
    right = EXPECTED[case]
    text = "\n".join((LAYOUTS / right["files"][0]).read_text().splitlines()[:150])

    def reading(content):
        trace = opened(content, sample_rate=500 if "options" in right else None)
        channels = [(channel.name, channel.unit) for channel in trace.info.channels]
        return channels, trace.runs.interval.tolist(), trace.samples(0, trace.count).tolist()

    for content in (
        saved_again(text, ",", end="\r", pad=True).encode("utf-8-sig"),
        saved_again(text, ";", ",", end="\r\n", pad=True).encode("cp1252"),
        saved_again(text, "\t", ",").encode("utf-16"),
        saved_again(text, ",", quoting=csv.QUOTE_ALL).encode("utf-16-be"),
    ):
        assert reading(content) == reading(text), content[:200]


@pytest.mark.parametrize("case", EXPECTED)
def test_damage_ends_in_a_result_or_one_line(survives_damage, case):
    content = (LAYOUTS / EXPECTED[case]["files"][0]).read_bytes()
    survives_damage(content[:1800] if case in TEXT else content, tries=12)


def test_the_open_dialog_lists_every_kind():
    listed = set(sum(FILE_KINDS.values(), ()))
    assert {Path(name).suffix for right in EXPECTED.values() for name in right["files"]} | {".npz"} <= listed


def test_each_file_of_a_pair_keeps_its_channel():
    for case in ("hantek-a", "tek-isf-a", "lecroy-trc-a"):
        trace = open_trace([LAYOUTS / name for name in reversed(EXPECTED[case]["files"])])
        assert [channel.name for channel in trace.info.channels] == ["CH1", "CH2"]
        assert np.ptp(trace.samples(0, trace.count), axis=1) == pytest.approx([2.8, 2.4])
