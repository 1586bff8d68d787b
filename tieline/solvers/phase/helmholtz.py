"""The phases of an equation of state: one residual Helmholtz energy gives them all (φ–φ)."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np

from tieline.engine.arrays import Array
from tieline.engine.control import branch as either
from tieline.mixtures.fluid import Fluid
from tieline.mixtures.mixture import Mixture
from tieline.solvers.phase import density, pure_estimates
from tieline.solvers.phase.base import LIQUID, Fugacity, Isotherm, PhaseModel, Root
from tieline.solvers.phase.pure_estimates import PureEstimates
from tieline.units import R

_PLAINLY_COLD = 0.8  # a reduced temperature


def energy_at(fluid: Fluid, known: Any, x: Array, V: Array) -> dict[str, Array]:
    """A/RT of one mole as `energy`, with `d_T`, `d_V` and `d_n`. `known` is the stage in T."""
    return fluid.at_volume(fluid.at_composition("helmholtz", known, x), V)


def fugacity_of(energy: dict[str, Array], T: Array, P: Array, V: Array) -> Fugacity:
    """From what `energy_at` gave."""
    Z = P * V / (R * T)
    return Fugacity(energy["d_n"] - jnp.log(Z), 1 - V * energy["d_V"] - Z)


def enthalpy_of(energy: dict[str, Array], T: Array, P: Array, V: Array) -> Array:
    """The residual enthalpy [J/mol], from what `energy_at` gave."""
    return P * V - R * T * (1 + T * energy["d_T"])


def pressure_of(energy: dict[str, Array], T: Array, V: Array) -> Array:
    """From what `energy_at` gave."""
    return R * T * (1 / V - energy["d_V"]) + 0 * energy["energy"]  # NaN past a pole


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class EquationOfState(PhaseModel):
    """An isotherm's `known` is the energy's stage in T."""

    has_critical_point = True
    liquid_volume_curves = ()
    step_weights = (0.7, 3.0, 0.7)
    highest_pressure = 2e8

    @classmethod
    def fugacity_curves(cls, mixture: Mixture) -> tuple[str, ...]:
        return ()

    def with_estimates(self) -> Self:
        if self.form.cubic:
            return self
        tables = {name: table for name, table in self.tables.items() if name != "estimates"}
        scanned = pure_estimates.from_isotherms(Fluid(self.p, tables, self.form))
        return dataclasses.replace(self, tables={**tables, "estimates": scanned})

    @property
    def estimates(self) -> PureEstimates:
        """Rough critical constants and liquid volumes, as arrays over the components."""
        return pure_estimates.of_cubic(self.p) if self.form.cubic else self.tables["estimates"]

    def isotherm(self, T: Array) -> Isotherm:
        return Isotherm(self, T, self.at_temperature("helmholtz", T))

    def find_root(
        self, isotherm: Isotherm, P: Array, x: Array, branch: Array, last_step: float
    ) -> Root:
        known, T = self.at_composition("helmholtz", isotherm.known, x), isotherm.T
        liquid_volume = self.estimates.liquid_volume(T, x)
        return Root(density.volume(self, known, T, P, liquid_volume, branch, last_step), False)

    def fugacity(self, isotherm: Isotherm, P: Array, x: Array, root: Root) -> Fugacity:
        return fugacity_of(energy_at(self, isotherm.known, x, root.V), isotherm.T, P, root.V)

    def map_phases(self, function: Callable[[Array, Root], Any], x: Array, roots: Any) -> Any:
        volumes = jnp.stack([root.V for root in roots])
        return jax.lax.map(lambda phase: function(phase[0], Root(phase[1], False)), (x, volumes))

    def pressure(self, T: Array, V: Array, x: Array) -> Array:
        return pressure_of(energy_at(self, self.isotherm(T).known, x, V), T, V)

    def covolume(self, T: Array, x: Array) -> Array:
        if not self.form.cubic:
            return super().covolume(T, x)
        return self.at_composition("helmholtz", self.isotherm(T).known, x)["cubic_b"]

    def residual_gibbs_and_enthalpy(self, T: Array, P: Array, x: Array, root: Root) -> Array:
        isotherm = self.isotherm(T)
        V = isotherm.implicit_root(P, x, root).V
        energy, Z = energy_at(self, isotherm.known, x, V), P * V / (R * T)
        gibbs = energy["energy"] + Z - 1 - jnp.log(Z)
        return jnp.stack([gibbs, enthalpy_of(energy, T, P, V) / (R * T)])

    def residual_enthalpy(self, isotherm: Isotherm, P: Array, x: Array, root: Root) -> Array:
        return enthalpy_of(energy_at(self, isotherm.known, x, root.V), isotherm.T, P, root.V)

    def ln_liquid_coefficients(self, T: Array, P: Array) -> Callable[[Array], Array]:
        isotherm = self.isotherm(T)
        return lambda x: isotherm.ln_phi(P, x, isotherm.find_root(P, x, LIQUID))

    def ln_gamma(self, T: Array, P: Array, x: Array) -> Array:
        pure = jnp.eye(self.form.count)
        ln_phi = jax.lax.map(self.ln_liquid_coefficients(T, P), jnp.vstack([pure, x]))
        return ln_phi[-1] - jnp.sum(pure * ln_phi[:-1], axis=1)

    def excess_enthalpy(self, T: Array, P: Array, x: Array) -> Array:
        isotherm = self.isotherm(T)

        def of_liquid(x: Array) -> Array:
            root = isotherm.implicit_root(P, x, isotherm.find_root(P, x, LIQUID))
            return self.residual_enthalpy(isotherm, P, x, root)

        enthalpies = jax.lax.map(of_liquid, jnp.vstack([jnp.eye(self.form.count), x]))
        return enthalpies[-1] - jnp.sum(x * enthalpies[:-1])

    def are_liquid(self, isotherm: Isotherm, x: Array, roots: Root, count: Array) -> Array:
        """A convention: a liquid is denser and colder than its own pseudo-critical point.

        Alone, that point's temperature is Li's (Can. J. Chem. Eng. 49 (1971) 709), which is near
        the true one. Beside other phases a liquid must have a van der Waals loop, which no
        near-critical gas has.
        """
        shares = x * self.estimates.Vc[None]
        Vc = jnp.sum(shares, axis=1)
        dense = roots.V < Vc
        cold = isotherm.T * Vc < jnp.sum(shares * self.estimates.Tc[None], axis=1)

        def has_loop(phase: tuple[Array, Array]) -> Array:
            x, V = phase
            at = lambda V: pressure_of(energy_at(self, isotherm.known, x, V), isotherm.T, V)
            denser, looser = jax.lax.map(at, V * jnp.array([0.99, 1.01]))
            return looser > denser

        several = lambda: dense & jax.lax.map(has_loop, (x, Vc))
        # If the lightest is not dense, it is the vapour whatever the others are.
        return either((count > 1) & dense[0], several, lambda: dense & cold)

    def is_plainly_liquid(self, T: Array, x: Array, root: Root) -> Array:
        """Denser than its pseudo-critical point by Kay's rule, and much colder."""
        Vc, Tc = jnp.sum(x * self.estimates.Vc), jnp.sum(x * self.estimates.Tc)
        return (root.V < Vc) & (T < _PLAINLY_COLD * Tc)

    @property
    def has_explicit_volumes(self) -> bool:
        return self.form.cubic

    def ln_volatility(self, T: Array) -> Array:
        """Wilson's estimate from the critical constants."""
        pure = self.estimates
        return jnp.log(pure.Pc) + 5.373 * (1 + pure.omega) * (1 - pure.Tc / T)

    def packing(self, x: Array, root: Root) -> Array:
        return jnp.sum(x * self.estimates.compressed) / root.V

    def may_be_supercritical(self, T: float, P: float) -> bool:
        return bool(
            T > _PLAINLY_COLD * self.estimates.Tc.min() or P > 0.2 * self.estimates.Pc.min()
        )

    def liquidity(self, x: np.ndarray, roots: Root, T: Array) -> np.ndarray:
        pure = self.estimates
        hot = T * (x @ pure.Vc) > x @ (pure.Vc * pure.Tc)
        return x @ pure.compressed / roots.V * np.where(hot, 0.2, 1.0)

    def subcritical_limits(self, component: int) -> tuple[float, float]:
        return 0.7 * float(self.estimates.Tc[component]), 0.1 * float(self.estimates.Pc[component])

    def temperature_limits(self, z: np.ndarray, start: float) -> tuple[float, float]:
        return min(0.3 * float(self.estimates.Tc[z > 0].min()), 0.9 * start), 1e4
