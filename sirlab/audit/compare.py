"""Hold a table against a solution, cell by cell."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError, expect
from ..grid import locate
from ..solution import Solution
from ..tables import Printed, Table, read_table
from ..tables.display import Grid, Pair

if TYPE_CHECKING:
    import pandas as pd

_MARKS = {"rounded": "✓", "truncated": "✂", "differs": "✗"}


class Cell(NamedTuple):
    """One printed number and ours. `row` and `column` are its place in the table."""

    row: int
    column: int
    t: float
    state: str
    printed: Printed
    computed: float

    @property
    def status(self) -> str:
        """ "rounded", "truncated" or "differs"."""
        return self.printed.judge(self.computed)

    @property
    def agrees(self) -> bool:
        return self.printed.agrees(self.computed)

    @property
    def units(self) -> float:
        """The gap, in units of the last printed digit."""
        return self.printed.units_from(self.computed)


@dataclass(repr=False)
class Comparison:
    """Every printed cell with its computed value. It shows itself side by side."""

    table: Table
    cells: list[Cell]

    @property
    def mismatches(self) -> list[Cell]:
        return [cell for cell in self.cells if not cell.agrees]

    @property
    def ok(self) -> bool:
        """Whether every cell is the computed value, rounded or truncated."""
        return not self.mismatches

    @property
    def summary(self) -> str:
        count = Counter(cell.status for cell in self.cells)
        text = f"{len(self.cells) - count['differs']} of {len(self.cells)} cells agree"
        if count["truncated"]:
            text += f", {count['truncated']} of them only if truncated"
        if count["differs"]:
            gap = max(abs(cell.computed - cell.printed.value) for cell in self.mismatches)
            finite = all(np.isfinite(cell.computed) for cell in self.cells)
            text += f"; the largest gap is {gap:.2g}" if finite else "; our run blows up"
        return text + "."

    def to_frame(self) -> pd.DataFrame:
        """One row for each cell: t, state, printed, computed and status."""
        import pandas as pd

        rows = [(x.t, x.state, x.printed.value, x.computed, x.status) for x in self.cells]
        return pd.DataFrame(rows, columns=["t", "state", "printed", "computed", "status"])

    def _grid(self) -> Grid:
        rows: list[list[str | Pair]] = [
            [x.text if x else "" for x in row] for row in self.table.rows
        ]
        for row, column, _, _, printed, computed in self.cells:
            status = printed.judge(computed)
            pair = Pair(printed.text, printed.alike(computed), _MARKS[status], status == "differs")
            rows[row][column] = pair
        key = "Printed, then computed: " + ", ".join(f"{m} {word}" for word, m in _MARKS.items())
        notes = [self.summary, key + ".", *self.table.notes]
        return Grid(self.table.caption, self.table.columns, rows, notes)

    def __repr__(self) -> str:
        return repr(self._grid())

    def _repr_html_(self) -> str:
        return self._grid()._repr_html_()


def compare(
    table: Any,
    solution: Solution,
    *,
    columns: Mapping[str, str | None] | None = None,
    offset: int = 0,
) -> Comparison:
    """Judge each cell of a table to its printed digits.

    `columns` gives the state of a header that does not name one, or None to skip it. With
    `offset`, each row is held against the solution that many steps after its printed time.
    """
    expect(solution, Solution, 'sl.solve(problem, "rk4", h=...)')
    table = read_table(table)
    matched = table.match(solution.states, columns)
    steps = grid_steps(table, solution) + offset
    if steps.min() < 0 or steps.max() >= len(solution.t):
        raise InputError(f"offset = {offset} leads outside the solution. Solve over a longer span.")
    return Comparison(table, cells_at(table, matched, solution, steps))


def grid_steps(table: Table, solution: Solution) -> np.ndarray:
    """The step on which each row falls. A time may be rounded, as 0.33 for 1/3."""
    times, h = solution.t, solution.h
    steps = locate(times, table.values[:, 0])
    for (time, *_), nearest in zip(table.rows, times[steps]):
        assert time is not None
        if abs(time.value - nearest) <= 1e-6 * h or (time.unit <= h / 10 and time.agrees(nearest)):
            continue
        if not times[0] <= time.value <= times[-1]:
            raise InputError(
                f"The table's t = {time.text} is outside the solution, which runs from "
                f"{times[0]:g} to {times[-1]:g}. Change t_start or t_end."
            )
        raise InputError(
            f"The table's t = {time.text} is off the grid of h = {h:g}; the nearest time on it is "
            f"{nearest:g}. Solve with an h that divides the table's times."
        )
    return steps


def cells_at(
    table: Table, matched: Mapping[int, str], solution: Solution, steps: np.ndarray
) -> list[Cell]:
    """The table's cells with the solution's values at the given step for each row."""
    computed = {column: solution[state][steps].tolist() for column, state in matched.items()}
    return [
        Cell(i, column, row[0].value, state, printed, computed[column][i])
        for i, row in enumerate(table.rows)
        for column, state in matched.items()
        if row[0] and (printed := row[column])
    ]
