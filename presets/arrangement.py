"""Where the panels stand, in shares of the stage, so that it holds at any size of window."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self, get_args

from engine.errors import InputError, blaming
from engine.models.declaration import Parameter
from presets.document import TomlTable

Side = Literal["bottom", "right", "left", "top", "floating"]
SCREEN = "screen"  # it can be in the spotlight, as a panel can
_SHARE = Parameter("box", "box", "", 0, 0, 1, "")


class Berth(NamedTuple):
    """A panel's side of the screen, and its box in shares of the stage. Panels with the same box are tabs."""

    side: Side
    left: float = 0.0
    top: float = 0.0
    width: float = 0.0
    height: float = 0.0


@dataclass(frozen=True)
class Arrangement:
    spotlight: str = ""  # what fills the stage, if anything does
    berths: Mapping[str, Berth] = field(default_factory=dict)  # of every open panel, or empty for the usual places

    def of(self, panels: Collection[str]) -> Self:
        """What is left of it when these panels are open."""
        spotlight = self.spotlight if self.spotlight in (*panels, SCREEN) else ""
        return type(self)(spotlight, self.berths if set(self.berths) == set(panels) else {})


def read_arrangement(top: TomlTable, panels: Collection[str]) -> Arrangement:
    spotlight = top.word("spotlight", "", (*panels, SCREEN))
    with blaming("[places]"):
        places = TomlTable(top.entries.get("places", {}), panels).entries
        if places and (missing := [name for name in panels if name not in places]):
            raise InputError(f"{missing[0]} has no place: give one for every panel, or leave the table out")
        return Arrangement(spotlight, {name: _berth(name, entries) for name, entries in places.items()})


def _berth(name: str, entries: object) -> Berth:
    with blaming(name):
        given = TomlTable(entries, ("side", "box"))
        side: Side = given.word("side", "bottom", get_args(Side))
        if side == "floating":
            return Berth(side)
        box = given.entries.get("box")
        if not isinstance(box, list) or len(box) != 4:
            raise InputError(f"box must be [left, top, width, height], each from 0 to 1, not {box!r}")
        return Berth(side, *map(_SHARE.parse, box))


def write_arrangement(arrangement: Arrangement) -> dict[str, Any]:
    places = {
        name: {"side": side} | ({} if side == "floating" else {"box": box})
        for name, (side, *box) in arrangement.berths.items()
    }
    return {key: value for key, value in (("spotlight", arrangement.spotlight), ("places", places)) if value}
