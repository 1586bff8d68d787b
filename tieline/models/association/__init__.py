"""Equations of state with association, and the terms that they share."""
