"""The five papers: for each, a data file of what it prints and a module that recomputes it.

`papers.load("sir-rk4").problem` is ready to solve, and `.rows` holds the verdicts.
"""

from ..errors import unknown
from . import seirndc_rk5, seirs_dtm, sir_abm4, sir_nsfd, sir_rk4
from .paper import Paper

_CHECKS = {
    "sir-rk4": sir_rk4.check,
    "sir-abm4": sir_abm4.check,
    "seirndc-rk5": seirndc_rk5.check,
    "sir-nsfd": sir_nsfd.check,
    "seirs-dtm": seirs_dtm.check,
}
IDS = tuple(_CHECKS)


def load(name: str) -> Paper:
    """The paper with one of the ids in `IDS`."""
    if name not in _CHECKS:
        raise unknown("paper", name, IDS)
    return Paper(name, _CHECKS[name])
