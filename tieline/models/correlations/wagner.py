from sympy import Expr, Max, exp

from tieline.models.declaration import correlation, define
from tieline.models.parameters import pure
from tieline.symbols import T, i


@correlation
def wagner() -> Expr:
    """Wagner, Cryogenics 13 (1973) 470: its 3–6 and 2.5–5 forms in one. Vapour pressure."""
    Tc, Pc = pure("Tc", default=500), pure("Pc", default=1)
    tau = define("tau", Max(1 - T / Tc, 0), i)
    powers = {"c1": 1, "c15": 1.5, "c25": 2.5, "c3": 3, "c5": 5, "c6": 6}
    return Pc * exp(Tc / T * sum(pure(c, default=0) * tau**power for c, power in powers.items()))
