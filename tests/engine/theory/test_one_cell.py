import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from engine.errors import InputError
from engine.models.circuit.cell import CELL, as_pair
from engine.models.circuit.pair import CIRCUIT
from engine.stream import Block
from engine.theory.cell_kernel import Cell
from engine.theory.cells import cells_of
from engine.theory.cycle import limit_cycle
from engine.theory.domain_picture import domain_picture, frame_for
from engine.theory.domains import Domain, cycle_edge, domain_grid, domain_of
from engine.theory.fixed_points import fixed_points, fold_bias, hopf_bias, resting_range
from engine.theory.flow import arrows
from engine.theory.operating_points import capacitors_for, operating_points, portrait_in_pair
from engine.theory.poincare import PoincareSection, linear_stand_in, poincare_map
from engine.theory.portrait import portrait
from engine.theory.trail import LastPulse, trail
from presets.store import find_preset

any_cell = st.builds(
    lambda alpha, ratio, log_eps, bias: Cell(alpha, alpha * ratio, 10**log_eps, bias),
    st.floats(0.05, 2),
    st.floats(1.01, 10),
    st.floats(-2, 0.5),
    st.floats(-1, 2),
)


def usual(eps, bias=0.0):
    return Cell(0.5, 2.0, eps, bias)


def flow(cell, v, w):
    return v - v**3 / 3 - w, cell.eps * ((cell.alpha if v < 0 else cell.beta) * v - w - cell.bias)


@given(any_cell)
def test_fixed_points_are_still_and_classified_by_their_jacobian(cell):
    points = fixed_points(cell)
    assert points
    for point in points:
        assert flow(cell, point.v, point.w) == pytest.approx((0, 0), abs=1e-9)
        slope = cell.alpha if point.v < 0 else cell.beta
        growth = np.sort(np.linalg.eigvals([[1 - point.v**2, -1], [cell.eps * slope, -cell.eps]]).real)
        assert [value.real for value in point.eigenvalues] == pytest.approx(growth, abs=1e-7)
        if np.abs(growth).min() > 1e-6:
            assert point.stable == (growth[1] < 0)
            assert (point.kind == "saddle") == (growth[0] < 0 < growth[1])


@given(any_cell)
def test_the_resting_range_says_where_points_are_stable(cell):
    low, high = resting_range(cell)
    if min(abs(cell.bias - low), abs(cell.bias - high)) > 1e-6:
        sides = {point.v < 0 for point in fixed_points(cell) if point.stable}
        assert (True in sides, False in sides) == (cell.bias < low, cell.bias > high)


@given(any_cell)
def test_any_cell_has_a_portrait_and_oscillates_if_nothing_is_stable(cell):
    picture = portrait(cell)
    assert np.isfinite(picture.bounds).all()
    if max(point.eigenvalues[1].real for point in picture.points) > 1e-3 and not any(p.stable for p in picture.points):
        assert np.isfinite(picture.cycle).all()


@pytest.mark.parametrize(
    ("eps", "onset", "hopf"),
    [(0.01, 0.16822, 0.16915), (0.1, 0.18137, 0.18974), (0.2, 0.19422, 0.20870), (0.441, 0.21792, 0.23452)],
)
def test_domain_edges(eps, onset, hopf):
    edges = cycle_edge(usual(eps)), hopf_bias(usual(eps)), fold_bias(usual(eps))
    assert edges == pytest.approx((onset, hopf, 0.23570), abs=1e-4)
    for below, edge in enumerate((onset, hopf, 0.23570), start=1):
        assert (domain_of(usual(eps, edge - 1e-4)), domain_of(usual(eps, edge + 1e-4))) == (below, below + 1)
    assert domain_grid(0.5, 2.0, np.zeros(1), np.array([eps]))[1][0, 0] == pytest.approx(onset, abs=2e-4)


@pytest.mark.parametrize(("alpha", "beta"), [(0.5, 2.0), (0.3, 0.8), (1.2, 1.5)])
def test_the_map_agrees_with_cells_classified_one_by_one(alpha, beta):
    bias, eps = np.linspace(-0.31, 1.4, 24), np.array([0.013, 0.15, 0.42, 0.7, 0.93, 1.3])
    direct = [[domain_of(Cell(alpha, beta, e, b)) for b in bias.tolist()] for e in eps.tolist()]
    np.testing.assert_array_equal(domain_grid(alpha, beta, bias, eps)[0], direct)


def test_the_picture_names_each_domain_inside_it():
    frame = frame_for(operating_points(CIRCUIT.defaults, master_silent=False))
    places = domain_picture(0.5, 2.0, frame).places
    assert set(places) == {1, 2, 3, 4}
    assert all(domain_of(usual(eps, bias)) is domain for domain, (bias, eps, _) in places.items())


def test_the_cycle_closes_under_an_independent_solver():
    cell = usual(0.441, 0.218)
    cycle = limit_cycle(cell)
    assert cycle.period == pytest.approx(33.092935, abs=4e-5)
    end = solve_ivp(lambda _, y: flow(cell, *y), (0, cycle.period), cycle.peak, "DOP853", rtol=1e-10, atol=1e-12).y
    assert end[:, -1] == pytest.approx(cycle.peak, abs=1e-4)
    assert cycle.sampled()[-1] == pytest.approx(cycle.peak, abs=1e-4)


