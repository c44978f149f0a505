"""Runs a diagnosis, writes its log, and replays one."""

import json
import re
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from engine import VERSION
from engine.errors import InputError
from hardware.connection import Connection
from hardware.device import EMULATED, sole_use
from hardware.diagnose.dialogue import RecordingSession, ReplayedSession, line_of
from hardware.diagnose.findings import Diagnosis, DiagnosisLine, StepFailed
from hardware.diagnose.scope_steps import check_scope
from hardware.diagnose.stream_steps import check_stream
from hardware.diagnose.supply_steps import check_supply
from hardware.sources import is_visa, source_for
from hardware.visa.identity import choose
from hardware.visa.scope import Found
from hardware.visa.scope_source import DRIVERS
from hardware.visa.session import Pause, Session, VisaSession
from hardware.visa.supplies import DIALECTS, Dialect
from hardware.visa.supply_driver import SupplyDriver
from hardware.visa.transport import Link

LOG_VERSION = 1
_HEADING = "# MFHN Scope diagnosis, log version "
_INSTRUMENT = "instrument "  # begins each instrument's part of the log, with what a replay needs to know


def diagnose(
    connection: Connection, tell: Callable[[DiagnosisLine], object], out: Path | None = None, pause: Pause = time.sleep
) -> Diagnosis:
    """The source, and then its supply if it has one. `pause` may raise to end it early, as Ctrl-C does.

    However it ends, the instrument is put back and the log is written. A malformed address raises InputError.
    """
    source_for(connection)
    if out and not out.absolute().parent.is_dir():
        raise InputError(f"cannot write {out}: there is no such folder")
    addresses = [connection.address.strip(), *([connection.supply.address] if connection.supply else [])]
    events: list[tuple[str, bytearray]] = []

    def tell_and_log(finding: DiagnosisLine) -> None:
        events.append(("#", bytearray(str(finding).encode())))
        tell(finding)

    diagnosis = Diagnosis(tell_and_log)
    try:
        for address in addresses:
            if not is_visa(address):
                with suppress(StepFailed):
                    check_stream(connection, diagnosis, pause)
                continue
            session = VisaSession(address, connection.library)
            channels = [probe.channel for probe in connection.probes]
            facts = {"stream": session.stream, "channels": channels, "depth": connection.depth}
            facts |= {"interface": re.split(r"[^A-Z]", address.upper())[0], "library": Path(connection.library).name}
            events.append((_INSTRUMENT, bytearray(json.dumps(facts).encode())))
            with sole_use(address, pause):
                _check(RecordingSession(session, events), channels, connection.depth, diagnosis, pause)
    finally:
        diagnosis.log = _log(events, addresses)
        if out:
            diagnosis.save(out)
    return diagnosis


def replay(log: Path) -> Diagnosis:
    """Runs today's drivers against the replies in a log. Raises ReplayMismatch where they now say something else."""
    heading, *lines = log.read_text(encoding="utf-8").split("\n")
    if heading != f"{_HEADING}{LOG_VERSION}":
        raise InputError(f"{log} is not a diagnosis log of version {LOG_VERSION}")
    parts: list[list[str]] = []
    for line in lines:
        if line.startswith(_INSTRUMENT):
            parts.append([line.removeprefix(_INSTRUMENT)])
        elif parts and line and not line.startswith("#"):
            parts[-1].append(line)
    if not parts:
        raise InputError(f"{log} holds no dialogue with an instrument")
    diagnosis = Diagnosis()
    for first, *dialogue in parts:
        facts = json.loads(first)
        session = ReplayedSession(dialogue, stream=facts["stream"])
        _check(session, facts["channels"], facts["depth"], diagnosis, session.rest)
        session.require_end()
    return diagnosis


def _check(session: Session, channels: Sequence[int], depth: int, diagnosis: Diagnosis, pause: Pause) -> None:
    with suppress(StepFailed):
        with diagnosis.step("Connect"):
            link = Link(session, pause)
        with closing(link):
            with diagnosis.step("Connect") as ok:
                identity = link.identify()
                ok(identity.text)
            with diagnosis.step("Driver") as ok:
                families: list[Any] = [*DRIVERS, *DIALECTS]
                family = choose(identity, "instrument", families)
                link.gap = family.gap
                ok(family.family)
            if isinstance(family, Dialect):
                check_supply(SupplyDriver(link, identity), diagnosis)
            else:
                check_scope(family(link, identity, channels, Found()), depth, diagnosis)


def _log(events: list[tuple[str, bytearray]], addresses: Sequence[str]) -> str:
    """Without the addresses and serial numbers, so that it can be passed on."""
    lines = [f"{_HEADING}{LOG_VERSION}", f"# MFHN Scope {VERSION} on {sys.platform}"]
    private = dict.fromkeys(addresses, "ADDRESS")
    identity_due = False
    for word, argument in events:
        fields = bytes(argument).split(b",")
        if word == "reply" and identity_due and len(fields) > 2:
            private[fields[2].decode("latin-1").strip()] = "SERIAL"
            argument = bytearray(b",".join([*fields[:2], _anonymous(fields[2]), *fields[3:]]))
        identity_due = argument == b"*IDN?" if word == "send" else identity_due
        lines.append(
            f"{word.strip()} {argument.decode()}" if word in ("#", _INSTRUMENT) else line_of(word, bytes(argument))
        )
    return "".join((line if line.startswith("data ") else _redacted(line, private)) + "\n" for line in lines)


def _anonymous(serial: bytes) -> bytes:
    """An emulator stays known for one."""
    return serial if EMULATED.encode() in serial else b"SERIAL" + b"\n" * serial.endswith(b"\n")


def _redacted(line: str, private: dict[str, str]) -> str:
    for text, stand_in in private.items():
        if len(text) > 3 and text != EMULATED:  # a TDS gives 0 for its serial number
            line = re.sub(rf"(?<![\w.]){re.escape(text)}(?![\w.])", stand_in, line)
    return re.sub(r"(USB\d*::\w+::\w+::)[^:]+", r"\1SERIAL", line)
