from sympy import Expr

from tieline.models.declaration import mixing_rule
from tieline.symbols import R, Sum, T, i, x


@mixing_rule
def huron_vidal(a: Expr, b: Expr, gE: Expr, cubic: Expr) -> tuple[Expr, Expr]:
    """Huron and Vidal, Fluid Phase Equilib. 3 (1979) 255. G^E is matched at infinite pressure."""
    covolume = Sum(x[i] * b[i], i)
    return covolume * (Sum(x[i] * a[i] / b[i], i) + R * T * gE / cubic.C), covolume
