"""The Helmholtz energy that a cubic, an alpha, a mixing rule and a volume shift make together."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy import Expr, log, sqrt

from tieline.codegen.notation import COMPONENT, Definition, Tensor, define, free_indices
from tieline.models import arguments
from tieline.models.declaration import Declaration
from tieline.symbols import R, Sum, T, V, i, total, x

_Tc, _Pc = (Tensor(name, (COMPONENT,), name, name).symbol for name in ("Tc", "Pc"))


class CubicForm(NamedTuple):
    """`coefficients` are those of P = RT/(v − b) − a/((v + δ1 b)(v + δ2 b)), v = V + shift."""

    energy: Expr
    bound: dict[Tensor, Definition]
    coefficients: dict[str, Expr]


def cubic_form(parts: Mapping[str, Declaration]) -> CubicForm:
    """From the parts by kind."""
    Omega_a, Omega_b, delta1, delta2, m = parts["cubic"].results
    alpha = define("alpha", parts["alpha_function"].results[0], i)
    if free_indices(delta1) | free_indices(delta2):
        weight = Sum(x[i] * arguments.b[i], i)
        u = define("u", Sum(x[i] * arguments.b[i] * (delta1 + delta2), i) / weight)
        w = define("w", Sum(x[i] * arguments.b[i] * delta1 * delta2, i) / weight)
        delta1, delta2 = (u + sqrt(u**2 - 4 * w)) / 2, (u - sqrt(u**2 - 4 * w)) / 2
    equal = (delta1 - delta2).is_zero
    d1, d2 = arguments.cubic.delta1, arguments.cubic.delta2
    meanings = {
        arguments.a: Omega_a * (R * _Tc[i]) ** 2 / _Pc[i] * alpha[i],
        arguments.b: Omega_b * R * _Tc[i] / _Pc[i],
        arguments.cubic.m: m,
        arguments.cubic.C: -1 / (1 + d1) if equal else log((1 + d2) / (1 + d1)) / (d1 - d2),
        d1: delta1,
        d2: delta2,
    }
    if "excess_gibbs" in parts:
        meanings[arguments.gE] = parts["excess_gibbs"].results[0]
    a, b = map(define, ("a_mix", "b_mix"), parts["mixing_rule"].results)
    shift, v, translated = sympy.S.Zero, V, sympy.S.Zero
    if "translation" in parts:
        shift = Sum(x[i] * define("c", parts["translation"].results[0], i)[i], i)
        v = define("V_cubic", V + total * shift)
        translated = total * log(V / v)
    B = define("B", total * b)
    attraction = B / (v + d1 * B) if equal else log((v + d1 * B) / (v + d2 * B)) / (d1 - d2)
    return CubicForm(
        -total * log(1 - B / v) - total * a / (R * T * b) * attraction + translated,
        {s.tensor: Definition((i,) if s.tensor.ranges else (), e) for s, e in meanings.items()},
        {"a": a, "b": b, "delta1": d1, "delta2": d2, "shift": shift},
    )
