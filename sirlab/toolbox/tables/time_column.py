"""Choose the column that holds the times.

Headers and dates decide first, whatever the order of rows and columns. Only without them does a
column's place count, and then the choice is noted. One that only counts never passes for the time.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...errors import InputError, brief, unknown
from . import headers
from .columns import FEWEST_FOR_A_PATTERN, Column
from .date_forms import is_date
from .layout import is_number, text_of
from .table import Timing

REFINEMENT = 1.5  # the least factor between one run's steps and the next's in a study of h
UNITS = (1, 1 / 24, 7, 30.44, 365.25)  # in days: a day, an hour, a week, a month and a year
DRIFT = 0.75  # of its unit: how far a count may stray from its dates, by clocks and uneven months

# Spreadsheets store a date as the days since this one.
# Numbers in this range, 1954 to 2064, are too large for the days of an outbreak.
SERIAL_ZERO = datetime.datetime(1899, 12, 30)
FIRST_SERIAL, LAST_SERIAL = 20_000, 60_000

_MAY_NAME_DATES = re.compile("(?i)date|time|day|tanggal|tgl")

# The last numbers that a count may show before it starts again.
_CYCLES = {
    "week|minggu|pekan": range(48, 54),
    "month|bulan": [12],
    "day|hari": [28, 29, 30, 31, 365, 366],
}


class Choice(NamedTuple):
    """The column of times, how sure that is, and the column that counts the rows, if any."""

    time: Column
    timing: Timing = "time"
    counter: Column | None = None
    notes: tuple[str, ...] = ()


def choose_time(columns: Sequence[Column], time: str | None, wants_dates: bool) -> Choice:
    """`time` is the user's choice. With `wants_dates`, dates go before a column of day numbers."""
    numeric = [column for column in columns if column.numbers]
    counters = _leading_counters(numeric) if any(x.header for x in columns) else []
    others = [x for x in numeric if x not in counters]
    if time is None:
        chosen = _named_or_dated(columns, others, wants_dates)
    elif not (chosen := next((_as_dates(x) for x in columns if x.name == time), None)):
        raise unknown("time column", time, [column.name for column in columns])

    if time is None and not (chosen and chosen.moves):  # in a study of h, all runs end at one time
        _refuse_step_sizes([x for x in numeric if x is not chosen])
    if chosen:
        counter = next((x for x in counters if x.position < chosen.position), None)
        return Choice(chosen, counter=counter)
    return _after_counter(counters[-1], others) if counters else _index_or_first(columns)


def _either(one: Column, other: Column, reason: str) -> InputError:
    return InputError(
        f"The times may be {one.name!r} or {other.name!r}, {reason}. Say which, with "
        f"time={one.name!r} or time={other.name!r}."
    )


def _leading_counters(numeric: Sequence[Column]) -> list[Column]:
    """A printout's index and a step number may both come first."""
    counters: list[Column] = []
    for column in numeric:
        is_index = column.header == "" or (column.header == "X" and column.counts_by_one)
        is_counter = headers.names_counter(column.header) or (is_index and not counters)
        if not (is_counter and all(column.values % 1 == 0)) or len(column.values) < len(
            column.cells
        ):
            break
        counters.append(column)
    return counters


def _named_or_dated(
    columns: Sequence[Column], numeric: Sequence[Column], wants_dates: bool
) -> Column | None:
    # T is the time only as the first column of numbers. Later it is a state, such as the treated.
    named = [x for x in numeric if headers.names_time(x.header) and x.header != "T"]
    named = [x for x in named if headers.names_t(x.header)] or named
    named = named or [x for x in numeric[:1] if x.header == "T"]
    named = named or [x for x in numeric if headers.names_date(x.header) and _as_dates(x) is x]
    counts = [x for x in named if x.moves]
    dates = [x for x in map(_as_dates, columns) if x.holds_dates]
    dates = [x for x in dates if x.moves] or ([] if counts else dates[:1])
    calendar = _calendar_columns(columns)
    if not dates:
        return calendar or _finest(counts or named[:1])

    headed = [x for x in dates if headers.names_date(x.header) or headers.names_time(x.header)]
    first, *rivals = headed or dates
    own = [x for x in counts if not calendar and _is_own_time(x, first)]
    if len(own) == len(counts) == 1 and not wants_dates:
        return own[0]
    for rival in rivals:
        if rival.cells != first.cells:
            raise _either(first, rival, "since both hold dates")
    return first


def _finest(named: Sequence[Column]) -> Column | None:
    """Of columns that are all named as times, the one that tells most rows apart, as days do."""
    if not named:
        return None
    finest, *others = sorted(named, key=lambda x: -len(set(x.values)))
    for other in others:
        if other.name == finest.name and other.cells != finest.cells:
            raise InputError(f"Two columns named {other.name!r} differ. Read their tables apart.")
        pairs = sorted(set(zip(finest.values, other.values)))
        coarse = [value for _, value in pairs]
        if coarse != sorted(coarse) or len(pairs) > len(set(finest.values)):
            raise _not_the_whole_time(other, f"does not keep in step with {finest.name!r}")
        if len(set(coarse)) == len(pairs) and any(one != two for one, two in pairs):
            raise _either(finest, other, "since both are named so")
    return finest


