"""Reads an instrument's *IDN? and picks its driver."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

from engine.errors import InputError


@dataclass(frozen=True)
class Identity:
    text: str
    maker: str  # upper case
    model: str  # upper case, without spaces and hyphens: "DSO-X 2024A" is "DSOX2024A"

    @classmethod
    def parse(cls, reply: str) -> Self:
        text = reply.removeprefix("*IDN ").strip()  # older Siglents repeat the command
        maker, model, *_ = [*text.upper().split(","), ""]
        return cls(text, maker.strip(), re.sub(r"[ -]", "", model))

    @property
    def digits(self) -> str:
        """The model's number: "1054" for a DS1054Z."""
        found = re.search(r"\d+", self.model)
        return found[0] if found else ""


class Family(Protocol):
    @property
    def family(self) -> str:
        """Its name for the user."""

    @property
    def models(self) -> str:
        """A regular expression for the whole of "MAKER,MODEL"."""


F = TypeVar("F", bound=Family)


def choose(identity: Identity, kind: str, families: Sequence[F]) -> F:
    for candidate in families:
        if re.fullmatch(candidate.models, f"{identity.maker},{identity.model}"):
            return candidate
    supported = ", ".join(candidate.family for candidate in families)
    raise InputError(f"{identity.text[:100]!r} is not a supported {kind}; supported are {supported}")
