"""Alpha functions."""
