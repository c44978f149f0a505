"""`python -m tests.benchmarks.tolerances [PRESET]`: the building guide's two tables of what tolerances do."""

import sys
from dataclasses import replace
from functools import cache

import numpy as np

from engine.equations.expression import name, substitute
from engine.equations.simulator import Simulator
from engine.models.circuit.built import built_dynamics, built_equations
from presets.store import find_preset

RESISTORS = ("R1", "R2", "R3", "R4", "R5", "R6", "R7")
COILS = ("L1", "L2", "R_L1", "R_L2")
OWN = (*RESISTORS, *COILS, "Is", "GBW")  # in these equations the slave has its own, such as R1_2


@cache
def unmatched_equations():
    equations = built_equations("excitatory")
    own = {name(part): name(f"{part}_2") for part in OWN}
    rates = {
        variable: substitute(rate, own) if variable in equations.cells[1] else rate
        for variable, rate in equations.expanded.items()
    }
    return replace(equations, rates=rates, definitions={})


def measured(values, periods=120):
    """The master's period, and the slave's spikes for each of the master's. Both are NaN for a silent master."""
    simulator = Simulator(lambda each: replace(built_dynamics(each), equations=unmatched_equations()), values)
    count = round(periods * simulator.dynamics.rough_period / simulator.interval)
    volts = simulator.advance(count)[:2, count // 10 :]
    master, slave = (np.flatnonzero((row[:-1] < 0.3) & (row[1:] >= 0.3)) for row in volts)
    if len(master) < 5:
        return np.nan, np.nan
    return np.diff(master).mean() * simulator.interval, len(slave) / len(master)


def trimmed_bias(values, ratio):
    """The slave's E1 at which it gives this ratio."""
    return bisected(lambda volts: measured({**values, "E1_2": volts})[1] < ratio, 0.22, 0.44)


def trimmed_master(values, period):
    """The master's E1 at which it has this period."""
    return bisected(lambda volts: not measured({**values, "E1_1": volts}, 15)[0] < period, 0.25, 0.55)


def bisected(too_low, low, high):
    for _ in range(9):
        middle = (low + high) / 2
        low, high = (middle, high) if too_low(middle) else (low, middle)
    return (low + high) / 2


def drawn(nominal, reactive, random):
    """Each part of each cell on its own, evenly within its tolerance."""
    tolerances = {f"{part}{cell}": 0.01 for part in RESISTORS for cell in ("", "_2")} | {"R_c": 0.01}
    tolerances |= dict.fromkeys((*COILS, *(f"{coil}_2" for coil in COILS), "C_1", "C_2"), reactive)
    return {**nominal, **{part: nominal[part] * (1 + random.uniform(-t, t)) for part, t in tolerances.items()}}


def span(numbers, scale, places):
    low, high = np.nanpercentile(numbers, (5, 95)) * scale
    return f"{low:.{places}f} to {high:.{places}f}"


def main(preset="built", trials=200):
    values = find_preset(preset).setup.values
    nominal = {**values, **{f"{part}_2": values[part] for part in OWN}}
    period, ratio = measured(nominal)
    bias = trimmed_bias(nominal, ratio)
    print(f"{preset}: period {period * 1e6:.2f} µs, ratio {ratio:.2f}\n\nChange | period | E1 of the slave to undo it")
    changes = dict.fromkeys(RESISTORS, 1.01) | dict.fromkeys(("C_1", *COILS), 1.05) | {"Is": 2, "GBW": 1.25}
    for part, factor in changes.items():
        slaves = f"{part.removesuffix('_1')}_2"
        longer = measured({**nominal, part: nominal[part] * factor})[0] / period - 1
        more = trimmed_bias({**nominal, slaves: nominal[slaves] * factor}, ratio) - bias
        print(f"{part} × {factor} | {100 * longer:+.1f} % | {1000 * more:+z.0f} mV")
    for reactive in (0.05, 0.10):
        random = np.random.default_rng(0)
        builds = [drawn(nominal, reactive, random) for _ in range(trials)]
        periods, ratios = np.array([measured(build) for build in builds]).T
        trimmed = [{**build, "E1_1": trimmed_master(build, period)} for build in builds]
        trimmed = [{**build, "E1_2": trimmed_bias(build, ratio)} for build in trimmed]
        after = np.array([measured(build) for build in trimmed])
        good = (abs(after[:, 0] / period - 1) < 0.01) & (abs(after[:, 1] - ratio) < 0.08)
        good &= [measured({**build, "R_c": 1e9}, 30)[1] == 0 for build in trimmed]
        biases = (span([build[name] for build in trimmed], 1e3, 0) for name in ("E1_1", "E1_2"))
        print(
            f"\n{trials} builds with {reactive:.0%} coils and capacitors; ranges hold nine in ten"
            f"\nuntrimmed: master fires in {np.isfinite(periods).mean():.0%}, period {span(periods, 1e6, 1)} µs"
            f"\nuntrimmed: ratio within 0.08 in {(abs(ratios - ratio) < 0.08).mean():.0%}, {span(ratios, 1, 2)}"
            f"\ntrimmed: E1 of the master and the slave {' and '.join(biases)} mV"
            f"\ntrimmed: period within 1 %, ratio within 0.08, and the slave rests when uncoupled: {good.mean():.0%}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:2])
