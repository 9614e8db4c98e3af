"""Try the usual causes of a table that does not reproduce, and keep those that account for it."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..methods import METHODS, RK4_ON_SLOPES, Method, MethodLike
from ..methods.dtm import dtm
from ..problem import Problem, Schedule
from ..progress import Progress
from ..solve import prepare, solve_quietly
from ..tables import Table, read_table
from .compare import Cell, cells_at, grid_steps

MAX_OFFSET = 20  # steps
MAX_TRIAL_STEPS = 200_000  # beyond which a smaller h is not tried
SLACK = 2.5  # units of the last digit that a near match may be off...
CONTRAST = 20  # ...if the stated run is this many times further off


@dataclass(frozen=True)
class Explanation:
    """A cause that accounts for the table. `detail` holds what was changed, by name."""

    cause: str
    evidence: str
    detail: Mapping[str, Any]

    def __repr__(self) -> str:
        return textwrap.fill(f"{self.cause}: {self.evidence}", 95, subsequent_indent="  ")


@dataclass(frozen=True)
class _Trial:
    """One way in which the table may have been made."""

    problem: Problem
    method: Method
    h: float
    offset: int = 0
    cause: str = ""
    change: str = ""
    detail: Mapping[str, Any] = field(default_factory=dict)

    def cells(self, table: Table, matched: Mapping[int, str]) -> list[Cell]:
        start, times = self.problem.t_start, table.values[:, 0]
        end = max(times.max(), start) + (max(self.offset, 0) + 1) * self.h
        if math.isclose(times.max(), self.problem.t_end) and self.offset <= 0:
            end = self.problem.t_end  # which may be off the grid
        solution = solve_quietly(self.problem.replace(t_end=end), self.method, self.h)
        steps = grid_steps(table, solution)
        cells = cells_at(table, matched, solution, (steps + self.offset).clip(0))
        if self.offset > 0 and not steps.all():  # a shifted table may still open with the start
            plain = cells_at(table, matched, solution, steps)
            if all(x.agrees for x in plain if steps[x.row] == 0):
                cells = [b if steps[b.row] == 0 else a for a, b in zip(cells, plain)]
        return cells


def diagnose(
    table: Any,
    problem: Problem,
    method: MethodLike = "rk4",
    h: float | None = None,
    *,
    columns: Mapping[str, str | None] | None = None,
) -> list[Explanation]:
    """The causes that account for a table said to come from this problem, method and h.

    They are "row_offset", "other_method", "other_step", "parameter_scale" and "misprint", best
    first. The list is empty if the table agrees, and also if no one of them explains all of it.
    """
    stated = _Trial(problem, *prepare(problem, method, h, "python"))
    table = read_table(table)
    matched = table.match(problem.model.states, columns)
    off_grid = None
    try:
        baseline = stated.cells(table, matched)
    except InputError as error:
        baseline, off_grid = [], error  # another h may still account for it
    if baseline and all(cell.agrees for cell in baseline):
        return []
    misprints = _misprints(baseline, problem.t_start)

    # Most trials fail on the first rows, which are cheap to reach.
    early = sorted(table.rows, key=lambda row: row[0].value if row[0] else 0)[:3]
    opening = replace(table, rows=tuple(early))
    trials = list(_trials(stated, table))
    found: list[tuple[tuple[int, int], _Trial, list[Cell]]] = []
    with Progress("diagnose") as progress:
        for done, trial in enumerate(trials):
            progress(done / len(trials))
            try:
                if any(cell.units > SLACK for cell in trial.cells(opening, matched)):
                    continue
                cells = trial.cells(table, matched)
            except InputError:  # the times are off its grid, or the method cannot take the model
                continue
            if _accounts_for(cells, baseline, problem.t_start, strictly=bool(misprints)):
                misses = sum(not cell.agrees for cell in cells)
                found.append(((misses, _inconsistent(cells)), trial, cells))
    # Where 0 would do as well, the table says nothing of a parameter's scale.
    if all(math.isfinite(cell.computed) for cell in baseline):
        idle = {x.detail["parameter"] for _, x, _ in found if x.detail.get("factor") == 0}
        found = [entry for entry in found if entry[1].detail.get("parameter") not in idle]
    if off_grid and not found:
        raise off_grid

    # A near match is no rival to an exact one. Among equals, the order of `_trials` decides.
    found.sort(key=lambda entry: entry[0])
    found = [entry for entry in found if entry[0] == found[0][0]]
    explanations = []
    for cause in dict.fromkeys(trial.cause for _, trial, _ in found):
        (best, cells), *rivals = [(x, cells) for _, x, cells in found if x.cause == cause]
        evidence = _evidence(best, cells, baseline, [trial for trial, _ in rivals])
        explanations.append(Explanation(cause, evidence, best.detail))
    return explanations + misprints


def _trials(stated: _Trial, table: Table) -> Iterator[_Trial]:
    problem, h = stated.problem, stated.h
    for k in (sign * n for n in range(1, MAX_OFFSET + 1) for sign in (1, -1)):
        way = f"{abs(k)} step{'s' * (abs(k) > 1)} {'after' if k > 0 else 'before'}"
        change = f"each row read as {way} its printed time"
        yield replace(stated, offset=k, cause="row_offset", change=change, detail={"offset": k})

    for name, value in problem.params.items():
        for words, factor in _factors(problem, value):
            new = value * factor
            if math.isfinite(new):
                yield replace(
                    stated,
                    problem=problem.replace(params={name: new}),
                    cause="parameter_scale",
                    change=f"{name} = {new:.6g} (the stated {value:.6g} {words})",
                    detail={"parameter": name, "value": new, "factor": factor},
                )

    for other in (*METHODS.values(), RK4_ON_SLOPES, *map(dtm, (2, 3, 4, 6, 8, 10))):
        if other != stated.method:
            change = f"{other.label} in place of {stated.method.label}"
            detail = {"method": other.name}
            yield replace(stated, method=other, cause="other_method", change=change, detail=detail)

    times = np.unique([problem.t_start, *table.values[:, 0]])
    ratios = (2, 10, 4, 5, 3, 8, 20, 100, 2.5)
    sizes = [h * ratio**sign for ratio in ratios for sign in (-1, 1)]
    sizes += [gap / n for gap in np.diff(times)[:1].tolist() for n in (1, 2, 3, 4, 5, 8, 10, 20)]
    sizes += [
        x * 10.0 ** (round(math.log10(h)) + k) for k in (0, -1, 1, -2) for x in (1, 2, 2.5, 5)
    ]
    for size in {f"{size:.9g}": size for size in sizes}.values():
        if not math.isclose(size, h) and (times[-1] - times[0]) / size <= MAX_TRIAL_STEPS:
            change = f"h = {size:g} in place of {h:g}"
            yield replace(stated, h=size, cause="other_step", change=change, detail={"h": size})


def _factors(problem: Problem, value: float | Schedule) -> list[tuple[str, float]]:
    """The population, powers of ten, and the power that a lost exponent sign would be."""
    if isinstance(value, Schedule) or value == 0:
        return []
    factors: dict[float, str] = {}
    total = sum(x for state, x in problem.initial.items() if state != "N")
    for size in (total, problem.inputs.get("N")):
        if isinstance(size, float) and size > 0 and not math.isclose(size, 1):
            factors |= {1 / size: f"divided by N = {size:g}", size: f"times N = {size:g}"}
    exponent = math.floor(math.log10(abs(value)))
    for k in (-2 * exponent, *(sign * n for n in range(1, 13) for sign in (-1, 1))):
        flipped = ", as if the exponent's sign were lost" * (k == -2 * exponent and exponent > 0)
        if 0 < abs(k) < 300:
            factors.setdefault(float(f"1e{k}"), f"times 10^{k}{flipped}")
    return [*((words, factor) for factor, words in factors.items()), ("left out", 0.0)]


def _inconsistent(cells: Sequence[Cell]) -> int:
    """How many cells break the better of two habits: always round, or always truncate."""
    not_rounded = sum(cell.status != "rounded" for cell in cells)
    not_cut = sum(
        not x.agrees or abs(x.computed) < abs(x.printed.value) * (1 - 1e-12) for x in cells
    )
    return min(not_rounded, not_cut)


def _accounts_for(cells: list[Cell], baseline: list[Cell], start: float, strictly: bool) -> bool:
    """Whether a trial matches the table too well for chance, given how the stated run does."""
    later = [cell for cell in cells if cell.t != start] or cells
    worst = max(cell.units for cell in cells)
    before = [cell.units for cell in baseline] or [math.inf] * len(later)
    wrong = sum(not cell.agrees for cell in baseline) if baseline else len(later)
    # Some 300 trials are made, so a handful of short numbers can be matched by luck.
    digits = sum(math.log10(1 + abs(x.printed.value) / x.printed.unit) for x in later)
    if worst > SLACK or digits < 8 or wrong < (3 if strictly else 2):
        return False
    if not _inconsistent(cells):
        return wrong >= 3 or max(before) > CONTRAST
    agreeing = sum(cell.agrees for cell in later)
    return not strictly and 2 * agreeing >= len(later) and max(before) >= CONTRAST * max(worst, 1)


def _misprints(cells: list[Cell], start: float) -> list[Explanation]:
    """A few wrong cells with right ones around them. A wrong computation would spread."""
    wrong = [cell for cell in cells if not cell.agrees]
    right = [cell for cell in cells if cell.agrees]
    witnesses = sum(cell.t != start for cell in right)
    rows = Counter(cell.row for cell in wrong)
    places = {(cell.row, cell.column) for cell in wrong}
    if not 0 < len(wrong) <= min(witnesses // 3, max(3, len(cells) // 20)):
        return []
    least = SLACK if _inconsistent(right) else 1
    for cell in wrong:
        alone = (cell.row + 1, cell.column) not in places and math.isfinite(cell.computed)
        # In the last row, a gap may be the beginning of a drift.
        confirmed = any(x.column == cell.column and x.t > cell.t for x in right)
        if not confirmed:
            witnessed = any(x.row == cell.row for x in right) or _one_slip_of_the_hand(cell)
            confirmed = cell.units > SLACK and witnessed and rows[cell.row] == 1
        if not (alone and confirmed and cell.units > least):
            return []
    listed = "; ".join(
        f"{x.state} at t = {x.t:g} is printed as {x.printed.text} "
        f"and computed as {x.printed.alike(x.computed)}"
        for x in wrong
    )
    evidence = f"{len(right)} of {len(cells)} cells agree, and the rest stand alone: {listed}."
    if any(n > 1 and all(x.row != row for x in right) for row, n in rows.items()):
        evidence += " Where a whole row is off, its time may be the misprint."
    return [Explanation("misprint", evidence, {"cells": [(x.t, x.state) for x in wrong]})]


def _one_slip_of_the_hand(cell: Cell) -> bool:
    """Whether one wrong digit, or two swapped, turns our value into the printed one."""
    if not math.isfinite(cell.units):
        return False
    ours, theirs = (str(round(x / cell.printed.unit)) for x in (cell.computed, cell.printed.value))
    changed = sum(a != b for a, b in zip(ours, theirs))
    return len(ours) == len(theirs) and (changed == 1 or sorted(ours) == sorted(theirs))


def _evidence(trial: _Trial, cells: list[Cell], baseline: list[Cell], rivals: list[_Trial]) -> str:
    agreeing, before = (sum(x.agrees for x in group) for group in (cells, baseline))
    text = f"With {trial.change}, {agreeing} of {len(cells)} cells agree to the printed digits"
    if agreeing < len(cells):
        text += f" and the rest are within {max(x.units for x in cells):.1f} units of the last"
    text += f", against {before} as stated." if baseline else "; the stated h misses the times."
    if rivals:
        text += f" The table cannot tell this from {' or '.join(x.change for x in rivals[:2])}."
    return text
