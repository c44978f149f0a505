"""Each maker's quirks in text files: a header of its own, or an amendment to the plain reading."""

import re
from itertools import pairwise

from engine.traces.importing.header import TableHeader, finite, plain_header, positive
from engine.traces.importing.headings import known_unit
from engine.traces.importing.text_grid import Grid, Row, cell

_GW_COUNTS_PER_DIVISION = 25


def read_header(name: str, grid: Grid) -> TableHeader:
    for maker in (_gw_instek, _hantek, _labview, _owon, _yokogawa):
        if header := maker(grid):
            return header
    header = plain_header(name, grid)
    for amend in (_rigol, _sigrok, _tektronix):
        amend(grid, header)
    return header


def _row(grid: Grid, key: str) -> dict[int, str]:
    """The values of the header's last row that begins with `key`, by place."""
    row = next((row for row in reversed(grid.header) if cell(row, 0).casefold() == key), [])
    return {place: text for place, text in enumerate(row) if place and text}


def _beside(rows: list[Row], key: str) -> list[str]:
    """The values of a setting that is written once for each channel."""
    return [value for row in rows for found, value in pairwise(row) if found.casefold() == key and value]


def _text(grid: Grid) -> str:
    return "\n".join([*grid.comments, *map(" ".join, grid.header)])


def _intervals(row: dict[int, str]) -> dict[int, float]:
    return {place: interval for place, text in row.items() if (interval := positive(text))}


def _first_number(row: dict[int, str]) -> float:
    return finite(next(iter(row.values()), "")) or 0.0


def _gw_instek(grid: Grid) -> TableHeader | None:
    """Each channel has two columns: a time and volts in Detail mode, and only counts in Fast mode."""
    sources, units, scales = (_beside(grid.header, key) for key in ("source", "vertical units", "vertical scale"))
    if not (sources and any(cell(row, 0).casefold() == "waveform data" for row in grid.header)):
        return None
    header = TableHeader(interval=positive(cell(_beside(grid.header, "sampling period"), 0)))
    places = grid.numeric
    if len(places) > len(sources):
        times, places = (places[::2], places[1::2]) if len(places) == 2 * len(sources) else (places[:1], places[1:])
        header.names, header.units = dict.fromkeys(times, "time"), dict.fromkeys(times, "s")
    for number, place in enumerate(places):
        header.names[place], header.units[place] = cell(sources, number), cell(units, number)
        if places == grid.numeric and all(value.is_integer() for value in grid.numbers(place)):
            scale = positive(cell(scales, number))
            header.gains[place] = scale / _GW_COUNTS_PER_DIVISION if scale else 1.0
            header.units[place] = header.units[place] if scale else "counts"
    return header


def _hantek(grid: Grid) -> TableHeader | None:
    """The header's units belong to the knobs' settings. Time is in s, and values are in mV with most firmware."""
    if not (match := re.search(r"#voltbase=(\d+) ?\(?(\w*)", _text(grid), re.IGNORECASE)):
        return None
    *times, place = grid.numeric
    division = float(match[1]) * 1e-6  # V, whatever its label says
    in_volts = match[2].casefold() == "mv" and max(map(abs, grid.numbers(place)), default=0) < 20 * division
    return TableHeader(dict.fromkeys(times, "time"), {**dict.fromkeys(times, "s"), place: "V" if in_volts else "mV"})


def _labview(grid: Grid) -> TableHeader | None:
    """X_Value columns may be empty, single or one for each channel. Each write may repeat the header."""
    if not (names := _row(grid, "x_value")):
        return None
    names[0] = "x_value"
    times = [place for place, name in names.items() if name.casefold() == "x_value"]
    return TableHeader(
        names | dict.fromkeys(times, "time"),
        _row(grid, "y_unit_label") | dict.fromkeys(times, "s"),
        intervals=_intervals(_row(grid, "delta_x")),
        start=_first_number(_row(grid, "x0")),
        left_out={place for place in range(max(names) + 1) if names.get(place, "").casefold() == "comment"},
        interlude=re.compile(r'^"?[A-Za-z*].*', re.MULTILINE),
    )


def _owon(grid: Grid) -> TableHeader | None:
    """Rows are numbered. Handhelds state the interval, and the PC program states one unit for all channels."""
    text = _text(grid)
    if not re.search(r"^(pk-pk|voltage per adc value)", text, re.IGNORECASE | re.MULTILINE):
        return None
    header = plain_header("", grid)
    if unit := re.search(r"^units?[ :]*\((\w+)\)", text, re.IGNORECASE | re.MULTILINE):
        header.names, header.units = {grid.numeric[0]: "index"}, dict.fromkeys(grid.numeric[1:], unit[1])
        header.sources = list(dict.fromkeys(re.findall(r"\bCH\d", text, re.IGNORECASE)))
    header.names = {place: re.sub("(?i)_voltage", "", name) for place, name in header.names.items()}
    return header


def _yokogawa(grid: Grid) -> TableHeader | None:
    """Each setting is a row with a value over each channel. The first column is the time, or empty."""
    if not (intervals := _intervals(_row(grid, "hresolution"))):
        return None
    time_unit = next(iter(_row(grid, "hunit").values()), "s")
    return TableHeader(
        {0: "time"} | _row(grid, "tracename"),
        {0: time_unit} | _row(grid, "vunit"),
        intervals={place: step * (known_unit(time_unit) or ("", 1.0))[1] for place, step in intervals.items()},
        start=_first_number(_row(grid, "hoffset")),
    )


def _rigol(grid: Grid, header: TableHeader) -> None:
    """The time base stands right of the headings: `Start,Increment` over their values, or `t0 = …, tInc = …`."""
    for place, name in header.names.items():
        key, _, value = name.casefold().replace(" ", "").partition("=")
        if place in grid.numeric or key not in ("start", "t0", "increment", "tinc"):
            continue
        value = value.removesuffix("s") or header.units.get(place, "")
        header.left_out.add(place)
        if key in ("start", "t0"):
            header.start = finite(value) or 0.0
        else:
            header.interval = positive(value)


def _sigrok(grid: Grid, header: TableHeader) -> None:
    if match := re.search(r"channels \(\d+/\d+\):(.*)", _text(grid), re.IGNORECASE):
        header.sources = [name.strip() for name in match[1].split(",")]


def _tektronix(grid: Grid, header: TableHeader) -> None:
    """Settings stand over each channel, or beside the first samples. Siglent and LeCroy copy both layouts."""
    header.sources = _beside(grid.rows[:20], "source") or header.sources
    header.source_units = _beside(grid.rows[:20], "vertical units")
    over = next((row for row in grid.header if "vertical units" in map(str.casefold, row)), [])
    for place, name in header.names.items():
        if known_unit(cell(over, place)) and not header.units.get(place) and not re.search(r"[(\[]", name):
            header.units[place] = over[place]
        if name.casefold().endswith("peak detect"):
            header.left_out.add(place)
            header.notes.append("the peak-detect columns were left out")
