"""The checks of the coding exercises: `check("heun", my_step)` says what is wrong, if anything.

Each `lesson_N` holds the markers of one lesson. They are built from the ways to mark in `marking`
and `steps`, and call a learner's function only through `attempt`.
`mystery(name)` makes an exercise that differs from one student to the next.
"""

from __future__ import annotations

from importlib import import_module

from ..errors import unknown
from .attempt import Answer
from .feedback import Feedback, mark
from .marking import Marker
from .mysteries import mystery

__all__ = ["Feedback", "check", "mystery"]

_MARKERS: dict[str, Marker] = {
    name: marker
    for lesson in range(12)
    for name, marker in import_module(f".lesson_{lesson}", __name__).MARKERS.items()
}


def check(exercise: str, answer: Answer) -> Feedback:
    """Mark an answer. A wrong or missing one never raises, so it does not stop Run All."""
    if exercise not in _MARKERS:
        raise unknown("exercise", exercise, _MARKERS)
    return mark(_MARKERS[exercise], answer)
