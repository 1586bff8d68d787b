"""Plots. Each takes `ax=None` to draw on, and returns the matplotlib Axes."""

from tieline.report.fits import fit, objective_surface, residuals
from tieline.report.composition_diagrams import binary_diagram, ternary_diagram
from tieline.report.state_diagrams import critical_line, phase_envelope
from tieline.report.style import save

__all__ = [
    "fit",
    "objective_surface",
    "residuals",
    "binary_diagram",
    "critical_line",
    "phase_envelope",
    "save",
    "ternary_diagram",
]
