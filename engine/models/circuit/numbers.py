"""From the circuit's components to the papers' dimensionless numbers and the integration step."""

import math
from dataclasses import dataclass
from typing import Self

from engine.errors import InputError
from engine.models.declaration import Values
from engine.units import floor_125, format_quantity

_STEP = 0.05  # of the fastest time constant: periods come out within about 1e-6
_SAMPLE = 0.25  # of the same: at least a dozen samples across a spike's top
_LONGEST_HISTORY = 2**21  # steps


def recovery_ohms(values: Values) -> float:
    """The papers' R6: all the resistance in series with L1, its own winding's included."""
    return float(values["R6"] + values.get("R_L1", 0.0))


def longest_delay(step: float) -> float:
    return (_LONGEST_HISTORY - 8) * step


@dataclass(frozen=True)
class PairNumbers:
    """Pairs hold the master's value, then the slave's."""

    alpha: float
    beta: float
    eps: tuple[float, float]
    bias: tuple[float, float]  # the papers' I
    d: float
    drive: tuple[float, float]  # the factor on the other cell's V
    clock: tuple[float, float]  # R0·C, s
    interval: float  # between samples, s
    substeps: int  # RK4 steps per sample

    @classmethod
    def of(cls, values: Values) -> Self:
        r0, r6, l1, l2 = values["R0"], recovery_ohms(values), values["L1"], values["L2"]
        alpha, d = r0 / r6, r0 / values["R_c"]
        beta = alpha * (l1 + l2) / l2
        clock = r0 * values["C_1"], r0 * values["C_2"]
        bias = values["gamma"] * alpha * values["E1_1"], values["gamma"] * alpha * values["E1_2"]
        drives = {"excitatory": (0.0, d), "inhibitory": (0.0, -d), "mutual": (d, d), "open": (0.0, 0.0)}
        drive = drives[values["coupling"]]
        fast, slow = 1 / min(clock), r6 / l1
        rate = max(fast, slow, math.sqrt(fast * slow * beta))
        # Strong bias or coupling pushes V out to where the cubic is steeper than on an ordinary spike.
        reach_squared = 3 + (3 * max(map(abs, bias))) ** (2 / 3) + 4 * abs(drive[1])
        stiff_rate = max(rate, fast * (reach_squared - 1) / 3.5)
        interval = floor_125(_SAMPLE / rate)
        substeps = math.ceil(interval * stiff_rate / _STEP)
        return cls(alpha, beta, (clock[0] * slow, clock[1] * slow), bias, d, drive, clock, interval, substeps)

    @property
    def step(self) -> float:
        return self.interval / self.substeps


def check_pair(values: Values) -> None:
    """Refuse components that are each in range but together make no circuit that can be simulated."""
    numbers = PairNumbers.of(values)
    for label, value, most in (
        ("β = (R0/R6)·(L1 + L2)/L2", numbers.beta, 50),
        ("|I| = γ·R0·|E1|/R6", max(map(abs, numbers.bias)), 10),
        ("ε = R0·R6·C/L1", max(numbers.eps), 1e4),
        ("d = R0/R_c", numbers.d, 20),
    ):
        if value > most:
            raise InputError(f"these components give {label} = {value:.4g}; the most is {most:g}")
    check_delays(values, numbers.step)


def check_delays(values: Values, step: float) -> None:
    for name in ("tau_1", "tau_2"):
        if values[name] > longest_delay(step):
            longest = format_quantity(longest_delay(step), "s", 3)
            raise InputError(f"{name} must be from 0 to {longest} with these components")
