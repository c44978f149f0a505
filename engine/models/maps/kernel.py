"""The coupled maps' equations and their kernel.

x_i ← F(x_i) + d·(x_j − x_i),        F(x) = αx for x ≤ a,  αx + α(b − a) above
"""

from engine.arrays import Floats, Samples
from engine.jit import kernel

_NOTHING = 1e-30  # a decay is ended here, before it reaches the slow subnormal numbers


@kernel
def advance_maps(
    alpha: float, d: float, jump: float, threshold: float, escaped: float, state: Floats, out: Samples
) -> None:
    """Fill `out` with x₁, x₂ and move `state` on. An orbit that reaches ±`escaped` stays there."""
    x1, x2 = state[0], state[1]
    for n in range(out.shape[1]):
        out[0, n], out[1, n] = x1, x2
        size = max(abs(x1), abs(x2))
        if size < _NOTHING:
            x1 = x2 = 0.0
        elif size < escaped:
            pull = d * (x2 - x1)
            x1 = alpha * x1 + (jump if x1 > threshold else 0.0) + pull
            x2 = alpha * x2 + (jump if x2 > threshold else 0.0) - pull
    state[0], state[1] = x1, x2
