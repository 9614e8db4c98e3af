"""A model is its equations."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from .errors import InputError, brief
from .formulas import aligned, latex
from .names import GREEK, Named, canonical, plain
from .parsing import FUNCTIONS, MAX_LENGTH, NAME, parse

MAX_STATES = 100
TIME = sp.Symbol("t")

_DERIVATIVE = re.compile(rf"d ?({NAME})(?:\(t\))? ?/ ?d ?t|d/dt ?({NAME})|({NAME}) ?'(?:\(t\))?")


class Model:
    """A system of differential equations, from a dict {state: formula} or from lines of text.

    `t` is time. Every other name that is not a state is a parameter, except that `pi` is
    3.14159… in a model that uses it inside sin, cos or tan.
    """

    def __init__(self, equations: str | Mapping[str, Any]) -> None:
        if isinstance(equations, str):
            pairs = list(_read_lines(equations))
        elif isinstance(equations, Mapping):
            pairs = [(_state(str(left), bare=True), right) for left, right in equations.items()]
        else:
            raise InputError(f"A model is a dict or lines of text, not {brief(equations)}.")
        states = tuple(state for state, _ in pairs)
        _check_states(states)
        rhs = {state: parse(right, states, f"the equation for {state}") for state, right in pairs}

        pi = sp.Symbol("pi")
        waves = (wave for right in rhs.values() for wave in right.atoms(sp.sin, sp.cos, sp.tan))
        if "pi" not in states and any(wave.has(pi) for wave in waves):
            for term in (term for right in rhs.values() for term in sp.Add.make_args(right)):
                if term.has(pi) and not term.has(sp.sin, sp.cos, sp.tan):
                    raise InputError(
                        f"pi is 3.14159… in this model's waves, but may be a rate in the term "
                        f"{term}. Give that rate another name, or write the number."
                    )
            rhs = {state: right.xreplace({pi: sp.pi}) for state, right in rhs.items()}
        names = {symbol.name for right in rhs.values() for symbol in right.free_symbols}

        self._rhs: Named[sp.Expr] = Named(rhs, "state")
        self._states = states
        self._parameters = tuple(sorted(names - {*states, "t"}))
        self._autonomous = "t" not in names
        self._key = tuple(rhs.items())
        self._hash = hash(self._key)
        _check_glued_names(self)

    @property
    def states(self) -> tuple[str, ...]:
        """The states, in the order written."""
        return self._states

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters, in alphabetical order."""
        return self._parameters

    @property
    def rhs(self) -> Mapping[str, sp.Expr]:
        """Each state's derivative, as a SymPy expression."""
        return self._rhs

    @property
    def autonomous(self) -> bool:
        """Whether the equations are free of t."""
        return self._autonomous

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"Model({ {state: str(right) for state, right in self.rhs.items()} })"

    def _repr_latex_(self) -> str:
        return aligned(
            (rf"\frac{{d{latex(sp.Symbol(state))}}}{{dt}}", latex(right, self.states))
            for state, right in self.rhs.items()
        )


def _read_lines(text: str) -> Iterator[tuple[str, str]]:
    if len(text) > MAX_STATES * MAX_LENGTH:
        raise InputError(f"The model is over {MAX_STATES * MAX_LENGTH:,} characters. Cut it.")
    for line in text.splitlines():
        for equation in " ".join(plain(line.partition("#")[0]).split()).split(";"):
            # A pasted equation often ends in a comma or a full stop, and in its number.
            numbered = re.search(r"(\b\w+|[)\],.]) \([1-9][\d.]*\)$", equation[-100:])
            if numbered and numbered[1] not in (*FUNCTIONS, "ln"):
                equation = equation[: equation.rindex("(")]
            left, equals, right = equation.strip(" ,.").partition("=")
            if equals:
                yield _state(left, bare=False), right
            elif left:
                raise InputError(
                    f"The line {brief(left)} is no equation. Write each on one line, as in "
                    '"dS/dt = -beta*S*I", and start a comment with #.'
                )


def _state(left: str, bare: bool) -> str:
    """The state whose derivative stands on the left of an equation."""
    left = plain(left).strip()
    if match := _DERIVATIVE.fullmatch(left):
        return canonical(match[match.lastindex or 0])
    if bare and re.fullmatch(rf"{NAME}(\(t\))?", left):
        return canonical(left.removesuffix("(t)"))
    raise InputError(
        f"{brief(left)} is not a state's derivative. Write it as dS/dt or S'. A parameter's value "
        "goes in Problem(params=...); a shorthand such as N = S + I + R is written out where used."
    )


def _check_states(states: Sequence[str]) -> None:
    if not states:
        raise InputError('The model has no equation. Write one, such as "dI/dt = -gamma*I".')
    if len(states) > MAX_STATES:
        raise InputError(f"{len(states)} states are over the limit of {MAX_STATES}. Merge some.")
    if "t" in states:
        raise InputError("t is time and cannot be a state. Give that state another name.")
    for state in states:
        if states.count(state) > 1:
            raise InputError(f"{state} has two equations. Remove one, or add them into one.")


def _check_glued_names(model: Model) -> None:
    """Refuse `betaSI` or `SI`, which would silently be a new parameter; `gammaI*I` is fine."""
    greek, states = set(GREEK.values()), set(model.states)
    for state, right in model.rhs.items():
        for term in sp.Add.make_args(right):
            present = {symbol.name for symbol in term.free_symbols}
            for name in sorted(present - states - greek):
                known = (states | greek | {"t", *model.parameters}) - {name}
                pieces = _split(name, known)
                if not pieces and not present & states and (rest := _split(name[1:], states)):
                    pieces = [name[0], *rest]  # bSI, where b stands nowhere else
                hidden = states.intersection(pieces)
                if hidden - present or (not hidden and greek.intersection(pieces)):
                    raise InputError(
                        f"In the equation for {state}, {name} looks like a product. Write "
                        f"{'*'.join(pieces)}, or {pieces[0]}_{''.join(pieces[1:])} if it is one "
                        "parameter."
                    )


def _split(name: str, known: set[str]) -> list[str]:
    """The name as a run of known names, or an empty list."""
    longest = max(map(len, known))
    runs: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(name), 100) + 1):
        for start in range(max(0, end - longest), end):
            if start in runs and name[start:end] in known:
                runs.setdefault(end, [*runs[start], name[start:end]])
    return runs.get(len(name), [])
