"""One symbol for each kind of point, in every plot."""

from typing import Literal, NamedTuple

PointKind = Literal["stable", "unstable", "saddle", "live", "setting", "start", "aim"]


class PointSymbol(NamedTuple):
    shape: str  # pyqtgraph's name for it
    size: float  # pixels, in the smallest window
    name: str  # in a legend
    hollow: bool = False


SYMBOLS: dict[PointKind, PointSymbol] = {
    "stable": PointSymbol("o", 14, "stable"),
    "unstable": PointSymbol("o", 11, "unstable", hollow=True),
    "saddle": PointSymbol("x", 13, "saddle"),
    "live": PointSymbol("d", 14, "now"),
    "setting": PointSymbol("s", 11, "the knobs"),  # where the knobs stand, in a plot of parameters
    "start": PointSymbol("t1", 12, "start"),  # where a kick or a click puts the state
    "aim": PointSymbol("+", 16, "the keys' cross"),
}
