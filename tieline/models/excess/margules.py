from sympy import Expr

from tieline.models.declaration import excess_gibbs
from tieline.models.parameters import binary
from tieline.symbols import Sum, i, j, x


@excess_gibbs(name="Margules")
def margules() -> Expr:
    """Margules, Sitzungsber. Akad. Wiss. Wien 104 (1895) 1243, summed over pairs.

    A[i, j] is ln γ of i at infinite dilution in j.
    """
    A = binary("A", fit=True, search=(-2, 3))
    return Sum(x[i] * x[j] * A[i, j] * (1 + x[j] - x[i]), i, j) / 2
