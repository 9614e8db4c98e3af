"""Get rows of cells out of pasted text, a file, a workbook or a data frame."""

from __future__ import annotations

import codecs
import io
import math
import numbers
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, brief, unknown
from .layout import Line, split
from .printed import Printed, stored

MAX_BYTES = 5_000_000  # of a file or a text; ten times that for a workbook once unpacked
MAX_CELLS = 200_000
MAX_COLUMNS = 500
MAX_LINES = 50_000
MAX_LINE_LENGTH = 10_000


class Source(NamedTuple):
    lines: list[Line]
    separator: str = ""
    notes: tuple[str, ...] = ()


def load(source: Any, sheet: str | None, encoding: str | None) -> Source:
    if isinstance(source, io.TextIOBase):
        source = source.read(MAX_BYTES + 1) + "\n"
    elif isinstance(source, io.BufferedIOBase):
        source = source.read(MAX_BYTES + 1)
    if isinstance(source, os.PathLike) or (isinstance(source, str) and _is_file_name(source)):
        source = _read(Path(source).expanduser())
    if isinstance(source, (bytes, memoryview)):  # as an upload arrives in Colab or from a widget
        check_size(len(source), MAX_BYTES, "bytes")
        content = bytes(source)
        if content.startswith(b"PK\x03\x04"):
            return _workbook(content, sheet)
        source = _decode(content, encoding)
    if isinstance(source, str):
        check_size(len(source), MAX_BYTES, "characters")
        text = re.sub(r"\r+\n|[\r\x85\u2028]", "\n", source).replace("\ufeff", "").rstrip("\x1a")
        check_size(text.count("\n"), MAX_LINES, "lines")
        check_size(max(map(len, text.split("\n"))), MAX_LINE_LENGTH, "characters in a line")
        check_size(len(re.findall(r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?", text)), MAX_CELLS, "cells")
        return Source(*split(text))
    if isinstance(source, Mapping) or hasattr(source, "iloc"):
        return _frame(source)
    raise InputError(
        f"A table cannot be read from a {type(source).__name__}. Give pasted text, a file's "
        "path or a data frame."
    )


def check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"The table is over the limit of {limit:,} {what}. Keep a part of it.")


def _is_file_name(text: str) -> bool:
    return bool(text.strip()) and not any(mark in text for mark in ("\n", "\r", "\t", " & "))


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot read the file {brief(str(path), 200)}: {getattr(error, 'strerror', error)}. "
            "Check its name and folder, or paste the table with a line for each row."
        ) from None


def _decode(content: bytes, encoding: str | None) -> str:
    if encoding:
        guesses = [encoding]
    elif content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        guesses = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        guesses = ["utf-16"]
    elif content.count(0) > len(content) / 4:  # UTF-16 without its mark
        guesses = ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    else:
        guesses = ["utf-8", "cp1252"]
    for guess in guesses:
        try:
            text = content.decode(guess)
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text and not text.startswith("%PDF"):
            return text
    raise InputError(
        f"The file is neither an .xlsx workbook nor text in {' or '.join(guesses)}. Save it as "
        'CSV or .xlsx, or name its encoding, as in encoding="cp1251".'
    )


def _cell(value: Any, number_format: str = "") -> str | Printed:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        return "" if value is None else str(value).strip()
    shown = re.fullmatch(r"[#,]*0(?:\.(0+))?(E[-+]0+)?(?:_.)?", number_format.partition(";")[0])
    if not shown:
        return stored(value)  # type: ignore[arg-type]
    power = int(f"{float(value):e}".partition("e")[2]) if shown[2] else 0
    return stored(float(value), len(shown[1] or "") - power)


def _lines(rows: Iterable[list[str | Printed]]) -> list[Line]:
    return [Line.of(number, cells) for number, cells in enumerate(rows, 1)]


def _workbook(content: bytes, sheet: str | None) -> Source:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(
                sum(x.file_size for x in archive.infolist()), 10 * MAX_BYTES, "bytes unpacked"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            if sheet is not None and sheet not in values.sheetnames:
                raise unknown("sheet", sheet, values.sheetnames)
            for name in values.sheetnames if sheet is None else [sheet]:
                lines = _lines(_sheet_rows(values[name], formulas[name]))
                if any(line.is_data for line in lines):
                    break
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in openpyxl in many ways
        raise InputError(
            f"The file is not a readable .xlsx workbook ({brief(error)}). Save it as .xlsx or CSV."
        ) from error
    others = sheet is None and len(values.sheetnames) > 1
    return Source(lines, notes=(f"Read the sheet {name!r}; sheet= picks another.",) * others)


def _sheet_rows(values: Any, formulas: Any) -> Iterable[list[str | Printed]]:
    count = 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the size that a file declares is often wrong
    for row, written in zip(values.iter_rows(), formulas.iter_rows()):
        count += max(len(row), 1)
        check_size(count, MAX_CELLS, "cells")
        for cell, formula in zip(row, written):
            if cell.value is None and formula.data_type == "f" and cell.data_type == "n":
                raise InputError(
                    f"Cell {formula.coordinate} is a formula with no saved result. Open the "
                    "workbook in a spreadsheet program and save it."
                )
        yield [_cell(cell.value, cell.number_format or "") for cell in row]


def _frame(source: Any) -> Source:
    import pandas as pd

    try:
        frame = pd.DataFrame(source)
    except (ValueError, TypeError) as error:
        raise InputError(f"{error}. Give each column a list of the same length.") from error
    check_size(frame.size, MAX_CELLS, "cells")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header: list[str | Printed] = [
        name if isinstance(name, str) else f"column {i}" for i, name in enumerate(frame.columns, 1)
    ]
    columns = [frame.iloc[:, i].to_numpy() for i in range(frame.shape[1])]
    return Source(_lines([header, *([_cell(x) for x in row] for row in zip(*columns))]))
