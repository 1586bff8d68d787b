"""Declarations, one a file, and how parts compose. sympy only: no JAX and no derivative."""