def _is_own_time(count: Column, dates: Column) -> bool:
    """Whether a count beside dates is the author's own time, and not just a part of each date."""
    import pandas as pd  # which is slow to import

    from .dates import read_days

    # In the count's order, and under every reading of the dates that an option could ask for.
    beside = (date for cell, date in zip(count.cells, dates.cells) if is_number(cell))
    pairs = sorted({pair for pair in zip(count.values, beside) if is_date(pair[1])})
    values, texts = np.array([x for x, _ in pairs]), [str(x) for _, x in pairs]
    units = UNITS[:1] if re.match("(?i)day|hari", count.header) else UNITS
    for origin, dayfirst in product(("2020-01-01", "2021-01-01"), (True, False)):
        with suppress(ValueError):  # they cannot be read so, or no row has both
            days = np.array([x.value for x in read_days(texts, origin, dayfirst).times])
            when = pd.to_datetime(days, unit="D", origin=origin)
            if all(np.diff(values)) and any(np.ptp(values - days / x) < DRIFT for x in units):
                return values[0] <= 1 or any(values != when.day)
            if any(all(values == x) for x in (when.day, when.day_of_year, when.day_of_week + 1)):
                return False
    if headers.names_long_time(count.header) and (count.repeats or _wraps(count)):
        return False
    if not _MAY_NAME_DATES.search(dates.header) and not count.repeats:
        return True  # nothing says that these dates are the times
    raise _either(dates, count, "and the two disagree")


def are_serials(column: Column) -> bool:
    """Whether a column's numbers may be dates as spreadsheets store them."""
    return all(FIRST_SERIAL <= value <= LAST_SERIAL for value in column.values)


def _as_dates(column: Column) -> Column:
    """Write out the dates that only a header tells from numbers or months: 20200301, 2020-10."""
    header, numbers = column.header.lower(), column.numbers
    packed = r"^(1[6-9]\d\d|20\d\d)(0[1-9]|1[0-2])([0-3]\d)$"
    if headers.names_date(header) and numbers and are_serials(column):
        dates = {x.text: str(SERIAL_ZERO + datetime.timedelta(x.value)) for x in numbers}
        return replace(column, cells=[dates.get(text_of(x), x) for x in column.cells])
    if "week" in header and not numbers:
        pattern, written = r"^(\d{4})-(\d\d)$", r"\1-W\2"
    elif _MAY_NAME_DATES.search(header) and all(re.match(packed, x.text) for x in numbers):
        pattern, written = packed, r"\1-\2-\3"
    else:
        return column
    return replace(column, cells=[re.sub(pattern, written, text_of(x)) for x in column.cells])


def _calendar_columns(columns: Sequence[Column]) -> Column | None:
    """The dates of a table with a year, a month and a day column, or a year and a month one."""
    year, month, day = (
        next((x for x in columns if x.header.lower() in names and (x.words or x.numbers)), None)
        for names in (("year", "tahun"), ("month", "bulan"), ("day", "tanggal", "tgl"))
    )
    if year is None or month is None:
        return None
    days = day.cells if day and day.numbers else ["1"] * len(year.cells)
    dates = ["-".join(map(text_of, parts)) for parts in zip(year.cells, month.cells, days)]
    column = replace(year, header="date", cells=dates)
    return column if column.holds_dates else None


def refuse_a_part_of_the_time(time: Column, values: Sequence[Column]) -> None:
    """Refuse a year that repeats, a week that starts again at New Year, and the like."""
    name = time.header.lower()
    if time.holds_dates or headers.names_t(time.header) or headers.names_variable(name):
        return
    if time.repeats and values[1:]:
        for rival in values[:-1]:  # one must be left for the values
            is_state = headers.names_usual_state(rival.header)
            is_even = rival.is_even and len(rival.values) >= FEWEST_FOR_A_PATTERN
            if is_even and not (is_state or headers.names_row_number(rival.header)):
                raise _either(rival, time, "since the one rises evenly and the other repeats")
        if re.match("year|tahun", name) or not headers.names_time(name):
            raise _not_the_whole_time(time, "repeats")
    if _wraps(time):
        raise _not_the_whole_time(time, "starts again")


def _wraps(count: Column) -> bool:
    """Whether a count runs to its end and on from its start, as 51, 52, 1, 2 does."""
    values, end = count.values, max(count.values, default=0)
    if not any(re.match(unit, count.header.lower()) and end in x for unit, x in _CYCLES.items()):
        return False
    steps, gaps = np.diff(values), np.diff(np.unique(values))
    turns = abs(steps) > end / 2
    in_order = any(all((steps * sign >= 0) != turns) for sign in (1, -1))
    # Rows in any order show it by the one gap in their values, unless they fill a whole cycle.
    has_gap = sum(gaps > 1) == 1 and gaps.max() > end / 4 and (gaps[-1] == 1 or end >= 52)
    return values.min() > 0 and (has_gap or (any(turns) and in_order and min(abs(steps)) <= 2))


