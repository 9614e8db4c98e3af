"""Dicts and lists of formulas that typeset themselves in a notebook."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence

import sympy as sp

from .names import GREEK

_READABLE = 250  # nodes in a formula that still fits on a line or two


def latex(expression: sp.Basic, states: Sequence[str] = (), index: str = "") -> str:
    """LaTeX with parameters before states, as in βSI, and with `index` under each state."""
    # SymPy orders factors by name, so each symbol gets a stand-in whose name sorts as we wish.
    stand_ins, spelled, moving = {}, {}, [sp.Symbol(state) for state in states]
    for symbol in expression.atoms(sp.Symbol):
        name = symbol.name
        # A long name is set upright, so that it does not read as a product.
        text = (
            sp.latex(symbol)
            if _is_mathematical(name)
            else r"\mathrm{" + name.replace("_", r"\_") + "}"
        )
        if name in states:
            stand_ins[symbol] = sp.Symbol(f"~{states.index(name):03}")
            text = f"{{{text}}}_{{{index}}}" if index else text
        elif name.endswith("_{n+1}"):
            stand_ins[symbol] = sp.Symbol(f"}}{name}")
        elif name == "h":
            stand_ins[symbol] = sp.Symbol("!")
        spelled[stand_ins.get(symbol, symbol)] = text
    for product in expression.atoms(sp.Mul):
        for factor in filter(lambda x: x.is_Add and not x.has(*moving), product.args):
            if product.has(*moving):  # (γ + μ)I, since I(γ + μ) reads as a function
                rate = stand_ins[factor] = sp.Symbol(f"|{factor}")
                spelled[rate] = rf"\left({latex(factor)}\right)"
    return str(sp.latex(expression.xreplace(stand_ins), symbol_names=spelled))


def _is_mathematical(name: str) -> bool:
    match = re.fullmatch(r"([^\W\d_]+)(\d*'*|_[^\W_]+|_\{n[-+]\d\})", name)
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

    def _stages(self) -> list[tuple[sp.Expr, sp.Expr]]:
        values = list(self.values())
        shared = []
        if any(map(_is_long, values)):
            shared, values = sp.cse(values, sp.numbered_symbols("w"), order="none")
        else:  # where one new value is used in the next, show it by name
            for i, j in itertools.combinations(reversed(range(len(self))), 2):
                state, used = list(self.items())[j]
                if not used.is_Atom:
                    values[i] = values[i].subs(used, sp.Symbol(f"{state}_{{n+1}}"))
        return [*shared, *zip(map(sp.Symbol, self), values)]

    def __repr__(self) -> str:
        if not any(map(_is_long, self.values())):
            return super().__repr__()
        return "\n".join(f"{name} <- {value}" for name, value in self._stages())

    def _repr_latex_(self) -> str:
        states = list(self)
        return aligned((latex(x, states, "n+1"), latex(y, states, "n")) for x, y in self._stages())


def _is_long(expression: sp.Expr) -> bool:
    return any(count > _READABLE for count, _ in enumerate(sp.preorder_traversal(expression)))
