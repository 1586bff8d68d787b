from sympy import Expr, sqrt

from tieline.models.declaration import define, mixing_rule
from tieline.models.mixing.zero_pressure import for_cubic, terms
from tieline.symbols import R, Sum, T, i, x


@mixing_rule(name="MHV2")
def mhv2(a: Expr, b: Expr, gE: Expr, cubic: Expr) -> tuple[Expr, Expr]:
    """Dahl and Michelsen, AIChE J. 36 (1990) 1829. a/(bRT) is the root ε of q1 ε + q2 ε² = q.

    (q1, q2) is (−0.4783, −0.0047) for SRK and (−0.4347, −0.003654) for PR, and linear in C for
    other cubics.
    """
    covolume, epsilon, size = terms(a, b)
    q1 = for_cubic("q1", cubic, SRK=-0.4783, PR=-0.4347)
    q2 = for_cubic("q2", cubic, SRK=-0.0047, PR=-0.003654)
    q = define("q", Sum(x[i] * (q1 * epsilon[i] + q2 * epsilon[i] ** 2), i) + gE + size)
    return covolume * R * T * 2 * q / (q1 - sqrt(q1**2 + 4 * q2 * q)), covolume
