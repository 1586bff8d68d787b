"""Two components of a larger mixture as a binary, so that this package's solvers serve for them."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import cast

import jax
import jax.numpy as jnp

from tieline.engine.arrays import Array
from tieline.mixtures.fluid import Form
from tieline.solvers.phase.base import Fugacity, Isotherm, PhaseModel, Root


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Pair:
    """It answers those questions to a `PhaseModel` that concern phase equilibrium at a given T."""

    whole: PhaseModel
    pure: Array  # (2, N): the mole fractions of each of the two alone

    @property
    def fluid(self) -> PhaseModel:
        """Itself, in the type that solvers take."""
        return cast(PhaseModel, self)

    @property
    def form(self) -> Form:
        return dataclasses.replace(self.whole.form, count=2)

    def spread(self, x: Array) -> Array:
        """The pair's mole fractions over all N components."""
        return jnp.sum(x[:, None] * self.pure, axis=0)

    def picked(self, values: Array) -> Array:
        """The pair's own, of values over all N components."""
        return jnp.sum(jnp.where(self.pure > 0, values[None], 0.0), axis=1)

    def isotherm(self, T: Array) -> Isotherm:
        return self.whole.isotherm(T)._replace(fluid=self.fluid)

    def find_root(
        self, isotherm: Isotherm, P: Array, x: Array, branch: Array, last_step: float
    ) -> Root:
        return isotherm._replace(fluid=self.whole).find_root(P, self.spread(x), branch, last_step)

    def fugacity(self, isotherm: Isotherm, P: Array, x: Array, root: Root) -> Fugacity:
        found = isotherm._replace(fluid=self.whole).fugacity(P, self.spread(x), root)
        return found._replace(ln_phi=self.picked(found.ln_phi))

    def ln_liquid_coefficients(self, T: Array, P: Array) -> Callable[[Array], Array]:
        of_whole = self.whole.ln_liquid_coefficients(T, P)
        return lambda x: self.picked(of_whole(self.spread(x)))

    def ln_volatility(self, T: Array) -> Array:
        return self.picked(self.whole.ln_volatility(T))

    def packing(self, x: Array, root: Root) -> Array:
        return self.whole.packing(self.spread(x), root)
