"""Nonstandard finite differences, derived for any model by the Patankar rule.

A part g that drains the state x becomes g·x_next/x, in every equation where it stands. The other
parts stay explicit. That leaves a linear system, (1 − φ·M) y_next = y + φ·b.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..errors import InputError, unknown
from ..evaluation import Slope, evaluate
from ..model import TIME, Model
from ..parsing import parse
from ..problem import Problem
from ..terms import Term, terms
from .base import Method

_H = sp.Symbol("h")


@lru_cache(maxsize=64)
def weighted(model: Model) -> tuple[tuple[Term, str | None], ...]:
    """Each term with the state whose new value weights it, or with None if it stays explicit."""
    drains = defaultdict(list)
    for term in terms(model):
        if term.drains:
            drains[term.part].append(term)

    def source(term: Term) -> str | None:
        if term.drains:
            return term.state
        others = [drain for drain in drains[term.part] if drain.state != term.state]
        others.sort(key=lambda drain: drain.coefficient != -term.coefficient)
        return others[0].state if others else None

    return tuple((term, source(term)) for term in terms(model))


@dataclass(frozen=True)
class NSFD(Method):
    """The scheme with the denominator φ. Made by `nsfd`."""

    phi: sp.Expr

    name = "nsfd"
    label = "NSFD"

    def denominator(self, f: Slope, h: Any) -> Any:
        for symbol in self.phi.free_symbols - {_H, *f.parameters}:
            raise unknown("name in phi:", symbol.name, ["h", *f.model.parameters])
        return evaluate(self.phi, {**f.parameters, _H: h})

    def step(self, f: Slope, t: Any, y: Any, h: Any) -> Any:
        phi, values, index = self.denominator(f, h), f.values(t, y), f.model.states.index
        matrix: list[dict[int, Any]] = [{i: 1} for i in range(len(y))]
        right = list(y)
        for term, source in weighted(f.model):
            i = index(term.state)
            if source is None:
                right[i] += phi * evaluate(term.value, values)
            else:
                rate = evaluate(term.value / sp.Symbol(source), values)
                matrix[i][index(source)] = matrix[i].get(index(source), 0) - phi * rate
        return np.array(_eliminate(matrix, right), object)

    def check(self, problem: Problem, h: float) -> None:
        for segment in problem.segments:
            with np.errstate(all="ignore"):
                phi = self.denominator(Slope(problem.model, segment.values), h)
            if not 0 < phi < math.inf:
                raise InputError(
                    f"phi = {self.phi} is {phi:g} at h = {h:g}. It must be positive and finite: "
                    "change phi, its parameters or h."
                )

    def caveat(self, problem: Problem) -> str | None:
        for start, end, values in problem.segments:
            f = Slope(problem.model, values)
            for t in [start] if problem.model.autonomous else np.linspace(start, end, 38):
                with np.errstate(all="ignore"):
                    cause = _threat_to_positivity(f, t)
                if cause:
                    return f"NSFD cannot promise positive values: {cause}. Watch negative_at."
        return None


def nsfd(phi: str = "h") -> NSFD:
    """The NSFD method with the denominator `phi`, a formula in h and the model's parameters."""
    denominator = parse(phi, where="phi")
    if not denominator.has(_H):
        raise InputError(f'phi = {denominator} has no h in it. Try "h" or "(exp(mu*h) - 1)/mu".')
    return NSFD(denominator)


def _eliminate(matrix: list[dict[int, Any]], right: list[Any]) -> list[Any]:
    """Gaussian elimination on sparse rows. An M-matrix needs no pivoting."""
    size = len(right)
    for k in range(size):
        for i in range(k + 1, size):
            if k in matrix[i]:
                factor = -matrix[i].pop(k) / matrix[k][k]
                right[i] += factor * right[k]
                for j in sorted(matrix[k].keys() - {k}):
                    matrix[i][j] = matrix[i].get(j, 0) + factor * matrix[k][j]
    for k in reversed(range(size)):
        known = sum(entry * right[j] for j, entry in matrix[k].items() if j != k)
        right[k] = (right[k] - known) / matrix[k][k]
    return right


def _threat_to_positivity(f: Slope, t: float) -> str | None:
    """The first term that could make a value negative at some h, in words.

    Positivity is certain if drains take, all else gives, and no loop of flows gives back more
    than it took: the matrix is then an M-matrix and the right side is not negative.
    """
    values = {**f.parameters, TIME: t}
    total: dict[tuple[str, sp.Expr, str | None], float] = defaultdict(float)
    loop: dict[tuple[sp.Expr, str | None], float] = defaultdict(float)
    reach = _reach(f.model)
    for term, source in weighted(f.model):
        amount = evaluate(term.coefficient, values)
        total[term.state, term.part, source] += amount
        if source in reach[term.state]:
            loop[term.part, source] += amount - 1e-12 * abs(amount)
    for term, source in sorted(weighted(f.model), key=lambda pair: not pair[0].negative):
        amount, cause = total[term.state, term.part, source], None
        if not _never_negative(term.part) or (term.drains and amount > 0):
            cause = "can change sign"
        elif not term.drains and amount < 0:
            cause = f"takes from {term.state} and is not a plain multiple of {term.state}"
        elif not term.drains and source in reach[term.state] and loop[term.part, source] > 0:
            cause = f"closes a loop that gives back more than {source} loses"
        if cause:
            return f"the term {term.value} in the equation for {term.state} {cause}"
    return None


@lru_cache(maxsize=1024)
def _never_negative(part: sp.Expr) -> bool:
    positive = {symbol: sp.Dummy(positive=True) for symbol in part.free_symbols}
    return bool(part.xreplace(positive).is_nonnegative)


@lru_cache(maxsize=64)
def _reach(model: Model) -> dict[str, set[str]]:
    """For each state, the states that its implicit flows lead to, itself included."""
    reach = {state: {state} for state in model.states}
    for term, source in weighted(model):
        if source is not None:
            reach[source].add(term.state)
    for middle in model.states:
        for targets in reach.values():
            if middle in targets:
                targets |= reach[middle]
    return reach
