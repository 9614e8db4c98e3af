"""A number as printed. "0,94" and "0,94000" claim different things, so the digits are kept."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache

from ...errors import InputError, brief
from ...notation.markup import without_markup
from ...notation.names import plain

MARKS = (".", ",")
FLOAT_NOISE = 1e-12  # relative: what another order of floating-point operations may change
_LONE_ZERO = 1e-6  # the last place of a 0 with no number beside it: "%f" prints six decimals
_BLANK = re.compile(r"[-.:⋮\s]*|n/?a|n\.a\.|#n/a|nan|nat|null|none|<na>", re.IGNORECASE)
_TIMES_TEN = re.compile(r"\s*[*xX]\s*10\s*(?:(?:\^|\*\*)\s*[({]?|(?=-))([-+]?\d+)[)}]?$")

# Fortran's 1.2D-03, and 1.2(-3) as in older books. 1.2(3) is not one: it may give an uncertainty.
_OTHER_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD](?P<fortran>[-+]\d+)| ?\((?P<bracketed>-\d\d?)\))$")


@dataclass(frozen=True)
class Printed:
    """The text, its value, and the worth of one unit in its last digit."""

    text: str
    value: float
    unit: float
    # Whether it was a whole float, whose shortest form does not show where it was rounded.
    is_float: bool = field(default=False, compare=False, repr=False)

    @staticmethod
    def of(text: str, decimal: str = ".") -> Printed:
        """Read one number whose decimal mark is known."""
        if decimal not in readings(text):
            raise InputError(f"{brief(text)} is not a number with the decimal mark {decimal!r}.")
        return readings(text)[decimal]

    def judge(self, computed: float) -> str:
        """How the computed value would have to be cut to give this: "rounded", "truncated",
        or else "differs". A printed NaN is right only where we have no value either."""
        if math.isnan(self.value) and not math.isfinite(computed):
            return "rounded"
        noise, excess = FLOAT_NOISE * abs(self.value), abs(computed) - abs(self.value)
        if abs(computed - self.value) <= self.unit / 2 + noise:
            return "rounded"
        if computed * self.value >= 0 and 0 < excess < self.unit - noise:
            return "truncated"
        return "differs"

    @property
    def is_vague(self) -> bool:
        """Whether it has too few digits to be judged alone: a zero, or a float such as 1.0."""
        return not self.value or (self.is_float and abs(self.value) < 10)

    def held_to(self, unit: float) -> Printed:
        """A vague number beside others that end at this unit, which is 0 if there are none."""
        if self.value:
            return stored(self.value, 0 if unit >= 1 else 1)
        alone = _LONE_ZERO if self.unit >= 1 else self.unit
        return Printed("0.0" if self.is_float else self.text, 0.0, min(unit or alone, self.unit))

    def agrees(self, computed: float) -> bool:
        return self.judge(computed) != "differs"

    def units_from(self, computed: float) -> float:
        """The gap, in units of the last printed digit."""
        gap = abs(computed - self.value) / max(self.unit, FLOAT_NOISE * abs(self.value))
        return math.inf if math.isnan(gap) else gap

    def alike(self, computed: float) -> str:
        """The computed value with one digit more than this one, so that its rounding shows."""
        if not math.isfinite(computed):
            return "overflow"
        places = max(1 - round(math.log10(self.unit)), 0)
        if abs(computed) > 1e15:
            return f"{computed:.3g}"
        if math.isnan(self.value) or (self.value and 0 < abs(computed) < self.unit / 20):
            return f"{computed:.5g}"  # with the printed number's decimals it would read as 0
        if places > 12:
            return f"{computed:.12g}"
        return f"{round(float(f'{computed:.12g}'), places) + 0.0:.{places}f}"


@lru_cache(maxsize=10_000)  # a file of cases repeats a few words, and many empty cells
def is_blank(text: str) -> bool:
    """Whether a cell is empty, a dash, dots or "NA"."""
    return _BLANK.fullmatch(plain(text).strip()) is not None


@lru_cache(maxsize=300_000)  # a whole table, whose cells are each looked at several times
def readings(text: str) -> dict[str, Printed]:
    """What the text means under each decimal mark that it allows."""
    if len(text) > 100:
        return {}
    bare = plain(without_markup(text)).strip("*' ")
    bare = _OTHER_EXPONENT.sub(r"e\g<fortran>\g<bracketed>", bare)
    bare = re.sub(r"^([-+]?)(?=10\^)", r"\g<1>1*", re.sub(r"^([-+]) ", r"\1", bare))
    bare = _TIMES_TEN.sub(r"e\1", bare)
    found = {}
    for mark, other in (MARKS, MARKS[::-1]):
        integer = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+"
        fraction = r"\.[0-9]*" if mark == "." else ",[0-9]+"
        pattern = rf"([-+]?)({integer}|(?=\.[0-9]))({fraction})?([eE][-+]?[0-9]{{1,3}})?"
        if match := re.fullmatch(pattern, bare):
            sign, digits, decimals, power = match.groups("")
            exact = Decimal(sign + re.sub(r"\D", "", digits) + decimals.replace(",", ".") + power)
            unit = float(f"1e{max(int(exact.as_tuple().exponent), -320)}")
            if math.isfinite(float(exact) + unit):
                found[mark] = Printed(text.strip(), float(exact), unit)
    return found


def not_a_number(text: str) -> Printed | None:
    """A printed NaN. To a fit it is a gap, but it also claims that a run had no value there."""
    return Printed(text.strip(), math.nan, 1.0) if text.strip().lower() == "nan" else None


def stored(value: float, places: int | None = None) -> Printed:
    """A number from a spreadsheet or a data frame: shown to `places`, or in its shortest form."""
    if places is not None:
        return Printed(f"{value:.{max(places, 0)}f}", float(value), 10.0**-places)
    text = str(value)
    return replace(Printed.of(text.removesuffix(".0")), is_float=text.endswith(".0"))