def test_too_slow_a_cell_is_refused():
    with pytest.raises(InputError, match="too slow"):
        limit_cycle(usual(1e-6, 0.2))


def test_poincare_map():
    section = PoincareSection(usual(0.5, 0.221))
    assert (section.rest.v, section.rest.w) == pytest.approx((-0.846777, -0.644388), abs=1e-6)
    assert section.image(0.01) == pytest.approx(0.001135, abs=1e-6)
    assert (section.image(0.1), section.image(0.3)) == pytest.approx((0.01520, 0.09897), abs=1e-5)
    found = poincare_map(usual(0.5, 0.221))
    assert found.threshold == pytest.approx(0.10850, abs=1e-5)
    assert found.jumps
    assert found.above[0, 1] > 2 * found.below[-1, 1]
    np.testing.assert_allclose(linear_stand_in(1)[[1, 3]], [(1, 0.2), (1, 0.99)])


def test_no_poincare_map_without_a_rest_point():
    with pytest.raises(InputError, match="no rest point"):
        poincare_map(usual(0.2, 0.3))


@pytest.mark.parametrize(("share", "fires"), [(0.999, False), (1.001, True)])
def test_the_threshold_is_the_least_kick_that_fires_the_simulator(share, fires):
    threshold = PoincareSection(cells_of(as_pair(CELL.defaults))[0]).threshold()
    simulator = CELL.simulator(CELL.apply(CELL.defaults, {"kick": share * threshold / 1.138}), 0)
    simulator.advance(5000)
    simulator.act("kick")
    assert (simulator.advance(1000)[0].max() > 0) == fires


def test_the_incoming_separatrix_cuts_the_half_line_at_the_threshold():
    cell = usual(0.2, 0.19)
    picture, section = portrait(cell), PoincareSection(cell)
    v, height = (picture.incoming - [0, section.rest.w]).T
    (at,) = [i for i in np.flatnonzero(height[:-1] * height[1:] < 0) if v[i] > section.rest.v]
    crossing = v[at] + (v[at + 1] - v[at]) * height[at] / (height[at] - height[at + 1])
    assert crossing - section.rest.v == pytest.approx(section.threshold(), abs=5e-4)


def test_arrows_point_along_the_flow():
    cell = usual(0.2, 0.19)
    for tail, tip in arrows(portrait(cell).flow, (-2, 2, -1, 1), 6, 4).reshape(-1, 7, 2)[:, :2]:
        rise, recovery = flow(cell, *(tail + tip) / 2)
        assert math.atan2(*(tip - tail)[::-1]) == pytest.approx(math.atan2(recovery, rise))


def test_a_resting_master_shifts_the_slave_to_where_the_simulator_rests():
    values = find_preset("inhibition").with_changes({"d": 0.05}).setup.values
    slave = operating_points(values, master_silent=True)[1]
    assert slave.steady
    assert slave.shift == pytest.approx(-1.05 * 0.05, abs=1e-5)
    assert slave.domain is Domain.EXCITABLE
    simulator = CIRCUIT.simulator(values, 0)
    simulator.advance(30_000)
    rest = portrait_in_pair(values, 1).points[0]
    assert simulator.state[1:4:2] == pytest.approx((rest.v, rest.w), abs=1e-6)


def test_a_bistable_master_shifts_the_slave_by_what_it_is_doing():
    values = CIRCUIT.apply(CIRCUIT.defaults, {"I_1": 0.2})
    assert operating_points(values, master_silent=True)[1].steady
    low, high = operating_points(values, master_silent=False)[1].swing
    assert low < 0 < high


def test_equal_capacitors_move_together():
    assert set(capacitors_for(CIRCUIT.defaults, 1, 0.1)) == {"C"}
    unequal = CIRCUIT.apply(CIRCUIT.defaults, {"C_2": "2n"})
    moved = cells_of(CIRCUIT.apply(unequal, capacitors_for(unequal, 1, 0.1)))
    assert (moved[0].eps, moved[1].eps) == pytest.approx((0.20012, 0.1), abs=1e-5)


def test_a_trail_breaks_at_a_kick_only_and_needs_the_current():
    simulator, pair = CELL.simulator(CELL.defaults, 0), as_pair(CELL.defaults)
    before = simulator.advance(600)
    simulator.act("kick")
    tail = Block(0, simulator.interval, np.hstack([before, simulator.advance(600)]))
    path = trail(tail, CELL.channels, 0, pair)
    (gap,) = np.flatnonzero(np.isnan(path[:, 0]))
    assert path[gap + 1] - path[gap - 1] == pytest.approx([0.3 * 1.138, 0], abs=1e-4)
    assert path[0] == pytest.approx([2, 0], abs=1e-6)
    assert not len(trail(tail, CELL.channels[:1], 0, pair))


def test_the_last_pulse_outlasts_its_samples_until_the_next_kick():
    simulator, pair, pulse = CELL.simulator(CELL.defaults, 0), as_pair(CELL.defaults), LastPulse()
    step = simulator.interval
    blocks = [Block(1000 * n * step, step, simulator.advance(1000)) for n in range(3)]
    pulse.follow(blocks[0], CELL.channels, pair, epoch=0)
    assert np.nanmax(pulse.follow(blocks[1], CELL.channels, pair, epoch=0)[:, 0]) > 1
    assert not len(pulse.follow(blocks[2], CELL.channels, pair, epoch=1))
