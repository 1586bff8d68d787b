from sympy import Abs, Expr, Piecewise, sqrt

from tieline.models.declaration import alpha_function, define
from tieline.models.parameters import pure
from tieline.symbols import i


@alpha_function
def stryjek_vera(Tr: Expr, cubic: Expr) -> Expr:
    """Stryjek and Vera, Can. J. Chem. Eng. 64 (1986) 323, with κ1 kept at every temperature.

    The paper's κ0 is for Peng and Robinson's equation (δ1 δ2 = −1); other cubics keep their m.
    """
    omega, kappa1 = pure("omega")[i], pure("kappa1", default=0.0, search=(-0.3, 0.3))
    published = 0.378893 + 1.4897153 * omega - 0.17131848 * omega**2 + 0.0196554 * omega**3
    is_PR = Abs(cubic.delta1[i] * cubic.delta2[i] + 1) < 1e-12
    kappa0 = define("kappa0", Piecewise((published, is_PR), (cubic.m[i], True)), i)
    kappa = define("kappa", kappa0[i] + kappa1[i] * (1 + sqrt(Tr[i])) * (0.7 - Tr[i]), i)
    return (1 + kappa[i] * (1 - sqrt(Tr[i]))) ** 2
