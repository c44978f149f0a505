"""A named, complete state of the bench."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from engine.acquisition.settings import Setup
from presets.arrangement import Arrangement


@dataclass(frozen=True)
class Preset:
    name: str  # the file's name without its suffix
    title: str
    description: str
    setup: Setup
    panels: tuple[str, ...]
    notes: str = ""
    arrangement: Arrangement = field(default_factory=Arrangement)
    path: Path | None = field(default=None, compare=False)  # the file that it was read from

    def with_changes(self, changes: Mapping[str, object]) -> Self:
        """The same preset with some knobs moved. Values are numbers or texts such as `47k`."""
        values = self.setup.system.apply(self.setup.values, changes)
        return replace(self, setup=replace(self.setup, values=values))
