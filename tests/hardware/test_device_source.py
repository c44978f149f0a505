"""What all real sources share, without any device."""

from types import SimpleNamespace

import numpy as np
import pytest

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.models.circuit.pair import CIRCUIT
from hardware.capture import capture
from hardware.connection import Connection, Probe, Supply
from hardware.device_source import DeviceSource
from hardware.emulators.rig import Rig
from hardware.signal_quality import samples_per_spike


class Fed(DeviceSource):
    connect = acquire = disconnect = None


def fed(identity="ACME,Scope,1,2"):
    source = Fed(Connection("test"))
    source.identify(identity, inputs=2, bursts=False)
    return source


def test_lost_and_unread_samples_are_counted_and_leave_a_gap(monkeypatch):
    monkeypatch.setattr("hardware.device_source._QUEUE_SAMPLES", 30)
    source = fed()
    for missing in (0, 0, 0, 5):
        source.deliver({1: np.zeros(10), 2: np.ones(10)}, 1.0, missing=missing)
    assert [(block.start, block.follows_gap) for block in source.read(1)] == [(10, True), (20, False), (35, True)]
    assert source.status.dropped_samples == 15


def test_capture_does_not_blame_the_instrument_for_the_computers_sleep(monkeypatch, tmp_path):
    source, polls = fed(), []

    def sleep(_):
        polls.append(35.0 if len(polls) == 1 else 0.02)
        if len(polls) != 2:
            source.deliver({1: np.zeros(50), 2: np.ones(50)}, 0.01)

    source.open = lambda _: None
    monkeypatch.setattr("hardware.capture.time", SimpleNamespace(monotonic=lambda: sum(polls), sleep=sleep))
    summary = capture(source, Setup.default(CIRCUIT), tmp_path / "a.h5", count=2, duration=None, overwrite=False)
    assert "200 samples a channel" in summary


def test_only_an_emulators_identity_is_called_emulated():
    assert [fed(f"ACME,Scope,{serial},2").info.origin for serial in ("A17", "EMULATED")] == ["measured", "emulated"]


def test_spike_width_is_counted_in_samples_and_noise_has_none():
    spikes = np.tile(np.repeat([-1.0, 1.0], [20, 3]), 10)
    assert samples_per_spike(spikes) == 3
    assert samples_per_spike(np.random.default_rng(1).normal(-1, 0.02, 5000)) is None


def test_the_rig_does_not_depend_on_how_its_samples_are_cut():
    whole, pieces = (Rig(Setup.default(CIRCUIT), noise=0) for _ in range(2))
    cut = np.hstack([pieces.sample(count, 3.3e-7, skew=1e-6) for count in (1, 7, 292)])
    assert cut == pytest.approx(whole.sample(300, 3.3e-7, skew=1e-6), abs=1e-9)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Probe(1, gain=0),
        lambda: Probe(1, offset=float("nan")),
        lambda: Connection("a", (Probe(1), Probe(1))),
        lambda: Connection("a", depth=10),
        lambda: Supply("a", (1, 1)),
        lambda: Supply("a", (None, None)),
        lambda: Supply("a", divider=0.1),
        lambda: Supply("a", max_volts=0),
    ],
)
def test_impossible_wiring_is_refused(make):
    with pytest.raises(InputError):
        make()


def test_a_driven_part_overrides_the_hand_until_it_is_let_go():
    rig = Rig(Setup.default(CIRCUIT))
    rig.drive("supply", {"E1_2": 0.25})
    rig.drive("board", {"C_1": 2e-9})
    rig.set({"E1_2": 0.3, "R_c": 39e3})
    with pytest.raises(InputError):
        rig.drive("board", {"R_c": -1})
    assert [rig.values[name] for name in ("E1_2", "R_c", "C_1")] == [0.25, 39e3, 2e-9]
    rig.drive("supply", {})
    assert [rig.values[name] for name in ("E1_2", "R_c", "C_1")] == [0.3, 39e3, 2e-9]
