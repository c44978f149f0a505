"""The running pair of maps, which says when its orbit has escaped and starts again when it can."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Samples
from engine.models.declaration import Simulator, Values
from engine.models.maps.kernel import advance_maps
from engine.models.maps.numbers import ESCAPED, THRESHOLD, MapNumbers

_FIRING = 1.1 * THRESHOLD
_AT_REST = 0.1  # |x₂ − x₁| from which an orbit would be slow to leave a rest that has only just turned unstable


class MapsSimulator(Simulator):
    interval = 1.0

    def __init__(self, values: Values, seed: int = 0) -> None:
        """The maps have no noise, so `seed` changes nothing."""
        self._values, self._numbers = values, MapNumbers.of(values)
        self.act("reload")

    def advance(self, count: int) -> Samples:
        out = np.empty((2, count), np.float32)
        n = self._numbers
        advance_maps(n.alpha, n.d, n.jump, THRESHOLD, ESCAPED, self._now, out)
        self._explain()
        return out

    def set_values(self, values: Values) -> None:
        """An orbit that is lost to infinity, or to a rest that is no longer stable, begins again."""
        before, after = self._numbers, MapNumbers.of(values)
        self._values, self._numbers = values, after
        apart = abs(self._now[1] - self._now[0])
        lost = self._escaped or apart >= after.corner[0]
        stuck = after.unstable and (apart == 0 or (not before.unstable and apart < _AT_REST))
        if after != before and (lost or stuck):
            self.act("reload")
        self._explain()

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        places = {
            "reload": (self._values["x0_1"], self._values["x0_2"]),
            "kick_1": (_FIRING, 0.0),
            "kick_2": (0.0, _FIRING),
            "place": arguments,
        }
        self.state = np.clip(np.array(places[name], np.float64), -ESCAPED, ESCAPED)

    @property
    def _escaped(self) -> bool:
        return bool(abs(self._now).max() >= ESCAPED)

    def _explain(self) -> None:
        n = self._numbers
        if self._escaped and n.d >= n.d_h:
            self.notice = f"The orbit escaped to infinity. Turn d below d_h = {n.d_h:.4f} to bring it back."
        elif self._escaped:
            self.notice = "The orbit escaped to infinity from outside the rectangle Π. Press Reload."
        elif n.monostable and n.d >= n.d_h:
            self.notice = f"d is past d_h = {n.d_h:.4f}: the orbit can escape at any step."
        elif not n.unstable and abs(self._now).max() < _AT_REST:
            self.notice = f"At rest. Bursts need d above (1 + α)/2 = {n.d_onset:.4g}."
        else:
            self.notice = ""

    @property
    def state(self) -> Floats:
        """x₁, x₂."""
        return self._now.copy()

    @state.setter
    def state(self, state: Floats) -> None:
        self._now: Floats = state.copy()
        self._explain()
