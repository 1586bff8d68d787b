from sympy import Expr, Piecewise, exp

from tieline.models.declaration import correlation
from tieline.models.parameters import pure
from tieline.symbols import R, T


@correlation
def polynomial() -> Expr:
    """Σ c_k T^k, to the fourth power."""
    return sum(pure(f"c{power}", default=0) * T**power for power in range(5))


@correlation
def trc() -> Expr:
    """Ideal-gas heat capacity; Frenkel et al., Thermodynamics of Organic Compounds in the Gas
    State (TRC, 1994)."""
    a = [pure(f"a{place}", default=0) for place in range(8)]
    y = (T - a[7]) / (T + a[6])
    hot = a[3] * y**2 + (a[4] * y**2 - a[5] / (T + a[6]) ** 2) * y**6
    return R * (a[0] + a[1] / T**2 * exp(-a[2] / T) + Piecewise((hot, T > a[7]), (0, True)))
