"""DTM that chooses its own steps, and reads the output off its polynomials."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from . import kernels
from .errors import InputError
from .methods.dtm import DTM, longest_step, polynomial
from .methods.transform import coefficients
from .model import Model
from .problem import Problem
from .progress import Progress
from .tape import Tape, write

MAX_PIECES = 1_000_000
_BATCH = 500  # pieces between two looks at the progress
_BLIND = 1e-4  # share of the span to step when the last coefficients are all zero


@lru_cache(maxsize=32)
def _kernels(model: Model, order: int, library: str) -> tuple[Any, Any]:
    """expand(t, y, p, tol) gives a piece's coefficients and reach; read(c, s) its value at s."""
    size = len(model.states)
    tape, f = kernels.begin(model)
    with np.errstate(all="ignore"):
        series = coefficients(f, tape.variable("t"), tape.vector("y", size), order)
        step, tail = longest_step(series, tape.variable("tol"))
    code = write(tape, [step, tail, *(x for X in series for x in X)])
    lines = kernels.unpack("y", size) + kernels.unpack("p", len(model.parameters))
    lines += code.setup + code.body
    lines.append(f"return {code.results[0]}, {code.results[1]}, {kernels.group(code.results[2:])}")
    expand = kernels.define("t, y, p, tol", lines, library)

    tape = Tape()
    c = tape.vector("c", size * (order + 1)).reshape(size, -1)
    code = write(tape, [polynomial(X, tape.variable("s")) for X in c])
    lines = [*kernels.unpack("c", c.size), *code.body, f"return {kernels.group(code.results)}"]
    return expand, kernels.define("c, s", lines, library)


@lru_cache(maxsize=32)
def _marcher(model: Model, order: int, library: str) -> Any:
    """A function that takes up to _BATCH pieces and fills in the outputs that they cover."""
    expand, read = _kernels(model, order, library)
    compiled = library == "numba"

    def march(t: Any, end: Any, y: Any, p: Any, tol: Any, blind: Any, times: Any, out: Any) -> Any:
        pieces, n = [], np.searchsorted(times, t, side="right")
        for _ in range(_BATCH):
            step, tail, c = expand(t, y, p, tol)
            t_next = min(t + (step if tail != 0 else blind), end)
            if not (t_next > t and tail < math.inf):
                break
            y = read(c, t_next - t)
            pieces.append((t, c))
            while compiled and n < len(times) and times[n] <= t_next:
                for i, value in enumerate(read(c, times[n] - t)):
                    out[i, n] = value
                n += 1
            t = t_next
            if t == end:
                break
        return t, y, len(pieces), pieces[: 0 if compiled else None]

    return kernels.jit(march) if compiled else march


def _read_off(pieces: list[Any], end: float, times: np.ndarray, out: np.ndarray) -> None:
    """Evaluate the pieces' polynomials at all the output times that they cover, at once."""
    starts = np.array([start for start, _ in pieces])
    edges = np.searchsorted(times, np.append(starts, end), side="right")
    series = np.array([c for _, c in pieces]).reshape(len(pieces), len(out), -1).T
    for first in range(edges[0], edges[-1], 20_000):
        last = min(first + 20_000, edges[-1])
        counts = np.diff(edges.clip(first, last))
        s = times[first:last] - starts.repeat(counts)
        out[:, first:last] = polynomial(series.repeat(counts, axis=2), s)


def integrate(
    problem: Problem, method: DTM, times: np.ndarray, out: np.ndarray, library: str, tell: Progress
) -> int:
    """Fill `out`, which holds NaN, as far as the solution exists. Returns the number of pieces."""
    y, count, span = problem.y0, 0, problem.t_end - problem.t_start
    for t, end, values in problem.segments:
        while t < end:
            rest = (method.tol, _BLIND * span, times, out)
            try:
                march = _marcher(problem.model, method.order, library)
                t, y, taken, pieces = march(t, end, y, values, *rest)
            except (ArithmeticError, ValueError) as error:
                if isinstance(error, InputError):
                    raise
                with np.errstate(all="ignore"):  # where Python raises, NumPy gives inf or NaN
                    march = _marcher(problem.model, method.order, "numpy")
                    t, y, taken, pieces = march(
                        np.float64(t), end, np.array(y), np.array(values), *rest
                    )
            if pieces:
                with np.errstate(all="ignore"):
                    _read_off(pieces, t, times, out)
            count += taken
            if taken < _BATCH and t < end:
                return count  # the steps shrank to nothing: the solution blows up here
            if count > MAX_PIECES:
                raise InputError(
                    f"DTM passed the limit of {MAX_PIECES:,} pieces at t = {t:g}. Raise the order "
                    "or tol, or check that the rates suit the unit of time."
                )
            tell((t - problem.t_start) / span)
    return count
