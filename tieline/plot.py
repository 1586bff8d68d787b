"""Plots. Each takes `ax=None` to draw on, and returns the matplotlib Axes."""

from tieline.report.style import save

__all__ = [
    "save",
]
