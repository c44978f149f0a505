import numpy as np
import pytest

from hardware.audio import wiring
from hardware.audio.overruns import OverrunFinder
from tests.hardware.audio.sound_server import as_a_card_hears, captured_volts


def passed_on(chunks, stall=(0, 0), drift=0.0):
    """Chunks of ten numbered samples at 1 kS/s. Returns each jump in the numbers, with the loss that was stated."""
    finder, random, jumps, expected, arrival = OverrunFinder(1e-3), np.random.default_rng(1), [], 0, 0.0
    for chunk in chunks:
        due = 0.01 * (chunk + 1) * (1 + drift)
        arrival = max(arrival, due + random.uniform(0, 0.012), stall[1] if due > stall[0] else 0)
        missing, parts = finder.feed(arrival, 10 * chunk + np.arange(10)[None])
        for part in parts:
            if missing or part[0, 0] != expected:
                jumps.append((part[0, 0] - expected, missing))
            expected, missing = part[0, -1] + 1, 0
    assert expected == 10 * (chunks[-1] + 1)
    return jumps


@pytest.mark.parametrize("drift", [-5e-4, 0, 5e-4])
def test_a_delay_and_a_drifting_clock_lose_nothing(drift):
    assert passed_on(range(10_000), stall=(2, 4), drift=drift) == []


@pytest.mark.parametrize(("lost", "stall"), [(2, (0, 0)), (150, (2, 4)), (2000, (2, 22.5))])
def test_a_loss_is_one_gap_of_the_right_length(lost, stall):
    ((jump, stated),) = passed_on([*range(250), *range(250 + lost, 3000)], stall)
    assert stated == pytest.approx(jump, abs=3)


def test_polarity_is_told_from_spikes_and_not_from_hum_or_noise():
    spikes = as_a_card_hears(captured_volts(), 44_100, 0.01, 0.2) + 0.3
    noise = np.random.default_rng(1).normal(0, 1e-3, spikes.shape)
    hum = noise + 0.01 * np.sin(np.arange(spikes.shape[1]) * 2 * np.pi * 50 / 44_100)
    assert [wiring.polarity(samples) for samples in (spikes, -spikes, noise, hum, 0 * hum)] == [1, -1, 0, 0, 0]
    assert wiring.fault(spikes) == wiring.fault(noise) == ""
    assert "one signal" in wiring.fault(spikes[[0, 0]] + noise / 100)
