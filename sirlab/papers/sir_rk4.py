"""Shakira, Sambowo, Sitorus and Arief: SIR by RK4."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..analysis.convergence import convergence
from ..audit.compare import compare
from ..audit.verdicts import Claim, Number
from ..methods.runge_kutta import rk4
from ..solve import solve, solve_quietly
from .paper import PICTURE, Paper, Results, trend


def check(paper: Paper) -> Results:
    problem, h, table = paper.problem, paper.values["h"], paper.table("Table II")
    run, long = (solve(x, "rk4", h) for x in (problem, problem.replace(t_end=600)))
    S, I, R = run.y
    peak_day = long.t[long["I"].argmax()]
    peak = f"day {peak_day:g}, at {long['I'].max():.0f}"
    gives_table = compare(table, run).ok

    results = paper.numbers("Table II", run)
    other_set = ("Table II comes from the abstract's β = 1.63e-7 and γ = 0.125.", gives_table)
    stated = paper.stated("Table I")
    results |= paper.inputs_that_give("Table I", "Table II", "rk4", other_set[0])
    listed = problem.replace(params={name: stated[name] for name in problem.params})
    overflow = solve_quietly(listed, "rk4", h)

    def misweighted(f: Callable, t: Any, y: Any, h: Any) -> Any:
        return y + 3 * h * (rk4(f, t, y, h) - y)  # h/2 is 3h times 1/6

    wrong = compare(table, solve_quietly(problem, misweighted, h))
    errors = {x: convergence(problem, x, [2 * h, h]) for x in ("euler", "rk4")}
    growth = np.diff(np.log(R[len(R) * 3 // 4 :]))
    share = f"{100 * problem.params['gamma']:g}%"
    return results | {
        "abstract_rates": Claim(gives_table, "give Table II"),
        "table_rates": Claim(compare(table, overflow).ok, overflow.trouble(), repair=other_set),
        "population": Number(run.y[:, -1].sum()),
        "peak_day": Claim(
            abs(peak_day - problem.t_end) < 15,
            peak,
            rival=(
                "Day 160 has the largest I of the run, being its last.",
                I.argmax() == len(I) - 1,
            ),
        ),
        "peak_later": Claim(peak_day > problem.t_end, peak),
        "over_4000": Claim(I[-1] > 4000, f"{I[-1]:.2f}"),
        "over_13000": Claim(R[-1] > 13000, f"{R[-1]:.2f}"),
        "formula_II": Claim(gives_table, "gives Table II"),
        "formula_IV": Claim(
            wrong.ok,
            wrong.summary,
            repair=("Read 1/6 for h/2. Our copy garbles this line.", gives_table),
        ),
        "order": Claim(abs(errors["rk4"].orders[0] - 4) < 0.2, f"{errors['rk4'].orders[0]:.1f}"),
        "beats_euler": Claim(
            errors["rk4"].errors[1] < errors["euler"].errors[1],
            f"error {errors['rk4'].errors[1]:.1g} against {errors['euler'].errors[1]:.0f}",
        ),
        "recovering": Claim(
            round(problem.params["gamma"], 2) == 0.05,
            share,
            rival=("It is the γ of Table I, which was not run.", stated["gamma"] == 0.05),
        ),
        "most_recovered": Claim(R[-1] > I[-1], f"{R[-1] / (R[-1] + I[-1]):.0%} have"),
        **{state: Number(run[state][-1]) for state in run.states},
        "figure": Claim(run.diverged_at is None, "drawn", assumed=PICTURE),
        "S_falls": Claim(trend(S) == "falls" and S[-1] > S[0] / 2, f"{trend(S)} to {S[-1]:.0f}"),
        "I_rises": Claim(trend(I) == "rises", trend(I)),
        "R_grows": Claim(
            growth.min() > 0.8 * growth.max() > 0,
            f"by {growth.min():.1%} to {growth.max():.1%} a day, from day 120",
        ),
        "I_turns": Claim(
            trend(I) == "rises, then falls", f"only {trend(I)}", note=f"The peak is on {peak}."
        ),
        "crossing": Claim(
            bool((S < I).any()),
            f"S stays {(S - I).min():.0f} or more above I",
            note="With β/N and Table I's values they do cross; the text may describe such a run.",
        ),
        "I_small": Claim(
            I[-1] < min(S[-1], R[-1]),
            f"{I[-1] / S[-1]:.1%} of S and {I[-1] / R[-1]:.0%} of R at the end",
        ),
    }
