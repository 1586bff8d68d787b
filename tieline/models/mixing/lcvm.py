from sympy import Expr

from tieline.models.declaration import mixing_rule
from tieline.models.mixing.zero_pressure import for_cubic, terms
from tieline.models.parameters import constant
from tieline.symbols import R, Sum, T, i, x


@mixing_rule(name="LCVM")
def lcvm(a: Expr, b: Expr, gE: Expr, cubic: Expr) -> tuple[Expr, Expr]:
    """Boukouvalas, Spiliotis, Coutsikos, Tzouvaras and Tassios, Fluid Phase Equilib. 92 (1994) 75.

    `weight` is the paper's λ, the share of Huron–Vidal in a blend with MHV1. A_M is the paper's
    −0.52 for PR, and MHV1's −0.593 for SRK.
    """
    weight = constant("weight", default=0.36, bounds=(0, 1))
    covolume, epsilon, size = terms(a, b)
    A_M = for_cubic("A_M", cubic, SRK=-0.593, PR=-0.52)
    excess = weight * gE / cubic.C + (1 - weight) * (gE + size) / A_M
    return covolume * R * T * (Sum(x[i] * epsilon[i], i) + excess), covolume
