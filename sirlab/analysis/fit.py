"""Fit positive parameters to data by least squares."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import plots
from ..errors import InputError, SirlabWarning, whole
from ..names import Named, pick
from ..problem import Problem, Schedule, check_problem
from ..progress import Progress
from ..tables import read_table
from .scipy_reference import reference

_REACH = 30  # e-folds that a parameter may move from its first guess


@dataclass(eq=False, repr=False)
class Fit:
    """The best values of the free names, and how far to trust them."""

    problem: Problem  # with the fitted values in it
    params: Mapping[str, float]
    stderr: Mapping[str, float]  # inf where the data do not determine the value
    converged: bool
    message: str  # what is doubtful about the fit; empty if nothing is
    t: np.ndarray
    observed: Mapping[str, np.ndarray]
    residuals: Mapping[str, np.ndarray]  # data minus model, NaN where a cell is empty

    @property
    def sum_of_squares(self) -> float:
        return float(np.nansum(np.square(list(self.residuals.values()))))

    def plot(self, **labels: Any) -> Any:
        """The data and the fitted curves, with the residuals below. Returns both axes."""
        top, bottom = both = plots.axes(2, 1, sharex=True, height_ratios=[5, 2])
        times = np.linspace(self.problem.t_start, self.t.max(), 300)
        states = self.problem.model.states
        curves = dict(zip(states, reference(self.problem, times, quick=True)))
        for state, data in self.observed.items():
            colour = plots.colours(states)[state]
            top.plot(
                times, curves[state], color=colour, lw=2.2, label=plots.literal(f"{state}, fit")
            )
            top.plot(self.t, data, "o", color=colour, label=plots.literal(f"{state}, data"))
            bottom.plot(self.t, self.residuals[state], "o", color=colour)
        bottom.axhline(0, color="black", linewidth=1)
        plots.finish(bottom, xlabel=labels.pop("xlabel", plots.DAYS), ylabel="data − fit")
        plots.finish(top, **{"ylabel": "people", **labels})
        return both

    def __repr__(self) -> str:
        lines = [f"{name} = {x:.5g} ± {self.stderr[name]:.2g}" for name, x in self.params.items()]
        return "\n".join(
            [*lines, f"sum of squares {self.sum_of_squares:.5g}", self.message]
        ).strip()


def fit(
    problem: Problem,
    table: Any,
    free: Iterable[str],
    *,
    columns: Mapping[str, str | None] | None = None,
    max_iterations: int = 200,
) -> Fit:
    """Fit the `free` parameters or starting values to a table or data frame, time first.

    The problem's values are the first guess. The search runs on logarithms, so values stay
    positive and their sizes do not matter. Standard errors assume independent errors of one size.
    """
    check_problem(problem)
    names = pick(free, list(problem.inputs), "parameter or state")
    guess = _first_guess(problem, names)
    table = read_table(table)
    matched = table.match(problem.model.states, columns)
    cells = table.values
    t, data = cells[:, 0], cells[:, list(matched)].T
    rows, present = [problem.model.states.index(x) for x in matched.values()], ~np.isnan(data)
    if len(set(rows)) < len(rows):
        raise InputError("Two columns observe one state. Put repeats in rows with the same time.")
    if t.min() < problem.t_start:
        raise InputError(f"The data begin at t = {t.min():g}, before the start. Lower t_start.")
    if present.sum() < len(names):
        raise InputError(f"{present.sum()} values cannot fix {len(names)} unknowns. Free fewer.")
    problem = problem.replace(t_end=max(t.max(), problem.t_end))
    short = problem.replace(t_end=t.max()) if t.max() > problem.t_start else problem

    def inputs(x: np.ndarray) -> dict[str, float]:
        return dict(zip(names, guess * np.exp(x)))

    def misfit(x: np.ndarray) -> np.ndarray:
        return data - reference(short.with_inputs(inputs(x)), t, quick=True, budget=100_000)[rows]

    scale = np.nanmax(abs(data)) or 1.0
    limit = whole(max_iterations, "max_iterations", 1, 100_000)
    best = _search(lambda x: misfit(x)[present] / scale, len(names), limit)
    values = guess * np.exp(best.x)
    relative = _relative_errors(best.jac, best.fun)
    converged = bool(best.success and abs(best.x).max() < _REACH - 1)
    if message := _doubts(names, relative, converged):
        warnings.warn(message, SirlabWarning, stacklevel=2)
    return Fit(
        problem.with_inputs(inputs(best.x)),
        Named(dict(zip(names, values.tolist())), "fitted name"),
        Named(dict(zip(names, (values * relative).tolist())), "fitted name"),
        converged,
        message,
        t,
        dict(zip(matched.values(), data)),
        dict(zip(matched.values(), misfit(best.x))),
    )


def _first_guess(problem: Problem, names: Sequence[str]) -> np.ndarray:
    if not names:
        raise InputError('Nothing to fit. Name the unknowns, as in free=["beta", "gamma"].')
    for name in names:
        if isinstance(value := problem.inputs[name], Schedule):
            raise InputError(
                f"{name} is a schedule, which cannot be fitted. To fit a lockdown's strength c, "
                f"write {name}*(1 - c*on) in the model, and make `on` a schedule of 0 and 1."
            )
        if value <= 0:
            raise InputError(f"{name} is {value}. To fit it, give it a positive first guess.")
    return np.array([problem.inputs[name] for name in names])


def _search(residuals: Callable[[np.ndarray], np.ndarray], size: int, limit: int) -> Any:
    """Least squares from the guess, and from the best few of a scatter of points around it."""
    from scipy.optimize import least_squares

    def jacobian(x: np.ndarray) -> np.ndarray:
        columns = [residuals(x + d) - residuals(x - d) for d in 1e-4 * np.eye(size)]
        return np.nan_to_num(np.transpose(columns) / 2e-4)

    def cost(x: np.ndarray) -> float:
        return float(np.nan_to_num(np.square(residuals(x)).sum(), nan=np.inf, posinf=np.inf))

    scatter = np.random.default_rng(0).normal(0, 1.5, (30, size))
    results = []
    with Progress("fit") as progress, np.errstate(all="ignore"):
        costs = []
        for x in scatter:
            costs.append(cost(x))
            progress(0.25 * len(costs) / len(scatter))
        starts = [x for x in (np.zeros(size), *scatter[np.argsort(costs)[:2]]) if cost(x) < np.inf]
        if not starts:
            raise InputError(
                "The model cannot be solved near the first guess. Try `solve` on the problem, "
                "and start from values that give a sensible curve."
            )
        for x in starts:
            tolerances = {"xtol": 1e-10, "ftol": 1e-12, "gtol": 1e-14, "max_nfev": limit}
            results.append(least_squares(residuals, x, jacobian, (-_REACH, _REACH), **tolerances))
            progress(0.25 + 0.75 * len(results) / len(starts))
    lowest = min(result.cost for result in results)
    return next(result for result in results if result.cost <= lowest * (1 + 1e-6) + 1e-20)


def _relative_errors(jacobian: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Standard errors of the logarithms; inf for those in a direction that the data cannot see."""
    count, size = jacobian.shape
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    seen = strengths > max(1e-6 * strengths[0], 1e-7)
    variance = residuals @ residuals / (count - size) if count > size else np.inf
    errors = np.sqrt(variance * np.square(directions[seen].T / strengths[seen]).sum(axis=1))
    errors[(abs(directions[~seen]) > 0.01).any(axis=0)] = np.inf
    return errors


def _doubts(names: Sequence[str], relative: np.ndarray, converged: bool) -> str:
    doubts = []
    if not converged:
        doubts.append("The fit did not converge. Try a better first guess or more max_iterations.")
    if loose := [name for name, error in zip(names, relative) if not error < 1]:
        what = f"tell {' and '.join(loose)} apart" if len(loose) > 1 else f"determine {loose[0]}"
        doubts.append(
            f"The data cannot {what} (not identifiable): other values fit about as well. Fix "
            "one, observe more states or times, or try another first guess."
        )
    return " ".join(doubts)
