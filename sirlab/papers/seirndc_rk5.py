"""The SEIR-NDC model by RK5 and by ABM4."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.convergence import convergence
from ..audit.compare import compare
from ..audit.verdicts import Claim, Number
from ..kernels import slope
from ..methods.runge_kutta import rk5_slopes
from ..solution import Solution
from ..solve import solve, solve_quietly
from ..tables import Printed
from .paper import PICTURE, Paper, Results, trend

LAG = 3  # rows by which the ABM4 tables are late
_LATE = "the value three steps later"
_MENDS = dict.fromkeys("SEIC", "σ is inferred from the tables.") | {
    "D": "λ is inferred from the tables."
}


def rk5_as_printed(f: Callable, t: Any, y: Any, h: Any) -> Any:
    """Butcher's method with −3/16 for 3/16 in k5, as our copy of the paper has it."""
    k1, k2, k3, k4, _, _ = rk5_slopes(f, t, y, h)
    k5 = f(t + 3 * h / 4, y + h / 16 * (-3 * k1 + 9 * k4))
    k6 = f(t + h, y + h / 7 * (-3 * k1 + 2 * k2 + 12 * k3 - 12 * k4 + 8 * k5))
    return y + h / 90 * (7 * k1 + 32 * k3 + 12 * k4 + 32 * k5 + 7 * k6)


def check(paper: Paper) -> Results:
    h = paper.values["h"]
    longer = paper.problem.replace(t_end=paper.problem.t_end + LAG * h)
    rk5, abm4 = (solve(longer, method, h) for method in ("rk5", "abm4"))
    return (
        _inputs(paper)
        | _tables(paper, rk5, abm4)
        | _quoted_rows(paper, rk5, abm4)
        | _galat(paper)
        | _figures(paper, rk5, abm4)
    )


def _ours(state: str, value: float, rival: tuple[str, float] | None = None) -> Number:
    return Number(value, _MENDS.get(state, ""), rival)


def _inputs(paper: Paper) -> Results:
    problem, h = paper.problem, paper.values["h"]
    table = paper.table("Table 4.2")
    early = replace(table, rows=table.rows[:4])
    from_table = problem.with_inputs(paper.stated("Table 4.1"))
    works = compare(early, solve(from_table, "rk5", h)).ok
    results: Results = {
        ("Table 4.1", name, "value"): Claim(
            works, f"{value:.7g}", note="They give the first rows of Table 4.2."
        )
        for name, value in paper.stated("Table 4.1").items()
    }
    in_text = [
        Printed.of(x, ",").value for x in paper.printed("other_start").strip("()").split(";")
    ]
    other = compare(
        early, solve(problem.replace(initial=dict(zip(problem.initial, in_text))), "rk5", h)
    )
    month = problem.replace(t_end=32)
    bad, good = (convergence(month, x, [0.5, 0.25]).orders[0] for x in (rk5_as_printed, "rk5"))
    sign = f"Read +3/16, which gives order {good:.1f}. The sign may be wrong only in our copy."
    return results | {
        "other_start": Claim(other.ok, other.summary, repair=("Table 4.1's start was run.", works)),
        "k5": Claim(bad > 4.5, f"order {bad:.1f}", repair=(sign, good > 4.5)),
        "t1": Number(solve(problem, "rk5", h).t[1]),
        "months": Number(100 / 30),
    }


def _tables(paper: Paper, rk5: Solution, abm4: Solution) -> Results:
    results: Results = {}
    for name in ("Table 4.2", "Table 4.3"):
        for key, state, value in paper.against(name, rk5):
            results[key] = Number(value) if key[1] == "0,000" else _ours(state, value)
    for names, run in ((("4.4", "4.5"), abm4.predictor), (("4.6", "4.7"), abm4)):
        for name in (f"Table {number}" for number in names):
            # The first rows are RK4's starting steps, which have no predictor.
            pairs = zip(paper.against(name, abm4), paper.against(name, run, LAG))
            for (key, state, value), (_, _, later) in pairs:
                results[key] = _ours(state, value, (_LATE, later))
    return results


