"""An independent solution from SciPy, to measure errors against."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .. import kernels
from ..errors import InputError
from ..problem import Problem, check_problem


class _GaveUp(Exception):
    pass


def reference(
    problem: Problem, times: Any, *, quick: bool = False, budget: int = 600_000
) -> np.ndarray:
    """The states × `times`, from DOP853 at rtol 3e-14 or, if `quick`, from LSODA at 1e-12.

    The result is NaN from the stretch on where SciPy fails, or needs over `budget` slopes.
    """
    check_problem(problem)
    wanted, places = np.unique(np.asarray(times, float), return_inverse=True)
    if not (wanted.size and problem.t_start <= wanted[0] <= wanted[-1] <= problem.t_end):
        raise InputError(f"Give times from t = {problem.t_start:g} to t = {problem.t_end:g}.")
    out = np.full((len(problem.y0), len(wanted)), np.nan)
    with np.errstate(all="ignore"), warnings.catch_warnings(), contextlib.suppress(_GaveUp):
        warnings.simplefilter("ignore")
        f, y = _slope(problem, budget), np.array(problem.y0)
        for i, (start, end, p) in enumerate(problem.segments):
            inside = (start <= wanted) & (wanted <= end)
            stops = np.unique(np.concatenate([[start, end], wanted[inside]]))
            if quick:
                path = _lsoda(f, y, stops, p, _smallest(problem))
            elif i < len(curves := _dop853(problem, budget)):
                path = curves[i](stops)
            else:
                break
            out[:, inside], y = path[:, stops.searchsorted(wanted[inside])], path[:, -1]
    return out[:, places]


def _smallest(problem: Problem) -> float:
    return min((abs(x) for x in problem.y0 if x), default=1.0)


def _slope(problem: Problem, budget: int) -> Callable[..., Any]:
    """f(t, y, p) for SciPy, which gives up when the budget of calls is spent."""
    kernel, careful = (kernels.one_step(problem.model, None, x) for x in ("python", "numpy"))

    def f(t: float, y: np.ndarray, p: tuple[float, ...]) -> Any:
        nonlocal budget
        if (budget := budget - 1) < 0:
            raise _GaveUp
        try:
            return kernel(t, y.tolist(), 0.0, p)
        except (ArithmeticError, ValueError):
            slope = careful(np.float64(t), y, 0.0, np.array(p))
            if not np.isfinite(slope).all():
                raise _GaveUp from None
            return slope

    return f


def _lsoda(f: Callable[..., Any], y: Any, stops: Any, p: Any, scale: float) -> np.ndarray:
    from scipy.integrate import odeint

    # LSODA refuses a first output that is within rounding of the start.
    stops = np.where(stops - stops[0] < 1e-14 * abs(stops[0]), stops[0], stops)
    options = {"rtol": 1e-12, "atol": 1e-14 * scale, "mxstep": 10**6, "tcrit": stops[-1:]}
    path, report = odeint(f, y, stops, (p,), tfirst=True, full_output=True, **options)
    if "successful" not in report["message"]:
        raise _GaveUp
    return path.T


@lru_cache(maxsize=4)  # one problem is usually the yardstick of many runs
def _dop853(problem: Problem, budget: int) -> list[Callable[[Any], np.ndarray]]:
    """A function of time for each segment, as far as SciPy gets."""
    from scipy.integrate import solve_ivp

    f, y, curves = _slope(problem, budget), problem.y0, []
    options = {"rtol": 3e-14, "atol": 1e-16 * _smallest(problem), "dense_output": True}
    with contextlib.suppress(_GaveUp):
        for start, end, p in problem.segments:
            result = solve_ivp(f, (start, end), y, "DOP853", args=(p,), **options)
            if not result.success:
                break
            curves.append(result.sol)
            y = result.y[:, -1]
    return curves
