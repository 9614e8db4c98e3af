"""An independent solution from SciPy, to measure errors against."""

from __future__ import annotations

import warnings
from collections.abc import Callable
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

    y = np.array(problem.y0)
    scale = min(abs(y[y != 0]), default=1.0)
    out = np.full((len(y), len(wanted)), np.nan)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for start, end, p in problem.segments:
            inside = (start <= wanted) & (wanted <= end)
            stops = np.unique([start, *wanted[inside], end])
            try:
                path = (_lsoda if quick else _dop853)(f, y, stops, p, scale)
            except _GaveUp:
                break
            out[:, inside], y = path[:, stops.searchsorted(wanted[inside])], path[:, -1]
    return out[:, places]


def _lsoda(f: Callable[..., Any], y: Any, stops: Any, p: Any, scale: float) -> np.ndarray:
    from scipy.integrate import odeint

    # LSODA refuses a first output that is within rounding of the start.
    stops = np.where(stops - stops[0] < 1e-14 * abs(stops[0]), stops[0], stops)
    options = {"rtol": 1e-12, "atol": 1e-14 * scale, "mxstep": 10**6, "tcrit": stops[-1:]}
    path, report = odeint(f, y, stops, (p,), tfirst=True, full_output=True, **options)
    if "successful" not in report["message"]:
        raise _GaveUp
    return path.T


def _dop853(f: Callable[..., Any], y: Any, stops: Any, p: Any, scale: float) -> np.ndarray:
    from scipy.integrate import solve_ivp

    span = stops[0], stops[-1]
    result = solve_ivp(f, span, y, "DOP853", stops, args=(p,), rtol=3e-14, atol=1e-16 * scale)
    if not result.success:
        raise _GaveUp
    return result.y
