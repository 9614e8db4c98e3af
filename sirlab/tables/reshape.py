"""Bring a table that was printed to save space into the usual shape: one row for each time."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..errors import InputError, brief
from .layout import Line, is_number, is_words

_TIME = re.compile(
    r"(t(?:_?\{?[nikj]\}?)?|time|days?|hari|waktu|weeks?|months?|years?)( ke-?.*| ?[(\[/].*)?", re.I
)


def names_time(header: str) -> bool:
    return _TIME.fullmatch(header.strip("$ ")) is not None


def upright(lines: list[Line], spaced: bool) -> list[Line]:
    """Turn a table whose times run across the page, in one band or several. Leave any other."""
    rows = []
    for line in lines:
        if line.is_data and not line.is_comment:
            if is_number(line.cells[0]):  # no label: the usual shape, known from its first row
                return lines
            rows.append(line)
    if len(rows) < 2:
        return lines
    time, labels = _label(rows[0]), set(map(_label, rows))
    if not names_time(time) or _label(rows[1]) == time:  # "Day 1 …", "Day 2 …" run down the page
        return lines
    first = lines.index(rows[0])
    bands: list[list[Line]] = []
    remarks = []
    for line in lines[first:]:
        fills = line.numbers and len(line.cells) == len(rows[0].cells)
        if line.is_comment or not (fills or _label(line) in labels):
            remarks.append(line)
        elif line.numbers and _label(line) == time:
            bands.append([line])
        else:
            bands[-1].append(line)
    return [*lines[:first], *(line for band in bands for line in _turn(band, spaced)), *remarks]


def _label_width(line: Line) -> int:
    return next((i for i, cell in enumerate(line.cells) if is_number(cell)), len(line.cells))


def _label(line: Line) -> str:
    return " ".join(str(x) for x in line.cells[: _label_width(line)] if is_words(x))


def _turn(band: list[Line], spaced: bool) -> Iterator[Line]:
    times = band[0]
    count = len(times.cells) - _label_width(times)
    columns = []
    for line in band:
        # Between spaces a label may be several words, so the cells are counted from the right.
        start = len(line.cells) - count if spaced else _label_width(times)
        if not 0 < start <= _label_width(line) or any(line.cells[start + count :]):
            raise InputError(
                f"Line {line.number}, {brief(line.text)}, needs a name and then one cell for each "
                f"of the {count} times in line {times.number}. Mark an empty cell with -."
            )
        name = " ".join(map(str, line.cells[:start])).strip()
        columns.append([name, *line.cells[start:], *[""] * count][: count + 1])
    for number, cells in enumerate(zip(*columns), 1):
        if (turned := Line.of(number, list(cells), turned=True)).text:
            yield turned


def stack(names: list[str], body: list[Line]) -> tuple[list[str], list[Line]]:
    """Put blocks that stand side by side, as in t S I t S I, below one another."""
    if not names_time(names[0]) or names[0] not in names[1:]:
        return names, body
    width = names.index(names[0], 1)
    if names != names[:width] * (len(names) // width):
        return names, body
    rows = (
        line._replace(cells=line.cells[start : start + width])
        for start in range(0, len(names), width)
        for line in body
    )
    return names[:width], [row for row in rows if row.numbers or row.words]
