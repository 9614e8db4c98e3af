"""A model's compartment diagram, drawn from its equations."""

from __future__ import annotations

import itertools
from typing import Any

import sympy as sp

from . import plots
from .formulas import latex
from .model import Model
from .terms import terms


def flows(model: Model) -> list[tuple[str | None, str | None, sp.Expr]]:
    """Each flow as (from, to, rate). None stands for the world outside the model."""
    lost: dict[tuple[str, sp.Expr], sp.Expr] = {}
    for term in terms(model):
        if term.negative:
            lost[term.state, term.part] = lost.get((term.state, term.part), 0) - term.coefficient
    found: list[tuple[str | None, str | None, sp.Expr]] = []
    for term in terms(model):
        if term.negative:
            continue
        source = None
        for (state, part), rate in lost.items():
            shared = rate == term.coefficient or rate.free_symbols & term.coefficient.free_symbols
            if part == term.part and state != term.state and shared:
                source, lost[state, part] = state, sp.expand(rate - term.coefficient)
                break
        found.append((source, term.state, term.value))
    return found + [(state, None, rate * part) for (state, part), rate in lost.items() if rate != 0]


def compartments(model: Model, title: str = "") -> Any:
    """Boxes in a row, with an arrow for each flow. Returns the axes."""
    arrows: dict[tuple[str | None, str | None], sp.Expr] = {}
    for source, target, rate in flows(model):
        arrows[source, target] = arrows.get((source, target), 0) + rate
    size = len(model.states)
    next_door = set(itertools.pairwise(model.states))
    half = 0.4 if arrows.keys() <= next_door else 1.0
    ax = plots.axes(size=(2.4 * size + 0.6, 3.0 * half))
    ax.set(xlim=(-0.5, size - 0.5), ylim=(-half, half), title=title)
    ax.axis("off")
    for x, (state, colour) in enumerate(plots.colours(model.states).items()):
        box = {"boxstyle": "round,pad=0.6", "facecolor": colour, "edgecolor": "none"}
        ax.text(
            x, 0, plots.literal(state), color="white", size=18, ha="center", va="center", bbox=box
        )

    for (source, target), rate in arrows.items():
        a, b = (model.states.index(x or source or target) for x in (source, target))
        bend = 0.0
        start: tuple[float, float]
        end: tuple[float, float]
        if source is None:
            start, end, label = (b, 0.8), (b, 0.26), (b - 0.1, 0.6)
        elif target is None:
            start, end, label = (a, -0.26), (a, -0.8), (a + 0.16, -0.6)
        elif b == a + 1:
            start, end, label = (a + 0.16, 0.0), (b - 0.16, 0.0), (a + 0.5, 0.15)
        else:  # over the boxes in between
            start, end, label = (a, 0.26), (b + 0.08, 0.26), ((a + b) / 2, 0.9)
            bend = 0.45 / (a - b)
        style = {
            "arrowstyle": "-|>",
            "color": "black",
            "lw": 1.8,
            "connectionstyle": f"arc3,rad={bend}",
        }
        ax.annotate("", end, start, arrowprops=style)
        ax.text(*label, f"${latex(rate, model.states)}$", size=14, ha="center", va="center")
    return ax
