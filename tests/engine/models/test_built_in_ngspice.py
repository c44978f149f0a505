"""The built model, and every reading in the building guide, against ngspice on the exported netlist."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from engine.export.spice import netlist_text
from presets.store import find_preset
from tests.engine.export.test_model_export import assert_same_spikes, in_xppaut, rises, run_tool

GUIDE = Path(__file__).parents[3] / "docs/tasks/build.md"
BUILDS = ("built", "built-slow")


def setup_for(build, periods, **changes):
    """Its export lasts about so many of the master's periods, but at least 14."""
    setup = find_preset(build).with_changes(changes).setup
    return replace(setup, scope=replace(setup.scope, time_per_div=setup.scope.time_per_div * periods / 72))


@cache
def ngspice(netlist):
    with TemporaryDirectory() as folder:
        (Path(folder) / "model.cir").write_text(netlist, encoding="ascii")
        printed = run_tool(folder, "ngspice", "-b", "model.cir")
    return np.array([line.split()[1:] for line in printed.splitlines() if line[:1].isdigit() and "\t" in line], float).T


def edited(netlist, old, new):
    assert old in netlist
    return netlist.replace(old, new)


def second_half(table):
    return table[:, table.shape[1] // 2 :]


def ratio(times, master, slave):
    masters, slaves = rises(times, master), rises(times, slave)
    return np.count_nonzero((slaves > masters[2]) & (slaves < masters[-1])) / (len(masters) - 3)


def irregular(build):
    setup = setup_for(build, 60)
    return setup, ngspice(netlist_text(setup))


def readings(build):
    setup = setup_for(build, 14, R_c="1G")
    apart = netlist_text(setup)

    def resistor_alone(load):
        parts = f"X1 u1 out nonlinear u0=0.1\nCm u1 0 {setup.values['C_1']} ic=0.1\nRload u1 0 {load}"
        return ngspice(f"{apart[: apart.index('X1 u1')]}{parts}\n.tran 10u 3m uic\n.print tran v(u1) v(out)\n.end\n")[
            :, -1
        ]

    def faulty(old, new):
        """Only a steady voltage is read, so ngspice may choose its step."""
        return ngspice(re.sub(r"(\.tran \S+ \S+) 0 \S+", r"\1", edited(apart, old, new)))[:, -1]

    probed = edited(edited(apart, "v(u2)", "v(u2) v(x2.out) v(far)"), "\n.print", "\n.width out=120\n.print")
    times, master, slave, output, far = second_half(ngspice(probed))
    return {
        "U with no load": resistor_alone("1G")[1],
        "The op-amp's output with no load": resistor_alone("1G")[2],
        "U with 2.2 kΩ to ground": resistor_alone("2.2k")[1],
        "U with 820 Ω to ground": resistor_alone("820")[1],
        "U at rest": slave[-1],
        "The op-amp's output at rest": output[-1],
        "Fault: U if L1 or R6 is open": faulty("R6 a2 a3 {r6}", "R6 a2 a3 1G")[2],
        "Period": 1e6 * np.diff(rises(times, master)).mean(),
        "Highest U": master.max(),
        "Lowest U": master.min(),
        "Fault: U stays high if D7 is reversed": faulty("D7 u b1", "D7 b1 u")[1],
        "Fault: U stays high if E2 is at zero": faulty("VE2 b4 0 {e2}", "VE2 b4 0 0")[1],
        "Highest at TP5, S1 open": far.max(),
        "Lowest at TP5, S1 open": far.min(),
        "Slave spikes per master spike at 22 kΩ": ratio(*ngspice(netlist_text(setup_for(build, 14, R_c="22k")))),
        "Slave spikes per master spike at 33 kΩ": ratio(*irregular(build)[1]),
    }


@pytest.mark.parametrize("build", BUILDS)
def test_the_guide_prints_what_ngspice_reads(build):
    tables = re.findall(r"^\| Reading.*\n.*\n((?:\|.*\n)+)", GUIDE.read_text(encoding="utf-8"), re.MULTILINE)
    rows = [[cell.strip() for cell in line.split("|")[1:]] for table in tables for line in table.splitlines()]
    printed = {row[0]: row[1 + BUILDS.index(build)].split()[0].replace("−", "-") for row in rows}
    found = readings(build)
    assert printed.keys() == found.keys()
    for name, text in printed.items():
        # To the last digit. An irregular ratio over 60 periods is itself uncertain by half of that.
        digit = 10.0 ** -len(text.partition(".")[2])
        assert found[name] == pytest.approx(float(text), abs=digit if "33 kΩ" in name else digit / 2), name


@pytest.mark.parametrize("build", BUILDS)
def test_the_model_has_the_period_swing_and_ratio_of_the_parts(build):
    setup, (times, master, slave) = irregular(build)
    simulator = setup.system.simulator(setup.values)
    ours = simulator.advance(5 * len(times)).astype(float)
    own_times = np.arange(ours.shape[1]) * simulator.interval
    period = np.diff(rises(times, master)[2:]).mean()
    assert np.diff(rises(own_times, ours[0])[2:]).mean() == pytest.approx(period, rel=0.005)
    for extreme in (np.min, np.max):
        assert extreme(ours[0, 1000:]) == pytest.approx(extreme(master[1000:]), abs=0.015)
    assert ratio(own_times, *ours[:2]) == pytest.approx(ratio(times, master, slave), abs=0.08)


OTHER_PARTS = {"GBW": "2M", "Is": "4n", "n": 1.9, "E2": -0.55, "R5": "1.1k", "R_L1": 30, "R_L2": 20, "C_2": "0.9n"}
COUPLINGS = {
    "inhibitory": {"coupling": "inhibitory", "R_c": "10k", "E1_2": 0.3876},
    "mutual and delayed, with other parts": {
        "coupling": "mutual",
        "R_c": "15k",
        "tau_1": "3us",
        "tau_2": "1us",
        "E1_1": 0.42,
        "E1_2": 0.4,
        **OTHER_PARTS,
    },
}


@pytest.mark.parametrize("case", COUPLINGS)
def test_every_spike_comes_when_it_does_in_ngspice(case):
    setup = setup_for("built", 18, **COUPLINGS[case])
    assert_same_spikes(setup, ngspice(netlist_text(setup)))


def test_xppaut_runs_the_built_equations(tmp_path):
    setup = setup_for("built", 18, R_c="22k")
    assert_same_spikes(setup, in_xppaut(setup, tmp_path))
