from sympy import Expr, Max, exp, log

from tieline.models.declaration import correlation
from tieline.models.parameters import pure
from tieline.symbols import T


@correlation
def dippr_101() -> Expr:
    """DIPPR equation 101, as in Perry's Handbook (8th ed.), table 2-8. Vapour pressure."""
    A, B, C, D, E = (pure(name, default=0) for name in "ABCDE")
    return exp(A + B / T + C * log(T) + D * T**E)


@correlation
def dippr_105() -> Expr:
    """DIPPR equation 105, as in Perry's Handbook (8th ed.), table 2-32, as a liquid volume.

    With D = 2/7 it is Rackett's equation, and with B = 1 the constant 1/A.
    """
    A, B, C, D = pure("A"), pure("B", default=1), pure("C", default=1e4), pure("D", default=2 / 7)
    return B ** (1 + Max(1 - T / C, 1e-12) ** D) / A
