"""Dicts and lists of formulas that typeset themselves in a notebook."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

import sympy as sp

from .names import GREEK

_READABLE = 250  # nodes in a formula that still fits on a line or two


def latex(expression: sp.Basic, names: Mapping[sp.Symbol, str] | None = None) -> str:
    """LaTeX for a formula, with a long name set upright so that it does not read as a product."""
    spelled = {
        symbol: r"\mathrm{" + symbol.name.replace("_", r"\_") + "}"
        for symbol in expression.atoms(sp.Symbol)
        if not _is_mathematical(symbol.name)
    }
    return str(sp.latex(expression, symbol_names=spelled | dict(names or {})))


def _is_mathematical(name: str) -> bool:
    match = re.fullmatch(r"([^\W\d_]+)(\d*'*|_[^\W_]+|_\{n-\d\})", name)
    return match is not None and (len(match[1]) == 1 or match[1] in GREEK.values())


def aligned(pairs: Iterable[tuple[str, str]]) -> str:
    """Equations one under another, lined up at their equals signs."""
    lines = r" \\[4pt] ".join(f"{left} &= {right}" for left, right in pairs)
    return rf"$\displaystyle \begin{{aligned}} {lines} \end{{aligned}}$"


class Equations(list[sp.Eq]):
    """A list of SymPy equations."""

    def _repr_latex_(self) -> str:
        return aligned((latex(equation.lhs), latex(equation.rhs)) for equation in self)


class Rule(dict[str, sp.Expr]):
    """Each state's next value. A long rule is shown in stages, with shared parts named."""

    def _repr_latex_(self) -> str:
        now = {sp.Symbol(state): f"{{{latex(sp.Symbol(state))}}}_n" for state in self}
        stages, values = [], list(self.values())
        if any(_is_long(value) for value in values):
            stages, values = sp.cse(values, sp.numbered_symbols("w"), order="none")
        lefts = [latex(name) for name, _ in stages] + [x[:-1] + "{n+1}" for x in now.values()]
        rights = [value for _, value in stages] + values
        return aligned(zip(lefts, (latex(right, now) for right in rights)))


def _is_long(expression: sp.Expr) -> bool:
    return any(count > _READABLE for count, _ in enumerate(sp.preorder_traversal(expression)))
