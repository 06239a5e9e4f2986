import numpy as np
import pytest
from pytest import approx

from turingrun.backends.accuracy import ONSET_FLOOR, TOLERANCE, accurate_step, leading_rates


def euler_step_for(*rates, longest=np.inf):
    exact = np.array(rates, complex)
    return accurate_step(lambda steps: (1 + steps[:, None] * exact)[..., None, None], exact, longest)


@pytest.mark.parametrize("rate", [1e-6, 0.3, -40.0])
def test_a_real_rate_allows_the_step_that_eulers_error_formula_gives(rate):
    assert 0.9 < euler_step_for(rate) / (2 * TOLERANCE / abs(rate)) < 1.02


def test_the_step_heeds_anti_damping_and_does_not_vanish_at_a_hopf_point():
    # Euler adds omega^2 dt / 2 to the growth rate.
    assert euler_step_for(0.1 + 1j) == approx(2 * TOLERANCE * 0.1, rel=0.1)
    assert euler_step_for(0.0, 0.05j) == approx(euler_step_for(1j) * 20)
    assert 2 * TOLERANCE * ONSET_FLOOR <= euler_step_for(1j) < 5 * TOLERANCE * ONSET_FLOOR


def test_a_step_that_is_accurate_already_is_kept():
    assert euler_step_for(1.0, longest=1e-3) == 1e-3
    assert euler_step_for(0.0) == np.inf


def test_the_leading_rate_passes_over_a_conserved_quantity_and_survives_nan():
    assert leading_rates(np.array([[[-2.0, 0], [2, 0]], [[np.nan, 0], [0, 1]]])) == approx([-2, 0])