def _quoted_rows(paper: Paper, rk5: Solution, abm4: Solution) -> Results:
    problem = paper.problem
    f = slope(problem.model, problem.segments[0].values)
    slopes = rk5_slopes(f, 0.0, np.array(problem.y0), rk5.h)
    rows: dict[tuple[str, str], tuple[Any, Any, str]] = {
        **{("RK5 slopes", str(i)): (k, None, "") for i, k in enumerate(slopes, 1)},
        ("First steps", "RK5, step 1"): (rk5.y[:, 1], None, ""),
        ("First steps", "predictor, step 4"): (abm4.predictor.y[:, 4], None, ""),
        ("First steps", "corrector, step 4"): (abm4.y[:, 4], None, ""),
        ("Conclusion", "RK5, t = 0,001"): (rk5.y[:, 1], rk5.y[:, 0], "the value at t = 0"),
        ("Conclusion", "RK5, step 100"): (rk5.y[:, 100], None, ""),
        ("Conclusion", "ABM4, t = 0,001"): (abm4.y[:, 1], abm4.y[:, 1 + LAG], _LATE),
        ("Conclusion", "ABM4, step 100"): (abm4.y[:, 100], abm4.y[:, 100 + LAG], _LATE),
    }
    results: Results = {
        (*key, state): _ours(state, values[i], (why, other[i]) if why else None)
        for key, (values, other, why) in rows.items()
        for i, state in enumerate(rk5.states)
    }
    return results | {("RK5 slopes", "4", "S"): Number(slopes[3][0], meant="-2,99")}


def _galat(paper: Paper) -> Results:
    """The paper's error measure: the largest change of a state in one step."""
    results: Results = {}
    problem, largest = paper.problem, {}
    for method, table, lag in (("rk5", "Table 4.8", 0), ("abm4", "Table 4.9", LAG)):
        for n in (50, 100):
            h = problem.t_end / n
            run = solve(problem.replace(t_end=(n + LAG) * h), method, h)
            now, later = (abs(run.y[:, i] - run.y[:, i - 1]) for i in (n, n + lag))
            for state, a, b in zip(run.states, now, later):
                key = ("Galat by state", f"{method.upper()}, step {n}", state)
                results[key] = _ours(state, a, (_LATE, b) if lag else None)
            galat = _ours("S", now.max(), (_LATE, later.max()) if lag else None)
            results[table, str(n), "galat"] = results[f"{method} galat {n}"] = galat
            results[table, str(n), "Δt"] = Number(run.t[1])
            largest[method] = later.max()
    results["one_step"] = Number(
        problem.t_end / 100, rival=("the Δt of step 50 alone", problem.t_end / 50)
    )
    days = problem.replace(t_end=100)
    rk5, abm4 = (convergence(days, method, [0.5, 0.25]).errors[1] for method in ("rk5", "abm4"))
    why = "Its galat is smaller only for being taken three steps later; galat is not an error."
    found = f"true errors at h = 0.25 over 100 days: RK5 {rk5:.1e}, ABM4 {abm4:.1e}"
    return results | {
        "winner": Claim(abm4 < rk5, found, rival=(why, largest["abm4"] < largest["rk5"]))
    }


def _figures(paper: Paper, rk5: Solution, abm4: Solution) -> Results:
    results: Results = {
        "figure": Claim(bool(np.isfinite([rk5.y, abm4.y]).all()), "drawn", assumed=PICTURE)
    }
    for run, lag in ((rk5, 0), (abm4, LAG)):
        name = run.method.name
        days = solve_quietly(paper.problem.replace(t_end=100), name, 0.05)
        why = f"the value at step {100 + lag}, on day {run.t[100 + lag]:g}"
        for state in run.states:
            at_step = run[state][100 + lag]
            results[f"{name} {state} day 100"] = _ours(state, days[state][-1], (why, at_step))
            shape = trend(run[state])
            for said in ("rises", "falls"):
                results[f"{name} {state} {said}"] = Claim(
                    shape == said,
                    shape,
                    _MENDS.get(state, ""),
                    note="The paper's own table agrees with us." * (shape != said),
                )
    misprint = "The table has 26,81598 for it, the value at step 103: probably a misprint."
    results["abm4 R day 100"] = Number(days["R"][-1], note=misprint)
    found = f"from {days['I'][0]:.1f} to {days['I'][-1]:.1f}"
    return results | {"I_grows": Claim(trend(days["I"]) == "rises", found, _MENDS["I"])}
