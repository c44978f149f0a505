import numpy as np
import pytest

from engine.errors import InputError
from engine.models.circuit.cell import CELL
from engine.models.circuit.pair import CIRCUIT


def test_the_cell_is_the_pairs_master():
    alone = CELL.simulator(CELL.apply(CELL.defaults, {"E1": 0.3876}), 0).advance(3000)
    in_pair = CIRCUIT.simulator(CIRCUIT.defaults, 0).advance(3000)
    np.testing.assert_allclose(alone[0], in_pair[0], atol=1e-4)
    np.testing.assert_allclose(alone[1], in_pair[2], atol=1e-7)
    assert alone.flags.c_contiguous


def test_dimensionless_numbers_move_only_the_cells_own_components():
    wanted = {"alpha": 0.506, "beta": 1.97, "eps": 0.05, "I": 0.17}
    values = CELL.apply(CELL.defaults, wanted)
    assert set(values) == set(CELL.defaults)
    assert CELL.components_of("eps") == ("C",)
    assert {name: CELL.read(values, name) for name in wanted} == pytest.approx(wanted)


def test_an_impossible_cell_is_refused():
    with pytest.raises(InputError, match="out of reach"):
        CELL.apply(CELL.defaults, {"eps": -1})


def test_actions_and_state():
    simulator = CELL.simulator(CELL.defaults, 0)
    simulator.act("place", (-1.0, -0.5))
    simulator.act("kick")
    assert simulator.state[:2] == pytest.approx([-1 + 0.3 * 1.138, -0.5])
    other = CELL.simulator(CELL.defaults, 0)
    other.state = simulator.state
    np.testing.assert_array_equal(other.advance(200), simulator.advance(200))
    simulator.act("reload")
    assert simulator.state[:2] == pytest.approx([2, 0])


def test_the_sample_interval_follows_the_capacitor():
    simulator = CELL.simulator(CELL.defaults, 0)
    before = simulator.interval
    simulator.set_values(CELL.apply(CELL.defaults, {"C": "100p"}))
    assert simulator.interval == pytest.approx(before / 10)
