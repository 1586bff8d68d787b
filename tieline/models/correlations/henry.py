import math

from sympy import Expr, exp, log

from tieline import units
from tieline.models.correlation import UNBOUNDED, Correlation
from tieline.models.declaration import correlation
from tieline.models.parameters import pure
from tieline.symbols import P, T


@correlation(name="henry")
def henry_equation() -> Expr:
    """Henry's constant on a mole-fraction basis, as in Cho and Lee (2010), in K and Pa."""
    C1, C2, C3, C4 = (pure(f"C{place}", default=0) for place in (1, 2, 3, 4))
    return exp(C1 + C2 / T + C3 * log(T) + C4 * P)


def henry(
    C1: float,
    C2: float = 0.0,
    C3: float = 0.0,
    C4: float = 0.0,
    *,
    pressure_unit: str,
    T_range: tuple[float, float] = UNBOUNDED,
    source: str = "given",
) -> Correlation:
    """A Henry constant from ln H = C1 + C2/T + C3 ln T + C4 P, with T in K.

    H, a gas's fugacity over its mole fraction in the solvent, and P are in `pressure_unit`. Give
    it to the gas's `tl.Component`; a G^E model then holds that gas by Henry's law.

    >>> H = tl.henry(150.9350, -7442.29, -20.2359, 1.6404e-4, pressure_unit="atm")
    >>> oxygen = tl.Component("oxygen", henry=H, solvent="water")
    >>> round(float(H(298.15)) / 101325, -2)
    43400.0
    """
    printed = henry_equation(C1=C1, C2=C2, C3=C3, C4=C4)
    C1, C2, C3, C4 = (value for _, value in printed.coefficients)
    unit = float(units.convert(1, pressure_unit, "Pa"))
    return henry_equation(
        C1=C1 + math.log(unit), C2=C2, C3=C3, C4=C4 / unit, source=source, T_range=T_range
    )
