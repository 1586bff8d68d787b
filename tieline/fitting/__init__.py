"""Residuals, optimisers, uncertainty, comparison, consistency tests and saved fits."""
