"""Solve for many parameter sets at once, keeping only each one's peak and end."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import kernels
from ..errors import InputError, SirlabWarning, brief
from ..grid import Run, lay_out, with_starts
from ..methods import Method, MethodLike, OwnStep
from ..methods.dtm import DTM
from ..names import Named, by_name
from ..problem import Problem
from ..progress import Progress
from ..solve import prepare, solve_quietly

MAX_SETS = 10_000_000
_BATCH = 48 * kernels.BLOCK  # sets at a time: enough to hide Python, few enough to stay in cache


@dataclass(eq=False, repr=False)
class Sweep:
    """For each state, arrays in the shape of the swept values; NaN where a run diverged."""

    peak: Mapping[str, np.ndarray]
    peak_time: Mapping[str, np.ndarray]
    final: Mapping[str, np.ndarray]
    diverged: np.ndarray

    def __repr__(self) -> str:
        return f"<Sweep of shape {self.diverged.shape}: {self.diverged.sum()} runs diverged>"


def sweep(
    problem: Problem,
    method: MethodLike = "rk4",
    h: float | None = None,
    over: Mapping[str, Any] | None = None,
    *,
    backend: str = "python",
) -> Sweep:
    """Solve once for each set of values in `over`, whose arrays broadcast as in NumPy.

    `over` may name parameters and starting values. Peaks are taken on the grid.
    """
    scheme, h = prepare(problem, method, h, backend)
    swept = _broadcast(by_name(over, list(problem.inputs), "parameter or state"))
    shape, size = next(iter(swept.values())).shape, len(problem.y0)
    results = np.empty((3, size, math.prod(shape)))  # peak, peak time, final
    alone = isinstance(scheme, OwnStep) or (isinstance(scheme, DTM) and scheme.tol is not None)
    width = 1 if alone else _BATCH
    advance = _with_numba if backend == "numba" else _with_numpy
    times, runs = lay_out(problem, h)
    total = results.shape[2]
    with Progress("sweep") as progress, np.errstate(all="ignore"):
        for first in range(0, total, width):
            count = min(width, total - first)
            values = {name: array.flat[first : first + count] for name, array in swept.items()}
            out = results[:, :, first : first + count]
            if alone:
                one = problem.with_inputs({name: x[0] for name, x in values.items()})
                y = solve_quietly(one, scheme, h, backend).y
                out[..., 0] = y.max(axis=1), times[y.argmax(axis=1)], y[:, -1]
                progress((first + 1) / total)
                continue
            for row, (state, x) in zip(out[0], problem.initial.items()):
                row[:] = values.get(state, x)
            out[1] = times[0]
            for done in advance(
                problem, scheme, _stages(problem, scheme, runs, values), times, out
            ):
                progress((first + count * done / (len(times) - 1)) / total)
    diverged = ~(np.isfinite(results[0]) & np.isfinite(results[2])).all(axis=0)
    if diverged.any():
        results[:, :, diverged] = math.nan
        message = f"{diverged.sum()} of {total} runs diverged and are NaN. Try a smaller h."
        warnings.warn(message, SirlabWarning, stacklevel=2)
    peak, peak_time, final = (
        Named({state: row.reshape(shape) for state, row in zip(problem.model.states, x)}, "state")
        for x in results
    )
    return Sweep(peak, peak_time, final, diverged.reshape(shape))


def _broadcast(over: dict[str, Any]) -> dict[str, np.ndarray]:
    if not over:
        raise InputError('Nothing to sweep. Give values, as in over={"beta": [0.1, 0.2]}.')
    arrays = {}
    for name, values in over.items():
        try:
            arrays[name] = array = np.asarray(values)
            good = array.dtype.kind in "iuf" and array.size > 0
        except ValueError:
            good = False
        if not good or (array.size <= MAX_SETS and not np.isfinite(array).all()):
            raise InputError(f"The values of {name} are {brief(values)}. Give finite numbers.")
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(
            f"The shapes do not broadcast: {shapes}. For every pair, write one as a[:, None]."
        ) from None
    if math.prod(shape) > MAX_SETS:
        raise InputError(f"The sweep is over the limit of {MAX_SETS:,} sets. Use fewer values.")
    return {name: np.broadcast_to(x.astype(float, copy=False), shape) for name, x in arrays.items()}


Stages = Iterator[tuple[Method, Run, list[Any]]]


def _stages(problem: Problem, method: Method, runs: list[Run], values: Mapping[str, Any]) -> Stages:
    """Each run of equal steps, with the swept parameters in place of the problem's."""
    for scheme, run in with_starts(method, runs):
        named = zip(problem.model.parameters, run.values)
        yield scheme, run, [values.get(name, np.float64(x)) for name, x in named]


def _with_numpy(
    problem: Problem, method: Method, stages: Stages, times: np.ndarray, out: np.ndarray
) -> Iterator[int]:
    """Fill `out`, whose peaks hold the start, yielding the number of steps done now and then."""
    peak, peak_time, final = out
    y = [*peak.copy(), *[0.0] * (len(peak) * (method.carried - 1))]
    for scheme, (first, last, h, _), p in stages:
        step: Callable[..., Any] = kernels.one_step(problem.model, scheme, "numpy")
        for n in range(first, last):
            y = step(times[n], y, np.float64(h), p)
            for value, highest, when in zip(y, peak, peak_time):
                np.copyto(when, times[n + 1], where=value > highest)
                np.maximum(highest, value, out=highest)
            yield n + 1
    for row, value in zip(final, y):
        row[:] = value


def _with_numba(
    problem: Problem, method: Method, stages: Stages, times: np.ndarray, out: np.ndarray
) -> Iterator[int]:
    """The same, in the rows that `kernels.block_loop` describes."""
    size, count = out.shape[1:]
    carried = size * method.carried
    sets = np.zeros((carried + 2 * size + len(problem.params), count))
    block = kernels.new_block(len(sets))
    peak, peak_time, params = np.split(sets[carried:], [size, 2 * size])
    sets[:size], peak[:], peak_time[:] = out[0], out[0], out[1]
    for scheme, (first, last, h, _), p in stages:
        for row, value in zip(params, p):
            row[:] = value
        kernel = kernels.block_loop(problem.model, scheme)
        stride = kernels.stride(problem.model, scheme) // math.ceil(count / kernels.BLOCK) + 1
        for n in range(first, last, stride):
            kernel(n, min(n + stride, last), times, h, sets, block)
            yield min(n + stride, last)
    out[0], out[1], out[2] = peak, peak_time, sets[:size]
