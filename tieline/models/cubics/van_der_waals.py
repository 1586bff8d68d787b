from sympy import Expr, Rational

from tieline.models.declaration import alpha_function, cubic
from tieline.models.parameters import pure
from tieline.symbols import i


@alpha_function
def constant_alpha() -> int:
    """Van der Waals's attraction does not depend on temperature."""
    return 1


@cubic(name="vdW", alpha=constant_alpha)
def van_der_waals() -> tuple[Expr, ...]:
    """Van der Waals, thesis, Leiden (1873). α is 1 unless another is named.

    The slope m, for Soave's alpha, is from Soave, Chem. Eng. Sci. 39 (1984) 357.
    """
    omega = pure("omega")
    m = 0.4998 + 1.5928 * omega[i] - 0.19563 * omega[i] ** 2 + 0.025 * omega[i] ** 3
    return Rational(27, 64), Rational(1, 8), 0, 0, m
