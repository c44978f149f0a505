"""Records from an instrument into a file, without a display."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from engine.acquisition.settings import Setup
from engine.acquisition.source import Sink, Source
from engine.errors import InputError
from engine.file_kinds import FileKind, refuse_other_kind
from engine.stream import Block
from engine.traces.writers import open_writer
from engine.units import format_quantity
from hardware.device import RECONNECTING, DeviceError

GIVE_UP_AFTER = 30.0  # s without samples, beyond the time that a few records take
_STREAM_CAPTURE = 1.0  # s of a stream that count as one capture
_POLL = 0.02  # s
_LONGEST_POLL = 1.0  # s; the rest of a longer one was the computer's sleep, and no fault of the instrument


@dataclass
class _Tally:
    captures: int = 0  # unbroken stretches
    samples: int = 0
    seconds: float = 0.0
    cut_short: str = ""


def capture(
    source: Source,
    setup: Setup,
    out: Path,
    *,
    count: int | None,
    duration: float | None,
    overwrite: bool,
    preset_text: str = "",
) -> str:
    """Take `count` captures (one by default), or all within `duration` seconds of the first sample, gaps included.

    Returns a summary. A fault before the first sample raises InputError; later ones are told on standard error and
    waited out. Ctrl-C keeps what was taken.
    """
    _check(setup, count, duration)
    refuse_other_kind(out, FileKind.TRACE)  # before the instrument is touched
    # Nobody is there to see a scope wait for an edge that never comes.
    setup = replace(setup, scope=replace(setup.scope, trigger=replace(setup.scope.trigger, mode="auto")))
    tally = _Tally()
    sink: Sink | None = None
    with ExitStack() as stack:
        stack.callback(source.close)
        source.open(setup)
        try:
            for block in _limited(_arriving(source, setup.scope.window), source, count or 1, duration):
                if sink is None:
                    sink = open_writer(out, source.info, setup, preset_text, overwrite=overwrite)
                    stack.callback(sink.close)
                sink.write(block)
                tally.captures += block.follows_gap or not tally.samples
                tally.samples += block.count
                tally.seconds += block.count * block.interval
        except KeyboardInterrupt:
            if not tally.samples:
                raise
            tally.cut_short = "interrupted"
        except DeviceError as fault:
            kept = f"; {out} holds the {tally.samples} samples taken until then" if tally.samples else ""
            raise InputError(f"{fault}{kept}") from None
    return _summary(source, out, tally)


def _check(setup: Setup, count: int | None, duration: float | None) -> None:
    if not setup.system.buildable:
        raise InputError(f"a real circuit needs a circuit preset, not one of the {setup.system.name} system")
    if count is not None and duration is not None:
        raise InputError("give a count or a duration, not both")
    if count is not None and count < 1:
        raise InputError(f"the count must be at least 1, not {count}")
    if duration is not None and not 0 < duration < math.inf:
        raise InputError(f"the duration must be above zero, not {duration:g}")


def _arriving(source: Source, window: float) -> Iterator[Block]:
    polled_at, waited, started, told = time.monotonic(), 0.0, False, ""
    while True:
        now = time.monotonic()
        polled_at, waited = now, waited + min(now - polled_at, _LONGEST_POLL)
        status = source.status
        blocks = [item for item in source.read(math.inf) if isinstance(item, Block)]
        if blocks:
            waited, started = 0.0, True
        elif status.state == "ended" or (status.state == "lost" and not started):
            raise DeviceError(status.message.replace(RECONNECTING, "") or "the source has ended")
        elif waited > (timeout := GIVE_UP_AFTER + 10 * window):
            raise DeviceError(f"no samples for {timeout:.0f} s: {status.message or source.info.identity}")
        if started and (message := source.status.message) != told:
            told = message
            if message:
                print(message, file=sys.stderr)
        yield from blocks
        time.sleep(_POLL)


def _limited(arriving: Iterator[Block], source: Source, count: int, duration: float | None) -> Iterator[Block]:
    end = math.inf
    for taken, block in enumerate(arriving, 1):
        if taken == 1 and (duration or not source.info.bursts):
            end = block.start + (duration or count * _STREAM_CAPTURE)
        if block.end >= end:
            keep = max(round((end - block.start) / block.interval), taken == 1)
            if keep:
                yield replace(block, samples=block.samples[:, :keep].copy())
            return
        yield block
        if end == math.inf and taken == count:
            return


def _summary(source: Source, out: Path, tally: _Tally) -> str:
    info, dropped = source.info, source.status.dropped_samples
    stretches = ("capture" if info.bursts else "stream") + "s" * (tally.captures != 1)
    nominal = "AC-coupled and uncalibrated" if info.uncalibrated else ""
    remarks = [nominal, f"{dropped} samples lost" if dropped else "", tally.cut_short]
    return (
        f"{out}: {tally.captures} {stretches}, {tally.samples} samples a channel, "
        f"{format_quantity(tally.seconds, 's', trim=True)} of {info.origin} signal from {info.identity}"
        + "".join(f"; {remark}" for remark in remarks if remark)
    )
