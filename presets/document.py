"""Reading a hand-edited TOML file: its encoding, its format and version, and tables that know their keys."""

import codecs
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from engine.errors import InputError, blaming, unknown_name
from engine.models.declaration import Parameter

Word = TypeVar("Word", bound=str)

LARGEST_FILE = 1_000_000  # bytes; a preset takes about a thousand
_MOST_PARTS, _MOST_ENTRIES = 8, 30_000
# Closing quotes are optional, so that a file without them is still read once only.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?' + r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_DEEP_KEY = re.compile(rf"(?:\.[ \t\xa0]*+[\w-]++[ \t\xa0]*+){{{_MOST_PARTS}}}")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Signs that bytes are not Windows' Western code page: a word in another alphabet, a foreign capital within a word,
# a piece of UTF-8, or a byte that it lacks.
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{3}|[a-z][\xc0-\xde]|[\xc2\xc3\xce][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")
_BARE_VALUE = re.compile(r"""\s*[\w.]+\s*=\s*([^\s"'\[{#][^"'#]*?)\s*(#.*)?""")


def read_text(path: Path) -> str:
    """The file's text, in whichever encoding an editor has saved it."""
    with blaming(path):
        with blaming("cannot be read", OSError):
            if path.exists() and not path.is_file():
                raise InputError("not a file")
            with path.open("rb") as file:
                data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise InputError(f"too large for a preset or lesson: the most is {LARGEST_FILE // 1000} kB")
        return _decoded(data)


def _decoded(data: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and not _NOT_WESTERN.search(data):
            return data.decode("cp1252")
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is in an encoding that cannot be told for sure: save it as UTF-8") from None


def parse_toml(text: str) -> dict[str, Any]:
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    _check_shape(text)
    try:
        return tomllib.loads(text + "\n")  # so that a mistake on the last line is given its number
    except tomllib.TOMLDecodeError as error:
        if "\xa0" in text:  # no-break spaces, which come with text copied from a web page
            return parse_toml(text.replace("\xa0", " "))
        raise InputError(_explained(str(error), text.split("\n"))) from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: a value is too long or too deeply nested") from None


def _check_shape(text: str) -> None:
    """tomllib's memory grows with the square of a key's parts, and by about a kilobyte for each part of any key."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: "s" + "\n" * found[0].count("\n"), text)
    if deep := _DEEP_KEY.search(bare):
        line = bare.count("\n", 0, deep.start()) + 1
        raise InputError(f"line {line}: a key has more than {_MOST_PARTS} dotted parts")
    if sum(map(bare.count, ".=,[")) > _MOST_ENTRIES:
        raise InputError(f"too many keys and values for a preset or lesson: the most is {_MOST_ENTRIES:,}")


def _explained(complaint: str, lines: list[str]) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", complaint)
    if not place:
        return f"not valid TOML: {complaint}"
    line = lines[int(place[1]) - 1]
    cause = complaint[: place.start()]
    if "overwrite" in cause:
        cause = "this key is given twice"
    elif re.search("[“”„‘’]", line):
        cause = 'use straight quotes (") around a value'
    elif (bare := _BARE_VALUE.fullmatch(line)) and bare[1].isprintable():
        switch = bare[1].lower() in ("true", "false")
        cause = f"write {bare[1].lower()}" if switch else f'put the value in quotes: "{bare[1][:40]}"'
    return f"line {place[1]}, {line.strip()[:60]!r}: {cause}"


def check_format(document: Mapping[str, Any], kind: str, newest: int) -> None:
    """Refuse what is not a `kind` ("preset" or "lesson") of a version up to `newest`."""
    wanted = f"mfhn-scope {kind}"
    found = document.get("format")
    if found is None:
        raise InputError(f'not a {kind}: it must begin with format = "{wanted}" and version = {newest}')
    if str(found).strip().lower() != wanted:
        raise InputError(f"not a {kind}: its format is {found!r}, not {wanted!r}")
    version = str(document.get("version")).strip()
    if not re.fullmatch(r"[1-9][0-9]{0,8}", version):
        raise InputError(f"version must be a whole number: write version = {newest}")
    if int(version) > newest:
        raise InputError(
            f"{kind} format version {version} needs a newer MFHN Scope: this one reads up to version {newest}"
        )


class TomlTable:
    """One TOML table. It refuses keys outside `keys`; each reader gives its `default` for a key that is left out."""

    def __init__(self, entries: object, keys: Iterable[str], homes: Mapping[str, str] | None = None) -> None:
        """`homes` says where keys of other tables belong, for the message about one that has strayed."""
        if not isinstance(entries, dict):
            raise InputError(f"must be a table of keys and values, not {entries!r}")
        known = tuple(keys)
        for key in entries:
            if key not in known:
                raise (
                    InputError(f"{key} belongs {homes[key]}") if homes and key in homes else _unknown(key, known, homes)
                )
        self.entries: dict[str, Any] = entries

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def text(self, key: str, default: str = "") -> str:
        given = self.entries.get(key, default)
        if not isinstance(given, str):
            raise InputError(f"{key} must be a text in quotes, not {given!r}")
        return given

    def switch(self, key: str, default: bool) -> bool:
        given = self.entries.get(key, default)
        if not isinstance(given, bool):
            raise InputError(f"{key} must be true or false, not {given!r}")
        return given

    def whole(self, key: str, default: int, low: int, high: int) -> int:
        given = self.entries.get(key, default)
        if isinstance(given, str) and re.fullmatch(r"[0-9]{1,19}", given.strip()):
            given = int(given)
        if type(given) is not int or not low <= given <= high:
            raise InputError(f"{key} must be a whole number from {low} to {high}, not {given!r}")
        return given

    def number(self, key: str, default: float, low: float, high: float, unit: str = "") -> float:
        if key not in self.entries:
            return default
        return Parameter(key, key, unit, default, low, high, "").parse(self.entries[key])

    def says(self, key: str, word: str) -> bool:
        """Whether the key holds `word` where a number would usually stand."""
        return str(self.entries.get(key)).strip().lower() == word

    def word(self, key: str, default: Word, options: Iterable[Word]) -> Word:
        return _one_of(key, self.entries[key], options) if key in self.entries else default

    def words(self, key: str, default: tuple[str, ...], options: Iterable[str]) -> tuple[str, ...]:
        """A list of words, or a single one."""
        if key not in self.entries:
            return default
        given, known = self.entries[key], tuple(options)
        return tuple(_one_of(key, item, known) for item in (given if isinstance(given, list) else [given]))


def _unknown(key: str, known: tuple[str, ...], homes: Mapping[str, str] | None) -> InputError:
    """Suggest a key of this table if one is close, and else one from anywhere in the file."""
    nearby = unknown_name("key", key, known)
    anywhere = unknown_name("key", key, homes or known)
    return anywhere if "did you mean" in str(anywhere) and "did you mean" not in str(nearby) else nearby


def _one_of(key: str, given: object, options: Iterable[Word]) -> Word:
    by_folded = {option.casefold(): option for option in options}
    typed = str(given).strip()
    if typed.casefold() in by_folded:
        return by_folded[typed.casefold()]
    raise InputError(f"{key}: {unknown_name('value', typed, by_folded.values())}")
