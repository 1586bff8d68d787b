from sympy import Expr

from tieline.models.declaration import define, excess_gibbs
from tieline.models.parameters import binary
from tieline.symbols import Sum, i, j, x


@excess_gibbs(name="Redlich-Kister")
def redlich_kister() -> Expr:
    """Redlich and Kister, Ind. Eng. Chem. 40 (1948) 345, summed over pairs, in natural logarithms.

    B and D change sign with the order of the pair.
    """
    A = binary("A", symmetric=True, fit=True, search=(-2, 3))
    B = binary("B", antisymmetric=True, fit=True, search=(-1, 1))
    C = binary("C", symmetric=True, fit=True, search=(-0.5, 0.5))
    D = binary("D", antisymmetric=True, search=(-0.5, 0.5))
    d = define("d", x[i] - x[j], i, j)[i, j]
    return Sum(x[i] * x[j] * (A[i, j] + B[i, j] * d + C[i, j] * d**2 + D[i, j] * d**3), i, j) / 2
