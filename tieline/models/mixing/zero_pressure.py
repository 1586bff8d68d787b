"""What the rules that match G^E at low pressure have in common."""

import math
from typing import NamedTuple

from sympy import Expr, log

from tieline.models.declaration import define
from tieline.symbols import R, Sum, T, i, x

_C_SRK, _C_PR = -math.log(2), -math.asinh(1) / math.sqrt(2)


class Terms(NamedTuple):
    """The linear covolume, each component's a/(bRT), and the size term Σ x ln(b/b_i)."""

    covolume: Expr
    epsilon: Expr
    size: Expr


def terms(a: Expr, b: Expr) -> Terms:
    covolume = define("b_linear", Sum(x[i] * b[i], i))
    epsilon = define("epsilon", a[i] / (b[i] * R * T), i)
    return Terms(covolume, epsilon, log(covolume) - Sum(x[i] * log(b[i]), i))


def for_cubic(name: str, cubic: Expr, *, SRK: float, PR: float) -> Expr:
    """A constant published for SRK and for PR. For other cubics it is taken as linear in C."""
    return define(name, SRK + (PR - SRK) / (_C_PR - _C_SRK) * (cubic.C - _C_SRK))
