from tieline.models.declaration import excess_gibbs


@excess_gibbs
def ideal() -> int:
    """The ideal solution; Raoult, C. R. Acad. Sci. 104 (1887) 1430."""
    return 0
