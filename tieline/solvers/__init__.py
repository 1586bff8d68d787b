"""Density, properties, saturation, stability, flash, curves and the column. Knows no model."""
