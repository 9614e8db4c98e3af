"""Questions about a problem or a method: order, equilibria, stability, R₀, sweeps and fits."""

from .scipy_reference import reference

__all__ = ["reference"]
