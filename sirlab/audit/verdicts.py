"""The five verdicts, and the rules that give them. A verdict is computed, never stored."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..tables import Printed

MARKS = {
    "reproduced": "✓",  # agrees to the printed digits, from the printed inputs
    "corrected": "✎",  # agrees once a named misprint or unreadable input is mended
    "explained": "↪",  # a correct run disagrees, and a named other computation agrees
    "differs": "✗",  # disagrees, cause unknown
    "rebuilt": "○",  # has no printed number to test
}


TRUNCATED = "Truncated, not rounded."


class Row(NamedTuple):
    """One printed result and its verdict."""

    paper: str
    item: str
    quantity: str
    printed: str
    computed: str
    verdict: str
    note: str


def tally(rows: Iterable[Row]) -> dict[str, int]:
    count = Counter(row.verdict for row in rows)
    return {verdict: count[verdict] for verdict in MARKS}


def _notes(*notes: str) -> str:
    return " ".join(filter(None, notes))


@dataclass(frozen=True)
class Number:
    """Our value for a printed number."""

    value: float
    mend: str = ""  # the input that had to be mended to compute it
    rival: tuple[str, float] | None = None  # another computation: "the value of …", and that
    meant: str = ""  # what the number may be a misprint of
    note: str = ""  # said only if the number differs

    def judge(self, text: str, decimal: str) -> tuple[str, str, str]:
        """The computed value as text, the verdict and the note."""
        printed = Printed.of(text, decimal)
        ours = printed.alike(self.value)
        status = printed.judge(self.value)
        outdone = self.rival and printed.judge(self.rival[1]) == "rounded"
        if status == "rounded" or (status == "truncated" and not outdone):
            cut = TRUNCATED * (status == "truncated")
            return ours, "corrected" if self.mend else "reproduced", _notes(self.mend, cut)
        if self.meant and Printed.of(self.meant, decimal).agrees(self.value):
            return (
                ours,
                "corrected",
                f"Read as a misprint of {self.meant}, in the paper or our copy.",
            )
        if self.rival and printed.agrees(self.rival[1]):
            return ours, "explained", _notes(f"It is {self.rival[0]}.", self.mend)
        gap = f"The gap is {abs(printed.value - self.value):.2g}." * math.isfinite(self.value)
        if self.rival and printed.units_from(self.rival[1]) < printed.units_from(self.value):
            gap += f" It is only {abs(printed.value - self.rival[1]):.2g} from {self.rival[0]}."
        return ours, "differs", _notes(gap, self.note)


@dataclass(frozen=True)
class Claim:
    """Whether a printed statement, input or formula holds, and what we found."""

    holds: bool
    found: str
    mend: str = ""  # the input that had to be mended to test it
    assumed: str = ""  # the inputs that had to be assumed: then it can be no more than rebuilt
    repair: tuple[str, bool] | None = None  # a misprint, and whether it holds with that mended
    rival: tuple[str, bool] | None = None  # another computation, and whether it holds there
    note: str = ""

    def judge(self, text: str, decimal: str) -> tuple[str, str, str]:
        if self.holds:
            verdict = "rebuilt" if self.assumed else "corrected" if self.mend else "reproduced"
            return self.found, verdict, _notes(self.assumed, self.mend, self.note)
        for verdict, other in (("corrected", self.repair), ("explained", self.rival)):
            if other and other[1]:
                return self.found, verdict, _notes(other[0], self.note)
        return self.found, "differs", _notes(self.note, self.assumed)


Result = Number | Claim
