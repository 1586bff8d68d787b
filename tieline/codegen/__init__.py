"""Index notation, symbolic derivatives, lowering to JAX and LaTeX. Knows no thermodynamics."""
