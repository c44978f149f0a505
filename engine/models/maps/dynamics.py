"""The coupled maps' equations, and a simulator that says when the orbit has escaped and starts again when it can."""

from collections.abc import Sequence

from engine.equations.dynamics import Dynamics, Values
from engine.equations.equations import Equations
from engine.equations.simulator import Simulator
from engine.models.maps.numbers import ESCAPED, THRESHOLD, MapNumbers

_FIRING = 1.1 * THRESHOLD
_AT_REST = 0.1  # |x₂ − x₁| from which an orbit would be slow to leave a rest that has only just turned unstable

EQUATIONS = Equations.parse(
    {f"x{i}": f"alpha*x{i} + where(x{i} - a, alpha*(b - a), 0) + d*(x{j} - x{i})" for i, j in ("12", "21")},
    channels=2,
    cells=(("x1",), ("x2",)),
    discrete=True,
)
# On the unstable line of O, which lies in Π whenever Π is invariant.
START = {"x0_1": 0.9, "x0_2": -0.9}


def maps_dynamics(values: Values) -> Dynamics:
    start = values["x0_1"], values["x0_2"]
    return Dynamics(EQUATIONS, {**values, "a": THRESHOLD}, 1.0, 1, start, (1.0, 1.0), rough_period=1.0, rail=ESCAPED)


class MapsSimulator(Simulator):
    def set_values(self, values: Values) -> None:
        """An orbit that is lost to infinity, or to a rest that is no longer stable, begins again."""
        before, after = MapNumbers.of(self._values), MapNumbers.of(values)
        super().set_values(values)
        apart = abs(self._now[1] - self._now[0])
        lost = self.escaped or apart >= after.corner[0]
        stuck = after.unstable and (apart == 0 or (not before.unstable and apart < _AT_REST))
        if after != before and (lost or stuck):
            self.act("reload")

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        fired = {"kick_1": (_FIRING, 0.0), "kick_2": (0.0, _FIRING)}
        super().act("place" if name in fired else name, fired.get(name, arguments))

    @property
    def escaped(self) -> bool:
        return bool(abs(self._now[:2]).max() >= ESCAPED)

    @property
    def notice(self) -> str:
        n = MapNumbers.of(self._values)
        if self.escaped and n.d >= n.d_h:
            return f"The orbit escaped to infinity. Turn d below d_h = {n.d_h:.4f} to bring it back."
        if self.escaped:
            return "The orbit escaped to infinity from outside the rectangle Π. Press Reload."
        if n.monostable and n.d >= n.d_h:
            return f"d is past d_h = {n.d_h:.4f}: the orbit can escape at any step."
        if not n.unstable and abs(self._now[:2]).max() < _AT_REST:
            return f"At rest. Bursts need d above (1 + α)/2 = {n.d_onset:.4g}."
        return ""
