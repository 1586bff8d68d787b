"""Plots. Each takes `ax=None` to draw on, and returns the matplotlib Axes."""

from tieline.report.fits import fit, objective_surface, residuals
from tieline.report.style import save

__all__ = [
    "fit",
    "objective_surface",
    "residuals",
    "save",
]
