"""The part of a trace during which no knob moved."""

from collections.abc import Iterator

from engine.stream import Block, Event
from engine.traces.trace import StoredTrace

_MOST_SAMPLES = 1 << 22


def section_at(trace: StoredTrace, played: float) -> Iterator[Block | Event]:
    """The stream around the moment `played`, from the last knob move before it to the next one."""
    position = min(trace.position_at(played), trace.count - 1)
    moves = [placed.position for placed in trace.events if placed.event.kind == "set"]
    first = max([position - _MOST_SAMPLES // 2, 0, *(at for at in moves if at <= position)])
    return trace.items(first, min([first + _MOST_SAMPLES, trace.count, *(at for at in moves if at > position)]))
