"""The contract between the Bench and anything that yields samples."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from engine.acquisition.settings import ScopeSettings, Setup
from engine.errors import InputError
from engine.models.declaration import Channel, Values
from engine.stream import Block, Event

Kind = Literal["sim", "real", "file"]
Origin = Literal["simulated", "emulated", "measured", "imported"]  # "imported" is a file of unknown making
# What a knob or button does on a source: acts on it, notes what was set by hand on the bench,
# shows what a recording holds, or has no counterpart there.
Control = Literal["driven", "manual", "recorded", "absent"]


@dataclass(frozen=True)
class SourceInfo:
    kind: Kind
    origin: Origin
    identity: str  # an instrument's *IDN? or a file's name
    channels: tuple[Channel, ...]  # one for each row of a Block
    bursts: bool = False  # every block is a whole capture, with a gap before it
    uncalibrated: bool = False  # AC-coupled and of unknown gain, as a sound card is: the volts are only nominal


@dataclass(frozen=True)
class Status:
    state: Literal["connecting", "running", "waiting", "lost", "ended"] = "running"
    message: str = ""  # one line for the user: a fault, or a warning with its remedy
    dropped_samples: int = 0


class Source(ABC):
    """The Bench calls `open`, `read`, the setters and `close` on its acquisition thread, and none may wait on a
    device: a source that talks to one has a thread of its own. `info`, `status` and `control` are read from any thread.
    """

    info: SourceInfo  # replaced whole when it changes, such as once an instrument has named itself
    status = Status()
    paced = False  # True where the Bench chooses the speed; an instrument sets its own

    def open(self, setup: Setup) -> None:  # noqa: B027
        """Start delivering. This never switches an output on."""

    @abstractmethod
    def read(self, span: float) -> Sequence[Block | Event]:
        """What is ready, in order, or nothing. Time that runs backwards (a seek, a loop) clears the screen.

        A paced source gives about `span` of its time: at least one sample unless it is paused or has ended, and less
        than asked where that would take over some 5 ms. Any other gives all that has arrived.
        """

    def scene(self) -> object:
        """What the source knows beyond its channels, for a panel of the system's own. It is never changed after."""
        return None

    def control(self, name: str) -> Control:
        """What the parameter or action `name` does here."""
        return "absent"

    def set_values(self, values: Values, changed: frozenset[str]) -> None:  # noqa: B027
        """The user has moved the `changed` parameters. A preset is never loaded into an instrument or a file."""

    def set_scope(self, scope: ScopeSettings) -> None:  # noqa: B027
        """Pass the screen's settings on, where the source has a use for them."""

    def act(self, name: str, arguments: Sequence[float] = ()) -> None:
        """Do an action whose `control` is "driven"."""
        raise InputError(f"{self.info.identity} cannot do {name}")

    def close(self) -> None:  # noqa: B027
        """Leave the device as it was found and end any thread, within a second."""


class Sink(Protocol):
    """Takes a source's stream on the acquisition thread, so it must not wait on a disk while a window is open."""

    def write(self, item: Block | Event) -> None: ...

    def close(self) -> None:
        """The stream has ended. Called once."""
