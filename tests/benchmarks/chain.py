"""The longest chain: its frame rate, and its cost against a short one."""

from functools import partial

from engine.models.chain.system import CHAIN
from presets.store import find_preset
from tests.benchmarks.measuring import Row, fastest
from tests.benchmarks.window import play

_SAMPLES = 20_000


def _seconds_for_a_cell(cells, repeats):
    simulator = CHAIN.simulator(find_preset("chain-ring").with_changes({"cells": cells}).setup.values)
    simulator.advance(1)
    return fastest(partial(simulator.advance, _SAMPLES), repeats)[0] / (cells * _SAMPLES * simulator.dynamics.substeps)


def rows(options, folder):
    short, long = (_seconds_for_a_cell(cells, 2 if options.quick else 7) for cells in (32, 256))
    result = f"{long / short:.2f} × ({1e9 * long:.1f} ns against {1e9 * short:.1f} ns)"
    yield Row("A step of one cell among 256", "≤ 1.25 × that among 32", result, long <= 1.25 * short)
    found = play("chain", 4 if options.quick else 15, folder)
    result = f"{found['fps']:.1f} fps at {100 * found['share']:.0f} % of the speed asked for"
    yield Row(
        "`chain-ring` with 256 cells, window open", "≥ 55 fps", result, found["fps"] >= 55 and found["share"] > 0.99
    )
