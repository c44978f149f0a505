"""The exported models, run in the real tools."""

import os
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.export.spice import netlist_text
from engine.export.xppaut import ode_text
from engine.models.systems import SYSTEMS

ECHO = {"coupling": "mutual", "E1_1": 0.332, "d": 0.05}
CIRCUITS = {
    "locked": ("circuit", {"R_c": "30k"}),
    "late": ("circuit", {"R_c": "30k", "tau_1": "7us", "C_2": "0.9n"}),
    "inhibited": ("circuit", {"coupling": "inhibitory", "R_c": "10k", "E1_2": 0.3876}),
    "open": ("circuit", {"coupling": "open", "E1_2": 0.45}),
    "mutual": ("circuit", {"coupling": "mutual", "R_c": "10k", "E1_2": 0.38}),
    "echo": ("circuit", {**ECHO, "tau_1": "20us", "tau_2": "40us"}),
    "cell": ("cell", {"E1": 0.3876}),
}
DELAY_PAIRS = {
    "long": ("delay", {}),
    "short": ("delay", {"start": "short"}),
    "short, cell 2 first": ("delay", {"start": "short", "tau_1": 0, "tau_2": 4}),
}


def setup_of(name, changes):
    system = SYSTEMS[name]
    return replace(Setup.default(system), values=system.apply(system.defaults, changes))


def run_tool(folder, tool, *arguments):
    if not shutil.which(tool):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{tool} is not installed")
    done = subprocess.run([tool, *arguments], cwd=folder, capture_output=True, text=True, timeout=120, check=True)
    return done.stdout


def in_xppaut(setup, folder):
    (folder / "model.ode").write_text(ode_text(setup), encoding="ascii")
    run_tool(folder, "xppaut", "model.ode", "-silent", "-outfile", "out.dat")
    return np.loadtxt(folder / "out.dat").T


def in_ngspice(setup, folder):
    (folder / "model.cir").write_text(netlist_text(setup), encoding="ascii")
    printed = run_tool(folder, "ngspice", "-b", "model.cir")
    return np.array([line.split()[1:] for line in printed.splitlines() if line[:1].isdigit() and "\t" in line], float).T


def rises(times, x):
    n = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0))
    return times[n] + (times[n + 1] - times[n]) * x[n] / (x[n] - x[n + 1])


def assert_same_spikes(setup, table):
    simulator = setup.system.simulator(setup.values, 0)
    ours = simulator.advance(round(table[0, -1] / simulator.interval) + 1).astype(float)
    times = np.arange(ours.shape[1]) * simulator.interval
    for row, channel in enumerate(setup.system.channels):
        if not channel.recovery:
            expected, found = rises(times, ours[row])[:20], rises(table[0], table[row + 1])[:20]
            assert len(found) == len(expected) >= 10
            period = np.diff(expected[2:]).mean()
            assert np.diff(found[2:]).mean() == pytest.approx(period, rel=1e-3)
            assert found == pytest.approx(expected, abs=0.02 * period)


@pytest.mark.parametrize("case", CIRCUITS | DELAY_PAIRS)
def test_xppaut_finds_our_period_and_our_spike_times(case, tmp_path):
    setup = setup_of(*(CIRCUITS | DELAY_PAIRS)[case])
    assert_same_spikes(setup, in_xppaut(setup, tmp_path))


@pytest.mark.parametrize("case", CIRCUITS)
def test_ngspice_finds_our_period_and_our_spike_times(case, tmp_path):
    setup = setup_of(*CIRCUITS[case])
    assert_same_spikes(setup, in_ngspice(setup, tmp_path))


def test_xppaut_follows_our_maps_until_rounding_has_grown(tmp_path):
    setup = setup_of("maps", {})
    assert in_xppaut(setup, tmp_path)[1:, :80] == pytest.approx(
        setup.system.simulator(setup.values, 0).advance(80), abs=1e-4
    )


@pytest.mark.parametrize("tool", [in_xppaut, in_ngspice])
def test_noise_is_as_strong_as_ours(tool, tmp_path):
    setup = setup_of("cell", {"E1": 0.0, "noise": 0.01})
    setup = replace(setup, scope=replace(setup.scope, time_per_div=1e-4))
    ours = setup.system.simulator(setup.values, 0).advance(50_000)[0]
    assert tool(setup, tmp_path)[1, 1000:].std() == pytest.approx(ours[1000:].std(), rel=0.2)


@pytest.mark.parametrize("name", ["delay", "maps"])
def test_only_circuits_have_a_netlist(name):
    with pytest.raises(InputError, match="not a circuit"):
        netlist_text(setup_of(name, {}))
