"""Setiawan and Mungkasi: SIR by RK4 and by ABM4."""

from __future__ import annotations

import numpy as np

from ..audit.verdicts import Claim, Number
from ..solve import solve
from ..tables import Printed
from .paper import PICTURE, Paper, Results, trend

_SIGN = "β is read as 2.9236 × 10^-5; the minus sign may be lost only in our copy."


def check(paper: Paper) -> Results:
    problem, h = paper.problem, paper.values["h"]
    rk4, abm4 = (solve(problem, method, h) for method in ("rk4", "abm4"))
    S, I, R = rk4.y
    total, gaps = sum(problem.y0), abs(rk4.y - abm4.y)

    results = paper.numbers("Table 2", abm4, _SIGN)
    for name in ("Table 1", "Table 2, inputs"):
        results |= paper.inputs_that_give(name, "Table 2", "rk4", _SIGN)

    far = problem.replace(t_end=2000)
    running = abs(solve(far, "rk4", h).y - solve(far, "abm4", h).y).cumsum(axis=1)
    highest = (running / np.arange(1, running.shape[1] + 1)).max(axis=1)
    bound = sum(Printed.of(paper.printed(state), ",").value for state in "SI")
    for state, gap, most in zip(rk4.states, gaps, highest):
        note = f"The horizon is not printed; none up to 2000 days gives more than {most:.5f}."
        if state == "R":
            note += f" Both methods conserve S + I + R, so it cannot exceed {bound:.5f}."
        results[state] = Number(gap.mean(), _SIGN, note=note)

    shapes = [[trend(y) for y in run.y] for run in (rk4, abm4)]
    horizon = f"{PICTURE} 400 days are assumed."
    return results | {
        "corrector": Claim(
            "r" in problem.params,
            "the model has no r",
            repair=("Read β for r: ABM4 then follows RK4.", gaps.max() < 1e-4 * total),
        ),
        "population": Number(abm4.y[:, -1].sum()),
        "close": Claim(gaps.max() < 1e-4 * total, f"at most {gaps.max():.3f} people", _SIGN),
        "figure": Claim(
            rk4.diverged_at is None and abm4.diverged_at is None, "drawn", assumed=horizon
        ),
        "S_falls": Claim(trend(S) == "falls", trend(S), _SIGN),
        "I_peaks": Claim(
            trend(I) == "rises, then falls",
            f"peak of {I.max():.1f} on day {rk4.t[I.argmax()]:g}",
            _SIGN,
        ),
        "R_sigmoid": Claim(
            (trend(R), trend(np.diff(R))) == ("rises", "rises, then falls"),
            f"{trend(R)}; its slope {trend(np.diff(R))}",
            _SIGN,
        ),
        "to_zero": Claim(
            max(S[-1], I[-1]) < 0.01 * total,
            f"S = {S[-1]:.1f} and I = {I[-1]:.1f} on day 400",
            _SIGN,
            note="True to the eye; S levels off just above zero.",
        ),
        "same_shape": Claim(shapes[0] == shapes[1], f"I {shapes[1][1]}", _SIGN),
    }
