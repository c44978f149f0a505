"""Generated code against the plain evaluation of the same equations."""

import traceback
from pathlib import Path

import numpy as np
import pytest

from engine.equations.dynamics import Dynamics
from engine.equations.equations import Equations
from engine.equations.expression import ONE, Formulas, derivative, name
from engine.equations.modules import load
from engine.equations.parser import parse
from engine.equations.simulator import Simulator

TERMS = [
    *(
        f"{function}(x*y/3)"
        for function in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp")
    ),
    *("log(2 + x)", "sqrt(2 + y)", "abs(x - y)", "max(x, y)", "min(x, a)", "max(x + y, 0)", "step(x)*y"),
    *("where(y, x, a)", "(2 + x)^y", "a^x", "-x^2", "(x - a*y)^3/a", "x/(a + y^2)", "x*(a - x)*(x - 1)", "2^-x"),
]


@pytest.mark.parametrize("text", TERMS)
def test_a_derivative_is_the_difference_quotient(text):
    expression = parse(text)
    both = Formulas([expression, derivative(expression, {name("x"): ONE})])
    x, y = np.random.default_rng(1).uniform(-1, 1, (2, 20))
    ahead, behind = (both({"x": x + shift, "y": y, "a": 0.7})[0] for shift in (1e-6, -1e-6))
    assert both({"x": x, "y": y, "a": 0.7})[1] + 0 * x == pytest.approx((ahead - behind) / 2e-6, abs=1e-7)


def test_the_live_kernel_is_the_textbooks_rk4():
    rates = {"x": f"({' + '.join(TERMS)})/20 - x", "y": "sin(t) - a*x*y - y"}
    equations = Equations.parse(rates, 2, [("x", "y")])
    state, step = np.array([0.3, -0.4, 0.0]), 0.1
    simulator = Simulator(lambda values: Dynamics(equations, values, step, 1, tuple(state), (1, 1, 1), 1), {"a": 0.7})
    simulator.advance(30)

    def slope(at):
        return np.array(equations.evaluate({"a": 0.7, **dict(zip(equations.variables, at, strict=True))}))

    for _ in range(30):
        k1 = slope(state)
        k2 = slope(state + step / 2 * k1)
        k3 = slope(state + step / 2 * k2)
        state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + slope(state + step * k3))
    assert simulator.state[:3] == pytest.approx(state, abs=1e-13)


def test_generated_source_is_a_file_that_a_traceback_can_quote():
    module = load("test", "def fail():\n    raise LookupError  # quoted\n")
    try:
        assert load("test", "def fail():\n    raise LookupError  # quoted\n") is module
        with pytest.raises(LookupError) as failure:
            module.fail()
        assert "# quoted" in "".join(traceback.format_tb(failure.tb))
    finally:
        Path(module.__file__).unlink()
