import math

import numpy as np
import pytest

from engine.models.maps.areas import conditional, word_areas
from engine.models.maps.density import DensityGrid, overlap, transfer_matrix, ulam_density
from engine.models.maps.numbers import MapNumbers
from engine.models.maps.orbit import box_dimension, dimension_curves, exponents, lyapunov_dimension, orbit

PAPER = MapNumbers(0.2, 0.74, 4.95)


def test_areas_match_a_cloud_of_points_away_from_the_papers_values():
    numbers = MapNumbers(0.3, 0.77, 3.0)
    width, height = numbers.corner
    y_1, y_2 = np.random.default_rng(0).uniform((-width, 0), (width, height), (400_000, 2)).T
    x, word = np.array([y_2 - y_1, y_2 + y_1]) / 2, 0
    for _ in range(3):
        word = 3 * word + (x[0] > 1) + 2 * (x[1] > 1)
        x = 0.3 * x + 0.6 * (x > 1) + 0.77 * (x[::-1] - x)
    assert np.bincount(word, minlength=27) / len(word) == pytest.approx(word_areas(numbers, 3).ravel(), abs=0.003)


def test_a_word_that_never_occurs_has_no_probabilities_after_it():
    assert np.isnan(conditional(word_areas(PAPER, 3))[1, 1]).all()


@pytest.mark.parametrize("d", [0.5, 0.6, 0.76])
def test_there_are_no_areas_outside_the_invariant_region(d):
    with pytest.raises(ValueError, match="invariant"):
        word_areas(MapNumbers(0.2, d, 4.95), 2)


def test_the_ulam_density_is_a_fixed_point_of_a_sparse_stochastic_matrix_and_is_the_orbits():
    grid = DensityGrid.on_attractor(PAPER)
    matrix, density = transfer_matrix(PAPER, grid), ulam_density(PAPER, grid)
    assert matrix.nnz < 8 * matrix.shape[0]
    assert abs(matrix.sum(axis=0) - 1).max() < 1e-12
    assert density.converged
    assert abs(matrix @ density.shares.ravel() - density.shares.ravel()).sum() < 1e-7
    assert overlap(density.shares, grid.histogram(orbit(PAPER))) > 0.95
    assert overlap(density.shares, grid.histogram(orbit(MapNumbers(0.2, 0.65, 4.95)))) < 0.8


def test_box_counting_finds_a_line_and_a_cantor_set_times_a_line():
    random = np.random.default_rng(0)
    line = random.random(500_000)
    cantor = sum(2 * random.integers(0, 2, len(line)) / 3**digit for digit in range(1, 12))
    assert box_dimension(np.array([line, 0 * line])) == pytest.approx(1, abs=0.01)
    assert box_dimension(np.array([line, cantor])) == pytest.approx(1 + math.log(2, 3), abs=0.06)


def test_rest_is_a_point_and_an_escape_is_no_orbit():
    resting = MapNumbers(0.2, 0.1, 4.95)
    assert exponents(resting) == (math.log(0.2), -math.inf)
    assert lyapunov_dimension(resting) == box_dimension(orbit(resting, 100)) == 0
    assert orbit(MapNumbers(0.2, 0.77, 4.95), 1000) is None
    assert dimension_curves(0.3, 4.95).shape == (3, 0)
