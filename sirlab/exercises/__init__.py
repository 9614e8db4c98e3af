"""The checks of the coding exercises: `check("heun", my_step)` says what is wrong, if anything."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import papers
from ..analysis import reference
from ..errors import unknown
from ..model import Model
from . import marking


@dataclass(frozen=True)
class Feedback:
    passed: bool
    message: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        mark = "✓" if self.passed else "○" if self.message == marking.UNTOUCHED else "✗"
        return f"{mark} {self.message}"


def check(exercise: str, answer: Any) -> Feedback:
    """Mark an answer. A wrong or missing one never raises, so it does not stop Run All."""
    if exercise not in _MARKERS:
        raise unknown("exercise", exercise, _MARKERS)
    try:
        fault = marking.UNTOUCHED if marking.is_untouched(answer) else _MARKERS[exercise](answer)
    except Exception as error:  # the learner's code may fail in any way
        fault = f"Your code stops with {type(error).__name__}: {error}"
    return Feedback(not fault, fault or "Right.")


def _final_size(answer: Any) -> str:
    from scipy.special import lambertw

    def wanted(r0: float) -> float:
        return 1 + lambertw(-r0 * math.exp(-r0)).real / r0

    slips: dict[str, Callable[..., Any]] = {
        "That is the share who escape. Return the share who are infected.": lambda r: 1 - wanted(r),
        "z = 0 always solves the relation. Start the iteration from z = 1.": lambda r: 0.0,
    }
    return marking.function(answer, wanted, [(2.0,), (3.0,), (1.5,)], slips, 1e-4)


def _vaccinations(answer: Any) -> str:
    threshold = 0.1 / 0.0003
    slips = {"That is how many may stay susceptible. How many of the 990 must not?": threshold}
    return marking.number(answer, 990 - threshold, 0.002, slips)


def _exposed_peak(answer: Any) -> str:
    days = np.linspace(0, 100, 10_001)
    problem = papers.load("seirndc-rk5").problem.replace(t_end=100)
    E = reference(problem, days, quick=True)[1]
    slips = {"That is the height of the peak; the question is its day.": E.max()}
    slips["That is the paper's last row. Solve further, to t_end = 100."] = 0.1
    return marking.number(answer, days[E.argmax()], 0.01, slips)


def _hidden_step(answer: Any) -> str:
    return marking.number(answer, 0.25, 1e-9, {"That is the h that the caption states.": 1})


def _formula(
    wanted: Callable[..., Any], cases: list[tuple[Any, ...]], slips: dict[str, Callable[..., Any]]
) -> Callable[[Any], str]:
    return partial(marking.function, wanted=wanted, cases=cases, slips=slips)


def _nsfd(S: float, I: float, beta: float, gamma: float, h: float, fresh: bool = True) -> Any:
    S_next = S / (1 + h * beta * I)
    return S_next, (I + h * beta * (S_next if fresh else S) * I) / (1 + h * gamma)


def _exponential(U: list[float]) -> list[float]:
    """By the power series of exp, which is not the recurrence that the exercise asks for."""
    rest = np.polynomial.Polynomial([0, *U[1:]])
    total: Any = sum(rest**n / math.factorial(n) for n in range(len(U)))
    return list(math.exp(U[0]) * np.pad(total.coef, (0, len(U)))[: len(U)])


_SIRD = "S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = (1 - p)*gamma*I; D' = p*gamma*I"

_MARKERS: dict[str, Callable[[Any], str]] = {
    "final size": _final_size,
    "vaccinations": _vaccinations,
    "heun": partial(marking.step, order=2),
    "mend rk4": partial(marking.step, order=4),
    "ab2": _formula(
        lambda y, now, before, h: y + h * (3 * now - before) / 2,
        [(1.0, 2.0, 1.5, 0.1), (5.0, -1.0, 3.0, 2.0)],
        {
            "That averages the last step's slopes. Extend their line forward.": lambda y, a, b, h: (
                y + h * (a + b) / 2
            )
        },
    ),
    "milne": _formula(
        lambda predicted, corrected: 19 / 270 * (predicted - corrected),
        [(1.0, 1.27), (5.0, 3.0)],
        {"The sign is wrong: return true − corrected.": lambda p, c: 19 / 270 * (c - p)},
    ),
    "observed order": _formula(
        lambda h1, e1, h2, e2: math.log(e1 / e2) / math.log(h1 / h2),
        [(2.0, 0.32, 1.0, 0.01), (1.0, 0.5, 0.1, 0.005)],
        {
            "That holds only if h is halved. Use the ratio of the steps.": lambda h1, e1, h2, e2: (
                math.log2(e1 / e2)
            )
        },
    ),
    "peak of E": _exposed_peak,
    "nsfd step": _formula(
        _nsfd,
        [(990.0, 10.0, 0.003, 0.1, 1.0), (50.0, 20.0, 0.015, 0.09, 100.0)],
        {
            "I gains more than S loses. Use the new S in both equations.": partial(
                _nsfd, fresh=False
            )
        },
    ),
    "euler limit": _formula(
        lambda z: -2 * z.real / abs(z) ** 2,
        [(-0.5,), (complex(-0.07, 0.09),)],
        {"2/|λ| holds only for real λ. Expand |1 + hλ|² = 1.": lambda z: 2 / abs(z)},
    ),
    "convolution": _formula(
        lambda U, V, k: np.convolve(U, V)[k],
        [([1.0, 2.0, 3.0], [4.0, 5.0, 6.0], k) for k in (2, 1, 0)],
        {
            "That is U(k)·V(k). Every pair of indices that adds up to k counts.": lambda U, V, k: (
                U[k] * V[k]
            ),
            "The term l = k is missing: use range(k + 1).": lambda U, V, k: (
                np.convolve(U, V)[k] - U[k] * V[0]
            ),
        },
    ),
    "exp series": _formula(
        _exponential,
        [([0.0, 1.0, 0.0, 0.0],), ([0.5, -1.0, 2.0, 0.3, 1.0],)],
        {"That is exp of each coefficient, not the series of exp(u).": np.exp},
    ),
    "rk3": partial(marking.step, order=3),
    "richardson": _formula(
        lambda coarse, fine, p: fine + (fine - coarse) / (2**p - 1),
        [(1.0, 1.5, 1), (10.0, 10.3, 4)],
        {
            "That is the estimated error. Add it to the fine value.": lambda c, f, p: (
                (f - c) / (2**p - 1)
            )
        },
    ),
    "sird": lambda answer: marking.equations(answer, Model(_SIRD)),
    "hidden step": _hidden_step,
}
