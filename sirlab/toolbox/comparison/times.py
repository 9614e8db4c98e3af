"""Settle what only a run can tell about the times of a table: their column, and their step."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...errors import InputError, brief
from ...solution import Solution
from ..tables.headers import names_variable
from ..tables.printed import Printed, stored
from ..tables.table import Table
from .computed import Computed
from .matching import state_of

ON_THE_GRID = 1e-6  # of a step: how far a time may be from a multiple of h

Columns = Mapping[str, str | None]


def with_the_right_column_first(table: Table, run: Computed, columns: Columns | None) -> Table:
    """The model may have its own name for the time, or have a state called x."""
    variable = run.problem.model.variable if isinstance(run, Solution) else "t"
    guess = table.columns[0]
    if names_variable(guess, variable):
        return replace(table, timing="time")
    # The notes on a guess that is given up would mislead.
    notes = tuple(x for x in table.notes if "as the times" not in x and "numbers the rows" not in x)

    for position, header in enumerate(table.columns):
        if names_variable(header, variable) and all(row[position] for row in table.rows):
            order = [position, *(i for i in range(len(table.columns)) if i != position)]
            rows = tuple(tuple(row[i] for i in order) for row in table.rows)
            headers = tuple(table.columns[i] for i in order)
            return replace(table, columns=headers, rows=rows, notes=notes, timing="time")

    is_chosen = isinstance(columns, Mapping) and columns.get(guess) is not None
    if table.timing == "steps" or not (is_chosen or state_of(guess, run.states)):
        return table
    if table.steps is None:
        raise InputError(
            f"The column {brief(guess)} is a state and not the time. Add a column named t, or "
            "name the column of times with sl.read_table(..., time=...)."
        )
    header, numbers = table.steps
    rows = tuple((number, *row) for number, row in zip(numbers, table.rows))
    return replace(table, columns=(header, *table.columns), rows=rows, notes=notes, timing="steps")


def times_from_steps(table: Table, matched: Mapping[int, str], run: Computed) -> Table:
    """Step n is at the start plus n·h."""
    counter, start = table.columns[0], float(run.t[0])
    _refuse_rival_times(table, matched, run)
    first = 1 if _calls_the_start_one(table, matched, run) else 0

    def time_of(step: Printed | None) -> Printed:
        assert step is not None
        time = start + (step.value - first) * run.h
        return replace(stored(float(f"{time:.12g}")), value=time)  # 0.3, not 0.30000000000000004

    rows = tuple((time_of(step), *rest) for step, *rest in table.rows)
    formula = "(n − 1)·h, since row 1 holds the start" if first else "n·h"
    since = f", counted from t = {start:g}" if start else ""
    note = (
        f"No column holds times, so the step number {counter!r} is read as t = {formula}, with "
        f"h = {run.h:g}{since}. If it is the time itself, use sl.read_table(..., time={counter!r})."
    )
    return replace(table, columns=("t", *table.columns[1:]), rows=rows, timing="time").noted(note)


def _refuse_rival_times(table: Table, matched: Mapping[int, str], run: Computed) -> None:
    """A rising column of multiples of h, next to the step number, may be the times."""
    steps = (table.values[:, 1] - run.t[0]) / run.h
    on_grid = np.allclose(steps, steps.round(), rtol=0, atol=ON_THE_GRID)
    if 1 not in matched and on_grid and len(steps) > 1 and (np.diff(steps) > 0).all():
        counter, rival = table.columns[:2]
        raise InputError(
            f"The times may be the column {rival!r}, or the step number {counter!r} times h. Name "
            f"their column, as in sl.read_table(..., time={rival!r})."
        )


def _calls_the_start_one(table: Table, matched: Mapping[int, str], run: Computed) -> bool:
    """Whether row 1 opens the table and is the start, not the first step, as in MATLAB."""
    row = table.rows[0]
    if row[0] is None or row[0].value != 1 or len(run.t) < 2:
        return False

    def is_at(step: int) -> bool:
        return all(x.agrees(run[name][step]) for i, name in matched.items() if (x := row[i]))

    return is_at(0) and not is_at(1)
