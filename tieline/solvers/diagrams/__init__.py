"""Curves, traced in NumPy on the host over a few small compiled kernels."""
