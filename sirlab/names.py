"""One spelling for each name: β, 𝛽 and beta are all "beta", and β₀ is "beta0"."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from .errors import InputError, brief, unknown

V = TypeVar("V")

_SMALL = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξοπρστυφχψω"
}
GREEK = _SMALL | {letter.upper(): name.title() for letter, name in _SMALL.items()}
_LETTERS = {name: letter for letter, name in GREEK.items()}

_MARKS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("·⋅∙•×∗", "*")
    | dict.fromkeys("′’‘´ʹ", "'")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\ufeff\u200b\u00ad\u2061", "")
    | {"\u2062": "*"}
)


def plain(text: str) -> str:
    """Turn the typography of a PDF into keyboard characters. Greek letters stay."""
    if text.isascii():
        return text
    text = re.sub("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^(\g<0>)", text)  # or I² would become the name I2
    text = re.sub("[ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ]+", r"_\g<0>", text)
    text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text)
    return unicodedata.normalize("NFKC", text.translate(_MARKS)).translate(_MARKS)


def canonical(name: Any) -> str:
    """The spelling under which a state or parameter is stored."""
    text = str(name).strip()
    return text if text.isascii() else "".join(GREEK.get(c, c) for c in plain(text))


def pretty(name: str) -> str:
    """A name as a reader expects it on a slider or an axis: "beta0" is β₀."""
    stem = name.rstrip("0123456789")
    if stem not in _LETTERS:
        return name
    return _LETTERS[stem] + name[len(stem) :].translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def unused(name: str, taken: Iterable[str]) -> str:
    """A name for a symbol of ours that none of the user's can clash with."""
    used = set(taken)
    while name in used:
        name += "'"
    return name


def pick(names: Any, valid: Sequence[str], kind: str) -> list[str]:
    """One name or several, checked against the valid ones."""
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in given:
        if canonical(name) not in valid:
            raise unknown(kind, canonical(name), valid)
    return list(dict.fromkeys(map(canonical, given)))


def by_name(given: Any, valid: Sequence[str], kind: str) -> dict[str, Any]:
    """A user's mapping under canonical names, each of which must be valid."""
    if not hasattr(given, "items"):
        raise InputError(
            f"Give each {kind} by name, in a dict with keys from {list(valid)}; got {brief(given)}."
        )
    found: dict[str, Any] = {}
    for key, value in given.items():
        (name,) = pick(str(key), valid, kind)
        if name in found:
            raise InputError(f"The {kind} {name!r} is given twice, in two spellings. Remove one.")
        found[name] = value
    return found


class UnknownName(InputError, KeyError):
    """A failed look-up by name: an InputError that `in` and `.get` also understand."""

    __str__ = InputError.__str__


class Named(Mapping[str, V]):
    """A read-only mapping in which any spelling of a name finds its value."""

    def __init__(self, values: Mapping[str, V], kind: str = "name") -> None:
        self._values, self._kind = dict(values), kind

    def __getitem__(self, name: str) -> V:
        try:
            return self._values[canonical(name)]
        except KeyError:
            raise UnknownName(str(unknown(self._kind, name, self))) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)
