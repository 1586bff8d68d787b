import math
from typing import Any

from sympy import Expr, exp

from tieline import units
from tieline.errors import InputError
from tieline.models.correlation import UNBOUNDED, Correlation
from tieline.models.declaration import correlation
from tieline.models.parameters import pure
from tieline.symbols import T


@correlation(name="antoine")
def antoine_equation() -> Expr:
    """Antoine, C. R. Acad. Sci. 107 (1888) 681, in natural logarithms, K and Pa."""
    A, B, C = pure("A", default=0), pure("B", unit="K", default=0), pure("C", unit="K", default=0)
    return exp(A - B / (T + C))


def antoine(
    A: float,
    B: float,
    C: float,
    *,
    pressure_unit: str,
    temperature_unit: str,
    base: Any = 10,
    T_range: tuple[float, float] = UNBOUNDED,
    source: str = "given",
) -> Correlation:
    """A vapour pressure from log P = A − B/(T + C), in the units it was printed in.

    `base` is 10 or "e". `T_range` [K] is where the constants hold; use outside it warns.

    >>> water = tl.antoine(8.07131, 1730.63, 233.426, pressure_unit="mmHg", temperature_unit="C")
    >>> round(float(water(373.15)))
    101337
    """
    if base not in (10, "e", math.e) or not B > 0:
        raise InputError(
            'Antoine\'s equation is log P = A − B/(T + C): B > 0, and base is 10 or "e".'
        )
    ln_base = math.log(10) if base == 10 else 1.0
    zero, one = units.convert([0, 1], temperature_unit, "K")
    A = A * ln_base + math.log(units.convert(1, pressure_unit, "Pa"))
    B, C = B * ln_base * (one - zero), C * (one - zero) - zero
    # The equation has a pole at T = −C, so it is left where it has fallen by e⁻⁶⁰.
    limits = (max(B / 60 - C, 1.0), math.inf)
    return antoine_equation(A=A, B=B, C=C, source=source, T_range=T_range, T_limits=limits)
