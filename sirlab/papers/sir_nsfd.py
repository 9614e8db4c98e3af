"""Yudasubrata: the stability of NSFD and of RK4 on SIR with births and deaths."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from ..analysis.equilibria import equilibria
from ..analysis.stability import critical_step, step_eigenvalues
from ..audit.verdicts import Claim, Number
from ..diagram import flows
from ..methods import RK4_ON_SLOPES, MethodLike
from ..methods.derivations import update_rule
from ..parsing import parse
from ..problem import Problem
from ..solve import solve_quietly
from ..tables import Printed
from .paper import PICTURE, Paper, Results

_SLIP = "the result of an RK4 that adds each increment to the slope and not to the state"
_START = "The start (90, 4, 0) is assumed."


def spectrum(
    problem: Problem, method: MethodLike, h: float, at: Mapping[str, float]
) -> list[float]:
    """Three eigenvalues as the tables list them: rising, or the real one and then Re and Im."""
    values = step_eigenvalues(problem, method, h, at)
    real, _, pair = sorted(values, key=lambda z: abs(z.imag))
    if abs(pair.imag) < 1e-7:
        return sorted(values.real.tolist())
    return [real.real, pair.real, abs(pair.imag)]


def check(paper: Paper) -> Results:
    problem = paper.problem
    points = dict(zip(("TE0", "TEE"), equilibria(problem), strict=True))
    endemic = points["TEE"]
    results = _table(paper, "Table 2", "nsfd", points) | _table(paper, "Table 3", "rk4", points)
    misprinted = ("Table 2", "h = 0,5; TEE", "λ₁")
    results[misprinted] = Number(spectrum(problem, "nsfd", 0.5, endemic)[0], meant="0,99502")

    long = {"alpha": "1 + h*mu", "delta": "h*beta", "theta": "h*gamma", "phi": "h*A"}
    written_out = {sp.Symbol(name): parse(text) for name, text in long.items()}
    for state, ours in update_rule(problem.model, "nsfd").items():
        for key in (f"rule {state}", f"short {state}"):
            same = sp.cancel(ours - parse(paper.printed(key)).xreplace(written_out)) == 0
            results[key] = Claim(same, "the same formula" if same else str(ours))
    second = parse("(exp(mu*h) - 1)/mu").diff("h", 2).subs("h", 0) / 2
    results["denominator"] = Claim(
        second == 0,
        f"the usual (exp(μh) − 1)/μ is h + ({second})·h² + …",
        repair=("Read O for o. The slip may be our copy's.", not second.has(sp.zoo)),
    )
    for key in ("free", "endemic"):
        formulas = map(parse, paper.printed(key)[1:-1].split(","))
        there = dict(zip(map(sp.Symbol, problem.model.states), formulas))
        slopes = [sp.cancel(right.xreplace(there)) for right in problem.model.rhs.values()]
        results[key] = Claim(not any(slopes), f"slopes {slopes}")

    def reaches(method: str, h: float) -> bool:
        end = solve_quietly(problem.replace(t_end=1000), method, h).y[:, -1]
        return bool(np.allclose(end, list(endemic.values()), rtol=1e-3))

    for h in (0.2, 0.5):
        both = reaches("nsfd", h) and reaches("rk4", h)
        results[f"both {h}"] = Claim(
            both, "both reach it" if both else "not both reach it", assumed=_START
        )
    nsfd, rk4, slip = (critical_step(problem, x, endemic) for x in ("nsfd", "rk4", RK4_ON_SLOPES))
    lost = f"It is {_SLIP}. That one is stable up to h = {slip:.3f}."
    return results | {
        "symbols": Claim(
            all(0 < x < 1 for x in problem.params.values()),
            "all four are",
            assumed="A list of symbols.",
        ),
        "nsfd_stable": Claim(nsfd == math.inf, f"critical step {nsfd}"),
        "rk4_unstable": Claim(rk4 < 5, f"stable up to h = {rk4:.2f}", rival=(lost, slip < 5)),
        "diagram": Claim(
            bool(flows(problem.model)), "drawn", assumed="Drawn from the model's flows."
        ),
        "figure": Claim(reaches("nsfd", 5), "drawn", assumed=f"{PICTURE} {_START}"),
        "only_nsfd": Claim(
            reaches("nsfd", 5) and not reaches("rk4", 5),
            solve_quietly(problem, "rk4", 5).trouble(),
            assumed=_START,
            note="True RK4 fails on the way there, and from other starts it arrives.",
        ),
    }


def _table(
    paper: Paper, name: str, method: str, points: Mapping[str, Mapping[str, float]]
) -> Results:
    results: Results = {}
    header, *rows = paper.cells(name)
    for label, *_, said in rows:
        size, which = label.removeprefix("h = ").split("; ")
        h, at = Printed.of(size, ",").value, points[which]
        numbers = [Number(x) for x in (*at.values(), *spectrum(paper.problem, method, h, at))]
        claim = Claim((word := _stability(paper.problem, method, h, at)) == said, word)
        if method == "rk4":
            mistaken = spectrum(paper.problem, RK4_ON_SLOPES, h, at)
            numbers[3:] = [replace(x, rival=(_SLIP, y)) for x, y in zip(numbers[3:], mistaken)]
            there = _stability(paper.problem, RK4_ON_SLOPES, h, at)
            claim = replace(claim, rival=(f"It is {_SLIP}.", there == said))
        results |= dict(zip(((name, label, column) for column in header[1:]), [*numbers, claim]))
    return results


def _stability(problem: Problem, method: MethodLike, h: float, at: Mapping[str, float]) -> str:
    return "stable" if abs(step_eigenvalues(problem, method, h, at)[0]) < 1 else "unstable"
