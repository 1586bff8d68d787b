from sympy import Expr, sqrt

from tieline.models.cubics.soave_redlich_kwong import OMEGA_A, OMEGA_B, slope
from tieline.models.declaration import alpha_function, cubic
from tieline.models.parameters import pure
from tieline.symbols import i


@alpha_function
def inverse_root_alpha(Tr: Expr) -> Expr:
    """Redlich and Kwong's own dependence on temperature."""
    return 1 / sqrt(Tr[i])


@cubic(name="Redlich-Kwong", alpha=inverse_root_alpha)
def redlich_kwong() -> tuple[Expr, ...]:
    """Redlich and Kwong, Chem. Rev. 44 (1949) 233. α is 1/√Tr; with any other it is SRK."""
    return OMEGA_A, OMEGA_B, 1, 0, slope(pure("omega")[i])
