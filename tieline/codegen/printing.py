"""One formula as Python source. Floats keep all their digits."""

import math
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Basic

from tieline.errors import InputError

FUNCTIONS = {
    **{name: f"jnp.{name}" for name in ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"]},
    **{f"a{name}": f"jnp.arc{name}" for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]},
    **{name: f"jax.lax.{name}" for name in ["erf", "erfc"]},
}
"""The sympy functions that have a JAX counterpart."""

HELPERS = {
    "sqrt": '''def sqrt(u):
    """The offset keeps the slope finite where u is exactly zero."""
    return jnp.sqrt(u + 1e-100)''',
    "cbrt": '''def cbrt(u):
    """The real, signed root. The offset keeps the slope finite where u is exactly zero."""
    return jnp.cbrt(u + 1e-100)''',
    "power": '''def power(u, p):
    """u**p, whose slope stays finite at 0**0."""
    return jnp.power(jnp.where((u == 0) & (p == 0), 1.0, u), p)''',
    "only": '''def only(taken, u):
    """u, but a NaN gradient from a branch that is not taken cannot reach it."""
    return jnp.where(taken, u, jax.lax.stop_gradient(u))''',
}

RESERVED = {*HELPERS, "jax", "jnp", "p", "known", "given", "solve", "multipliers", "t", "sum"}
"""Names that generated source keeps for itself, and the stems of its numbered names."""

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_JOINS = {sympy.And: " & ", sympy.Or: " | "}
Leaf = Callable[[Any], str]


def python(expression: Basic, leaf: Leaf) -> str:
    """Source for `expression`. `leaf` writes its elements and indices."""
    return _print(expression, leaf)[0]


def _operand(expression: Basic, leaf: Leaf, binding: int) -> str:
    text, strength = _print(expression, leaf)
    return text if strength >= binding else f"({text})"


def _print(e: Any, leaf: Leaf) -> tuple[str, int]:
    if e.is_Symbol:
        return leaf(e), _ATOM
    if (e.is_Number or e.is_NumberSymbol) and math.isfinite(float(e)):
        return repr(float(e)), _SUM if e < 0 else _ATOM
    if e.is_Add:
        terms = sorted(e.args, key=lambda term: bool(term.as_coeff_Mul()[0] < 0))
        text = _operand(terms[0], leaf, _SUM)
        for term in terms[1:]:
            minus = term.as_coeff_Mul()[0] < 0
            text += (" - " if minus else " + ") + _operand(-term if minus else term, leaf, _PRODUCT)
        return text, _SUM
    if e.is_Mul or _is_reciprocal(e):
        return _product(e, leaf)
    if e.is_Pow:
        return _power(e, leaf)
    if isinstance(e, sympy.Piecewise):
        return _branches(e.args, leaf), _ATOM
    if isinstance(e, sympy.KroneckerDelta):
        return f"1.0 * ({python(e.args[0], leaf)} == {python(e.args[1], leaf)})", _PRODUCT
    if e.is_Relational:
        return f"({python(e.lhs, leaf)} {e.rel_op} {python(e.rhs, leaf)})", _ATOM
    if e.func in _JOINS:
        return f"({_JOINS[e.func].join(python(arg, leaf) for arg in e.args)})", _ATOM
    if isinstance(e, sympy.ITE):
        return f"jnp.where({', '.join(python(arg, leaf) for arg in e.args)})", _ATOM
    if isinstance(e, sympy.logic.boolalg.BooleanAtom):
        return repr(bool(e)), _ATOM
    if isinstance(e, sympy.Not):
        return f"jnp.logical_not({python(e.args[0], leaf)})", _ATOM
    if e.func.__name__ in FUNCTIONS:
        return f"{FUNCTIONS[e.func.__name__]}({python(e.args[0], leaf)})", _ATOM
    raise InputError(
        f"{e} cannot be compiled. A declaration may use finite real numbers, arithmetic, "
        f"sqrt, cbrt, Abs, sign, Max, Min, Heaviside, Piecewise and {', '.join(FUNCTIONS)}; "
        "tl.implicit gives the inverse of any of them."
    )


def _is_reciprocal(e: Any) -> bool:
    return bool(e.is_Pow and e.exp.is_Rational and e.exp < 0)


def _product(e: Any, leaf: Leaf) -> tuple[str, int]:
    number, factors = e.as_coeff_mul(rational=False)
    above = [_operand(f, leaf, _POWER) for f in factors if not _is_reciprocal(f)]
    below = [
        _operand(f.base if f.exp == -1 else sympy.Pow(f.base, -f.exp, evaluate=False), leaf, _POWER)
        for f in factors
        if _is_reciprocal(f)
    ]
    if abs(float(number)) != 1 or not above:
        above.insert(0, python(abs(number), leaf))
    text = " * ".join(above)
    if below:
        text += f" / {below[0]}" if len(below) == 1 else f" / ({' * '.join(below)})"
    return (f"-{text}", _SUM) if number < 0 else (text, _PRODUCT)


def _power(e: Any, leaf: Leaf) -> tuple[str, int]:
    if e.exp.is_Integer:
        return f"{_operand(e.base, leaf, _ATOM)}**{int(e.exp)}", _POWER
    if e.exp.is_Rational and e.exp.q in (2, 3):
        root = f"{'sqrt' if e.exp.q == 2 else 'cbrt'}({python(e.base, leaf)})"
        return (root, _ATOM) if e.exp.p == 1 else (f"{root}**{e.exp.p}", _POWER)
    function = "jnp.power" if e.exp.is_Number else "power"
    return f"{function}({python(e.base, leaf)}, {python(e.exp, leaf)})", _ATOM


def _branches(pairs: Any, leaf: Leaf, guard: Leaf | None = None) -> str:
    if not pairs:
        return "jnp.nan"
    (value, condition), outer = pairs[0], guard or leaf
    safe = value.as_coeff_Mul()[1].is_Atom
    if condition == sympy.true:
        return python(value, leaf if safe else outer)
    test = python(condition, leaf)
    taken = python(value, leaf if safe else lambda atom: f"only({test}, {outer(atom)})")
    rest = _branches(pairs[1:], leaf, lambda atom: f"only(jnp.logical_not({test}), {outer(atom)})")
    return f"jnp.where({test}, {taken}, {rest})"