def _not_the_whole_time(column: Column, reason: str) -> InputError:
    return InputError(
        f"The column {column.name!r} {reason}, so no one column seems to hold the times. Add a "
        "column named t that counts on through all the rows. If one does hold them, name it "
        "with time=."
    )


def _refuse_step_sizes(numeric: Sequence[Column]) -> None:
    """Refuse a table that has a row for each run, such as y(2) against h."""
    if len(numeric) < 2:
        return
    first, second, *_ = numeric
    counts = headers.names_step_number(first.header) or headers.bare(first.header) in ("N", "M")
    is_numbered = counts or _leading_counters([first])
    if headers.names_step_size(first.header) and not first.repeats:
        column, what = first, "step size"
    elif is_numbered and headers.names_step_size(second.header) and _is_refined(second):
        column, what = second, "step size"
    elif counts and _is_refined(first):
        column, what = first, "number of steps"
    else:
        return
    raise InputError(
        f"The table seems to be against the {what}, {column.name!r}, and not against time: each "
        "row is the end of a run of its own. Solve once for each h and check the results with "
        "sl.compare_values, or measure the order with sl.convergence. If the column does hold "
        f"the times, pass time={column.name!r}."
    )


def _is_refined(column: Column) -> bool:
    """Whether each value is a multiple of the next smaller. 10, 20, 30 grows too, but evenly."""
    ordered = np.sort(column.values)
    grows = all(ordered[1:] >= REFINEMENT * ordered[:-1])
    return len(ordered) >= FEWEST_FOR_A_PATTERN and ordered[0] > 0 and grows and not column.is_even


def _guess(time: Column, which: str, counter: Column | None = None) -> Choice:
    note = f"The {which}, {time.name!r}, is read as the times; time= picks another."
    return Choice(time, "guess", counter, (note,))


def _after_counter(counter: Column, others: Sequence[Column]) -> Choice:
    """The times follow the counter, or else it counts the steps, or else the user must say."""
    candidates = [x for x in others if not headers.names_step_size(x.header)]
    if len(candidates) > 1:
        following = candidates[0]
        is_x = headers.names_variable(following.header.lower()) and following.rises
        is_even = following.keeps_pace_with(counter)
        if is_x or (is_even and not headers.names_usual_state(following.header)):
            return _guess(following, "column after the counter", counter)
    if headers.names_step_number(counter.header):
        return Choice(counter, "steps")
    if counter.header == "" and not counter.counts_by_one:  # an index of times, such as 0, 7, 14
        return _index_or_first([counter, *others])
    raise InputError(
        f"The column {counter.name!r} seems only to number the rows, and no other is named as the "
        f"time. Name the column of times with time=, even if it is this one: time={counter.name!r}."
    )


def _index_or_first(columns: Sequence[Column]) -> Choice:
    """With nothing else to go by: a data frame's unnamed index, or else the first column."""
    first, *rest = columns
    changes = np.diff(first.values)
    never_falls, never_rises = all(changes >= 0), all(changes <= 0)
    if first.lines[0].label is not None:
        index = Column(-1, "t", [line.label or "" for line in first.lines], first.lines)
        is_state = (
            not rest or headers.names_usual_state(first.header) or (never_rises and any(changes))
        )
        counts_rows = not index.moves or list(index.values) == list(range(len(index.cells)))
        has_fractions = index.numbers and not index.is_whole  # rows are never numbered so
        if has_fractions or (index.rises and (is_state or not (counts_rows or never_falls))):
            note = "The index has no name, and is read as the times; time= picks a column."
            return Choice(index, notes=(note,))
        if is_state or index.words or not (counts_rows or (never_falls and not index.rises)):
            raise InputError(
                f"It is not clear where the times are: the index has no name, and {first.name!r} "
                f"{'looks like a state' if is_state else 'may hold them'}. If the index does, name "
                'it with frame.rename_axis("t"), or its several levels with a list of names. If '
                "a column does, name it with time=. If neither does, add a column named t."
            )

    is_x = headers.names_variable(first.header)
    if first.counts_by_one and not is_x and len(rest) > 1 and rest[0].keeps_pace_with(first):
        raise _either(rest[0], first, "since both rise evenly and one may only number the rows")
    has_header = any(column.header for column in columns)
    wavers = has_header and not (is_x or never_falls or never_rises)
    if (
        wavers
        or headers.is_derived(first.header)
        or (first.words and not first.numbers and rest[1:])
    ):
        raise InputError(
            f"No column is named as the time, and the first, {first.name!r}, does not look like "
            f"it: {brief([*map(text_of, first.cells[:3])])}. Name the column of times with time=. "
            "Times are numbers or dates."
        )
    return _guess(first, "first column") if has_header else Choice(first)
