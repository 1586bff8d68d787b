"""Parts and models as rows of LaTeX."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from sympy import Expr

from tieline.codegen import latex
from tieline.codegen.notation import Definition, Tensor
from tieline.symbols import R, total, x

if TYPE_CHECKING:
    from tieline.models.declaration import Declaration

_FAMILIAR = frozenset(symbol.tensor for symbol in (R, x, total))
_LEFT = {
    "helmholtz": [r"\frac{A^\mathrm{res}}{RT}"],
    "excess_gibbs": [r"\frac{G^\mathrm{E}}{RT}"],
    "cubic": [r"\Omega_a", r"\Omega_b", r"\delta_1", r"\delta_2", "m_i"],
    "alpha_function": [r"\alpha_i"],
    "mixing_rule": ["a", "b"],
    "translation": [r"\mathrm{shift}_i"],
    "correlation": ["f_i(T)"],
    "standard_state": [r"\Delta \ln f_i^\circ"],
}


def of_part(part: Declaration) -> list[str]:
    """What one declaration returns, and the definitions that it rests on."""
    return latex.equations(dict(zip(_LEFT[part.kind], part.results)), omit=_FAMILIAR)


def of_helmholtz(energy: Expr, bound: Mapping[Tensor, Definition]) -> list[str]:
    """A composed residual Helmholtz energy, with the meanings that its parts give each other."""
    return latex.equations({_LEFT["helmholtz"][0]: energy}, bound, _FAMILIAR)
