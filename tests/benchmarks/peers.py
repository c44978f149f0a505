"""The one-way pair in the papers' numbers, as XPPAUT and SciPy integrate it."""

import shutil
import subprocess
import time
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from engine.models.circuit.numbers import PairNumbers
from tests.benchmarks.measuring import UnavailableError, mean_period

XPPAUT_STEP = 0.05


@dataclass(frozen=True)
class Pair:
    """Time is in units of R0·C, which is `clock` seconds."""

    alpha: float
    beta: float
    eps: float
    i1: float
    i2: float
    d: float
    start: tuple
    clock: float

    @classmethod
    def of(cls, values):
        n = PairNumbers.of(values)
        start = tuple(values[name] for name in ("V0_1", "W0_1", "V0_2", "W0_2"))
        return cls(n.alpha, n.beta, n.eps[0], *n.bias, n.d, start, n.clock[0])

    def solve(self, total, method, tolerance, **more):
        alpha, beta, eps, i1, i2, d = self.alpha, self.beta, self.eps, self.i1, self.i2, self.d

        def slopes(_, state):
            v1, w1, v2, w2 = state.tolist()  # plain floats are the fastest that Python has
            return (
                v1 - v1 * v1 * v1 / 3 - w1,
                eps * ((alpha if v1 < 0 else beta) * v1 - w1 - i1),
                v2 - v2 * v2 * v2 / 3 - w2 + d * v1,
                eps * ((alpha if v2 < 0 else beta) * v2 - w2 - i2),
            )

        return solve_ivp(slopes, (0, total), np.array(self.start), method, rtol=tolerance, atol=tolerance, **more)

    def solved_period(self, since, total, method, tolerance):
        def master(_, state):
            return state[0]

        master.direction = 1
        times = self.solve(total, method, tolerance, events=master).t_events[0]
        return mean_period(times[times > since])

    def true_period(self):
        return self.solved_period(300, 700, "DOP853", 1e-12)

    def xppaut(self, folder, total, kept):
        """The seconds that it took, and V₁ and V₂ at every step of the last `kept` of `total`."""
        if not shutil.which("xppaut"):
            raise UnavailableError("xppaut is not installed (Debian: apt-get install xppaut)")
        v1, w1, v2, w2 = self.start
        (folder / "pair.ode").write_text(
            f"par a={self.alpha!r}, b={self.beta!r}, eps={self.eps!r}, i1={self.i1!r}, i2={self.i2!r}, d={self.d!r}\n"
            "v1'=v1-v1*v1*v1/3-w1\nw1'=eps*(max(a*v1,b*v1)-w1-i1)\n"
            "v2'=v2-v2*v2*v2/3-w2+d*v1\nw2'=eps*(max(a*v2,b*v2)-w2-i2)\n"
            f"init v1={v1}, w1={w1}, v2={v2}, w2={w2}\n"
            f"@ meth=rungekutta, dt={XPPAUT_STEP}, total={total}, trans={total - kept}\n"
            f"@ maxstor={round(kept / XPPAUT_STEP) + 100}, bounds=100\ndone\n"
        )
        began = time.perf_counter()
        command = ["xppaut", "pair.ode", "-silent", "-outfile", "pair.dat"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=600, stdin=subprocess.DEVNULL)
        seconds = time.perf_counter() - began
        return seconds, np.loadtxt(folder / "pair.dat", usecols=(1, 3), ndmin=2).T

    def xppaut_seconds(self, folder, total, repeats):
        """For the integration alone: it stores next to nothing, and its start is not counted."""
        long, short = (min(self.xppaut(folder, span, 1)[0] for _ in range(repeats)) for span in (total + 2, 2))
        return long - short
