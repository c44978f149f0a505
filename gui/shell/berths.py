"""Where panels stand when nobody has placed them, and how a set of boxes divides."""

from collections.abc import Mapping, Sequence

from gui.panels.catalogue import PANELS
from presets.arrangement import SCREEN, Berth

_MOST_TILES = 4  # side by side; more share the last place as tabs
_TILE_SHARE, _LONE_TILE_SHARE = 0.34, 0.42  # of the height, under a panel beside the screen or without one
_LARGE_SHARE, _CHIEF_SHARE = 0.56, 0.42  # of the width
_TRACE_SHARE = 0.27  # of the height, above a spotlight
# Pixels, in the smallest window:
_STRIP, _TRACE_STRIP, _NARROWEST_TILE = 48, (140, 190), 215
_ROOM_FOR_CHIEF = 900
_SLACK = 0.02  # by which boxes may overlap and still be neighbours


def _placed(names: Sequence[str], *places: str) -> list[str]:
    return [name for name in names if PANELS[name].place in places]


def _stacked(strips: Sequence[str], top: float, each: float) -> dict[str, Berth]:
    return {name: Berth("bottom", 0, top + n * each, 1, each) for n, name in enumerate(strips)}


def usual_berths(names: Sequence[str], width: float, height: float) -> dict[str, Berth]:
    """The stage's size is in the smallest window's pixels."""
    strips, beside, share = _placed(names, "strip"), _placed(names, "large"), _LARGE_SHARE
    if not beside and width >= _ROOM_FOR_CHIEF:
        beside, share = _placed(names, "chief"), _CHIEF_SHARE
    tiles = [name for name in names if name not in strips + beside]
    low = (_TILE_SHARE if beside else _LONE_TILE_SHARE) if tiles else 0
    top = max(1 - low - len(strips) * _STRIP / height, 0)
    across = max(min(len(tiles), _MOST_TILES, int(width // _NARROWEST_TILE)), 1)
    return {
        **dict.fromkeys(beside, Berth("right", 1 - share, 0, share, top)),
        **_stacked(strips, top, _STRIP / height),
        **{
            name: Berth("bottom", min(n, across - 1) / across, 1 - low, 1 / across, low) for n, name in enumerate(tiles)
        },
    }


def spotlight_berths(names: Sequence[str], spotlight: str, height: float) -> dict[str, Berth]:
    """The strips stay, as they belong with the trace."""
    strips, each = [name for name in _placed(names, "strip") if name != spotlight], _STRIP / height
    if spotlight == SCREEN:
        return _stacked(strips, 1 - len(strips) * each, each)
    top = min(max(_TRACE_STRIP[0] / height, _TRACE_SHARE), _TRACE_STRIP[1] / height)
    below = top + len(strips) * each
    return {**_stacked(strips, top, each), spotlight: Berth("bottom", 0, below, 1, max(1 - below, each))}


def halves(berths: Mapping[str, Berth]) -> tuple[bool, list[str], list[str]] | None:
    """A straight cut between the boxes: whether its parts stand side by side, and their names. Tabs have none."""
    for side_by_side in (False, True):
        spans = {
            name: (box.left, box.left + box.width) if side_by_side else (box.top, box.top + box.height)
            for name, box in berths.items()
        }
        order = sorted(spans, key=spans.__getitem__)
        for count in range(1, len(order)):
            if max(spans[name][1] for name in order[:count]) <= spans[order[count]][0] + _SLACK:
                return side_by_side, order[:count], order[count:]
    return None
