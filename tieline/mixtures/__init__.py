"""A model with components and values, as functions of T, V and n: all that a solver sees."""
