"""A pretend SCPI instrument: its settings, and long and short command forms."""

import re
from collections import deque
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

from hardware.device import EMULATED

Reply = str | bytes | None  # text gets a line feed; bytes go out as they are
# Plain settings, by header; # stands for each input. A text lists the choices, the default first.
Defaults = dict[str, bool | int | float | str]
Handler = Callable[..., Reply]  # takes the header's numbers, then the argument


class Refused(Exception):
    """A real instrument would note an error and carry on."""


def short_form(mnemonic: str) -> str:
    return re.sub("[a-z]", "", mnemonic)


@cache
def _pattern(header: str) -> re.Pattern[str]:
    """From the manuals' notation: lower case is optional, and # is a number."""
    escaped = header.replace("*", r"\*").replace("?", r"\?")
    optional = re.sub("[a-z]+", lambda tail: f"(?:{tail[0]})?", escaped)
    return re.compile(":?" + optional.replace("#", r"(\d)"), re.IGNORECASE)


def number(argument: str) -> float:
    match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)[vs]?", argument.strip(), re.IGNORECASE)
    if not match:
        raise Refused
    return float(match[1])


def switch(argument: str) -> bool:
    if argument.strip().upper() not in ("0", "1", "ON", "OFF"):
        raise Refused
    return argument.strip().upper() in ("1", "ON")


def word(argument: str, choices: str) -> str:
    """The short form of the one among `choices` ("NORMal|RAW") that `argument` spells."""
    for choice in choices.split("|"):
        if argument.upper() in (choice.upper(), short_form(choice)):
            return short_form(choice)
    raise Refused


class Instrument:
    """`state` holds each setting under its short header, such as "CHAN1:SCAL". It is not thread-safe by itself."""

    identity: str  # with {} for the serial number
    unknown_query: Reply = None
    switch_words = ("0", "1")
    inputs = 0
    defaults: ClassVar[Defaults] = {}

    def __init__(self) -> None:
        self.identity = self.identity.format(EMULATED)
        self.state: dict[str, Any] = {}
        self.received: deque[str] = deque(maxlen=10_000)
        self.refused: deque[str] = deque(maxlen=100)
        self.handlers: dict[str, Handler] = {"*IDN?": lambda _: self.identity}  # by header; the latest that fits wins
        self.settings(self.defaults)

    def settings(self, defaults: Defaults) -> None:
        """Each with its query."""
        for template, default in defaults.items():
            numbers = range(1, self.inputs + 1) if "#" in template else [0]
            for header in (template.replace("#", str(n)) for n in numbers):
                self._add_setting(header, default)

    def _add_setting(self, header: str, default: bool | int | float | str) -> None:
        key = short_form(header)

        def store(argument: str) -> None:
            if isinstance(default, str):
                self.state[key] = word(argument, default)
            elif isinstance(default, bool):
                self.state[key] = switch(argument)
            else:
                value = type(default)(number(argument))
                if key.endswith(("SCAL", "SCA", "DIV", "RECO")) and not 1e-9 <= value <= 1e7:
                    raise Refused
                self.state[key] = value

        self.state[key] = short_form(default.split("|")[0]) if isinstance(default, str) else default
        self.handlers |= {header: store, f"{header}?": lambda _: self.show(self.state[key])}

    def show(self, value: object) -> str:
        if isinstance(value, bool):
            return self.switch_words[value]
        return f"{value:.6E}" if isinstance(value, float) else str(value)

    def labelled(self, header: str, reply: str) -> str:
        """A text reply as it goes out; some instruments repeat the command in it."""
        return reply

    def respond(self, line: str) -> bytes:
        return b"".join(self._obey(command.strip()) for command in line.split(";") if command.strip())

    def _obey(self, command: str) -> bytes:
        self.received.append(command)
        header, _, argument = command.partition(" ")
        try:
            reply = self._dispatch(header, argument.strip())
        except Refused:
            self.refused.append(command)
            reply = self.unknown_query if header.endswith("?") else None
        return self.labelled(header, reply).encode() + b"\n" if isinstance(reply, str) else reply or b""

    def _dispatch(self, header: str, argument: str) -> Reply:
        for known, handler in reversed(self.handlers.items()):
            if match := _pattern(known).fullmatch(header):
                return handler(*map(int, match.groups()), argument)
        raise Refused
