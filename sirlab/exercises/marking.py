"""Ways to mark an answer. Each returns what is wrong with it, or "" if nothing is."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ..analysis.convergence import convergence
from ..errors import brief
from ..kernels import slope
from ..model import Model
from ..problem import Problem

UNTOUCHED = "Not tried yet. Fill in the cell above and run both cells again."


def is_untouched(answer: Any) -> bool:
    return answer is None or answer is Ellipsis


def _same(given: Any, wanted: Any, tolerance: float) -> bool:
    try:
        alike = np.shape(given) == np.shape(wanted)
        return alike and bool(np.allclose(given, wanted, rtol=tolerance, atol=1e-14))
    except (TypeError, ValueError):
        return False


def _shown(value: Any) -> str:
    try:
        return f"[{', '.join(map(_shown, value))}]" if np.ndim(value) else f"{value:.6g}"
    except (TypeError, ValueError):
        return brief(value)


def number(answer: Any, wanted: float, tolerance: float, slips: Mapping[str, float]) -> str:
    """`slips` maps the diagnosis of a usual mistake to the number that it leads to."""
    if _same(answer, wanted, tolerance):
        return ""
    for diagnosis, wrong in slips.items():
        if _same(answer, wrong, tolerance):
            return diagnosis
    if not isinstance(answer, (int, float, np.number)):
        return f"The answer is one number, not {brief(answer)}."
    return f"{answer:.6g} is too {'large' if answer > wanted else 'small'}."


def function(
    answer: Any,
    wanted: Callable[..., Any],
    cases: Sequence[tuple[Any, ...]],
    slips: Mapping[str, Callable[..., Any]],
    tolerance: float = 1e-6,
) -> str:
    """Try the answer on each case. `slips` maps a diagnosis to the function that earns it."""
    given = [answer(*case) for case in cases]
    if is_untouched(given[0]):
        return UNTOUCHED
    for diagnosis, wrong in slips.items():
        if all(_same(x, wrong(*case), tolerance) for x, case in zip(given, cases)):
            return diagnosis
    for x, case in zip(given, cases):
        if not _same(x, wanted(*case), tolerance):
            arguments = ", ".join(map(_shown, case))
            return f"For ({arguments}) yours gives {_shown(x)}, not {_shown(wanted(*case))}."
    return ""


def step(answer: Any, order: int) -> str:
    """Measure the order on a nonlinear model, first with constant rates and then with seasons."""
    model = Model({"S": "-(1 + eta*sin(t))*S*I", "I": "(1 + eta*sin(t))*S*I - 0.3*I"})
    steady = Problem(model, {"eta": 0}, {"S": 0.9, "I": 0.1}, 4)
    if is_untouched(answer(slope(model, [0.0]), 0.0, np.array(steady.y0), 0.1)):
        return UNTOUCHED
    plain, seasonal = (
        convergence(x, answer, [0.05, 0.025]).orders[0]
        for x in (steady, steady.replace(params={"eta": 0.5}))
    )
    if not plain > 0.5:
        return "Your step does not converge. Do the slopes' weights add up to 1, times h?"
    if round(plain) != order:
        return f"Your step has order {round(plain)}, not {order}. Check where each slope is taken."
    if not seasonal > order - 0.5:
        return f"Your step has order {order} only if f ignores t. Check the time given to each f."
    return ""


def equations(answer: Any, wanted: Model) -> str:
    if not isinstance(answer, Model):
        return f"The answer is a model, made by sl.Model(...), not {brief(answer)}."
    for kind in ("states", "parameters"):
        given, needed = (sorted(getattr(model, kind)) for model in (answer, wanted))
        if given != needed:
            return f"Your model has the {kind} {', '.join(given)}; it needs {', '.join(needed)}."
    for state, right in wanted.rhs.items():
        if sp.simplify(answer.rhs[state] - right) != 0:
            return f"The equation for {state} is off. What leaves one state must enter another."
    return ""
