"""Excess Gibbs energies."""
