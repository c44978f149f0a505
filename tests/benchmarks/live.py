"""The live pair with its analysis, against XPPAUT and SciPy."""

from engine.analysis.spike_analyser import SpikeAnalyser
from engine.stream import Block
from presets.store import find_preset
from tests.benchmarks.measuring import Row, fastest, mean_period, rises
from tests.benchmarks.peers import XPPAUT_STEP, Pair

_BLOCK = 1 << 15  # samples, about what the Bench reads at once
_SINCE, _UNTIL = 300, 6000  # the stretch over which periods are compared, in units of R0·C
# RK4's error at the kink of g(V) scatters from one step size to the next, so errors this close count as equal.
EQUAL_ERRORS = 2


def _ours(setup, blocks):
    simulator, analyser = setup.system.simulator(setup.values, 0), SpikeAnalyser(2)
    for block in range(blocks):
        analyser.feed(Block(block * _BLOCK * simulator.interval, simulator.interval, simulator.advance(_BLOCK)))
        statistics = analyser.statistics()
    assert statistics.symbol_count > 0.5 * statistics.trains[0].count > 0
    return blocks * _BLOCK * simulator.interval


def our_period(setup, clock):
    simulator = setup.system.simulator(setup.values, 0)
    interval = simulator.interval / clock
    times = rises(0, interval, simulator.advance(round(_UNTIL / interval))[0])
    return mean_period(times[times > _SINCE])


def xppaut_period(pair, folder):
    return mean_period(rises(0, XPPAUT_STEP, pair.xppaut(folder, _UNTIL, _UNTIL - _SINCE)[1][0]))


def compared(work, target, ratio, least, errors, detail):
    """A peer that is more accurate than we are may be slower for that reason, so it gives no verdict."""
    result = f"{ratio:,.0f} × ({detail}; period error {errors[0]:.1e} against {errors[1]:.1e})"
    fair = errors[0] <= EQUAL_ERRORS * errors[1]
    return Row(work, target, result, ratio >= least if fair else None, "unfair: the peer is more accurate")


def rows(options, folder):
    setup = find_preset("circuit").setup
    pair, repeats = Pair.of(setup.values), 2 if options.quick else 5
    truth = pair.true_period()
    _ours(setup, 1)
    seconds, covered = fastest(lambda: _ours(setup, 20 if options.quick else 100), repeats)
    speed, error = covered / pair.clock / seconds, abs(our_period(setup, pair.clock) / truth - 1)
    work, ours = "Live pair with analysis", f"{covered / seconds:.2f} × real time"

    seconds, _ = fastest(lambda: pair.solve(_UNTIL, "LSODA", 1e-7), repeats)
    errors = error, abs(pair.solved_period(_SINCE, _UNTIL, "LSODA", 1e-7) / truth - 1)
    yield compared(work, "≥ 150 × solve_ivp (LSODA, 1e-7)", speed * seconds / _UNTIL, 150, errors, ours)

    total = 20_000 if options.quick else 100_000
    seconds = pair.xppaut_seconds(folder, total, repeats)
    errors = error, abs(xppaut_period(pair, folder) / truth - 1)
    yield compared(work, "≥ 25 × XPPAUT (RK4, step 0.05)", speed * seconds / total, 25, errors, ours)
