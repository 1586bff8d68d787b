"""Powers, in the forms that are real and cheapest to compute."""

import sympy
from sympy import Expr

from tieline.codegen.notation import Element


def is_positive(value: sympy.Basic) -> bool:
    """Whether `value` is made of quantities that are positive by their nature."""
    if isinstance(value, Element):
        return value.tensor.positive
    if value.is_Pow:
        return is_positive(value.args[0])
    return all(map(is_positive, value.args)) if value.is_Mul else bool(value.is_positive)


def plain_power(base: Expr, exponent: Expr) -> Expr | None:
    """A cheaper way to write a power of a positive base, if there is one."""
    if base.is_number or not is_positive(base):
        return None
    if base.is_Mul:  # N roots then serve for all N² of sqrt(a[i] * a[j]).
        return sympy.Mul(*(factor**exponent for factor in base.args))
    if not exponent.is_number:  # All such powers of one base then share its logarithm.
        return sympy.exp(exponent * sympy.log(base))
    return None


def real_power(base: Expr, exponent: Expr) -> Expr:
    """`base**exponent`, where 0.5 means a square root, and a cube root is the real one."""
    if exponent.is_Float and float(2 * exponent).is_integer():
        exponent = sympy.Rational(int(2 * exponent), 2)
    if getattr(exponent, "q", 0) == 3 and base.is_negative:
        return (-1) ** exponent.p * (-base) ** exponent
    return base**exponent
