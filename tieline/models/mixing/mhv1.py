from sympy import Expr

from tieline.models.declaration import mixing_rule
from tieline.models.mixing.zero_pressure import for_cubic, terms
from tieline.symbols import R, Sum, T, i, x


@mixing_rule(name="MHV1")
def mhv1(a: Expr, b: Expr, gE: Expr, cubic: Expr) -> tuple[Expr, Expr]:
    """Michelsen, Fluid Phase Equilib. 60 (1990) 213.

    q1 is −0.593 for SRK and −0.53 for PR, and linear in C for other cubics.
    """
    covolume, epsilon, size = terms(a, b)
    q1 = for_cubic("q1", cubic, SRK=-0.593, PR=-0.53)
    return covolume * R * T * (Sum(x[i] * epsilon[i], i) + (gE + size) / q1), covolume
