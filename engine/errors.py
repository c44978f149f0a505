"""The one error that is meant for the user's eyes."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input or an unusable file or device. The message is one line that names the cause."""


@contextmanager
def blaming(place: object, kind: type[Exception] = InputError) -> Iterator[None]:
    """An error of this `kind` within becomes an InputError, with `place` in front of its message."""
    try:
        yield
    except kind as error:
        raise InputError(f"{place}: {getattr(error, 'strerror', None) or error}") from error


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Refuse `name`, suggesting the known name that was probably meant."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    hint = f"did you mean {by_folded[close[0]]}?" if close else f"choose from {', '.join(by_folded.values())}"
    return InputError(f"unknown {kind} {name!r}: {hint}")
