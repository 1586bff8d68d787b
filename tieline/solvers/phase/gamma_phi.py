"""The phases of a G^E model: activity coefficients for the liquid, and a vapour of its own (γ–φ).

A liquid's fugacity is x γ times the pure liquid's, which is the vapour pressure with the saturated
vapour's φ and any Poynting factor; for a dissolved gas it is Henry's constant. The vapour is an
ideal gas, unless the model has a Helmholtz energy for it.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from tieline.engine.arrays import Array
from tieline.engine.control import branch as either
from tieline.mixtures.mixture import Mixture
from tieline.solvers.phase import density
from tieline.solvers.phase.base import (
    LIQUID,
    VAPOR,
    Fugacity,
    Isotherm,
    PhaseModel,
    Root,
    asks_for_stable,
)
from tieline.solvers.phase.helmholtz import energy_at, enthalpy_of, fugacity_of, pressure_of
from tieline.units import R

_VAPOR_PACKING = 0.01


class _Known(NamedTuple):
    """What T settles."""

    excess: Any  # the stage in T of G^E
    vapor: Any  # that of the vapour's Helmholtz energy; None for an ideal gas
    ln_Psat: Array  # (N,)
    ln_correction: Array  # (N,): ln φ of each saturated vapour, or −ln γ∞ of a dissolved gas
    liquid_volumes: Array  # (N,)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class GammaPhi(PhaseModel):
    """An isotherm's `known` is a `_Known`."""

    has_critical_point = False
    liquid_volume_curves = ("liquid_volume",)
    step_weights = (0.1, 0.1, 0.3)  # the volumes and the pressure hardly act back on the liquid
    highest_pressure = 1e7

    @classmethod
    def fugacity_curves(cls, mixture: Mixture) -> tuple[str, ...]:
        poynting = any(part.kind == "standard_state" for part in mixture.model.parts)
        return ("vapor_pressure", "henry", *(cls.liquid_volume_curves if poynting else ()))

    def isotherm(self, T: Array) -> Isotherm:
        vapor = self.at_temperature("helmholtz", T) if self.has_helmholtz else None
        excess, ln_Psat = self.at_temperature("excess", T), self.ln_curve("vapor_pressure", T)
        known = _Known(excess, vapor, ln_Psat, 0.0, self.curve("liquid_volume", T)[0])
        pure, correction = jnp.eye(self.form.count), jnp.zeros(self.form.count)
        if vapor is not None:
            uncorrected = Isotherm(self, T, known)

            def ln_phi_saturated(state: tuple[Array, Array]) -> Array:
                x, P = state
                return jnp.sum(x * uncorrected.ln_phi(P, x, uncorrected.find_root(P, x, VAPOR)))

            correction = jax.lax.map(ln_phi_saturated, (pure, jnp.exp(ln_Psat)))
        if "henry" in self.tables:
            # Henry's constant already holds γ at infinite dilution in its solvent.
            gas = self.dissolved_gases
            solvents = jnp.where(gas[:, None], self.tables["solvent"], pure)
            dilute = jax.lax.map(lambda x: self._ln_gamma(excess, x), solvents)
            correction = jnp.where(gas, -jnp.sum(pure * dilute, axis=1), correction)
        return Isotherm(self, T, known._replace(ln_correction=correction))

    def find_root(
        self, isotherm: Isotherm, P: Array, x: Array, branch: Array, last_step: float
    ) -> Root:
        known = isotherm.known

        def vapor_volume() -> Array:
            if known.vapor is None:
                return R * isotherm.T / P
            at_x = self.at_composition("helmholtz", known.vapor, x)
            return density.vapor_volume(self, at_x, isotherm.T, P, last_step)

        liquid_volume = lambda: jnp.sum(x * known.liquid_volumes)
        V = either(branch == LIQUID, liquid_volume, vapor_volume)

        def of_lower_gibbs_energy() -> Root:
            liquid, vapor = self._liquid(isotherm, P, x, V), self._vapor(isotherm, P, x, V)
            condensation = jnp.sum(x * (liquid.ln_phi - vapor.ln_phi))
            is_liquid = (condensation < 0) | jnp.isnan(condensation)
            return Root(jnp.where(is_liquid, liquid_volume(), V), is_liquid)

        return either(
            asks_for_stable(branch), of_lower_gibbs_energy, lambda: Root(V, branch == LIQUID)
        )

    def fugacity(self, isotherm: Isotherm, P: Array, x: Array, root: Root) -> Fugacity:
        phase = isotherm, P, x, root.V
        return either(root.liquid, lambda: self._liquid(*phase), lambda: self._vapor(*phase))

    def _vapor(self, isotherm: Isotherm, P: Array, x: Array, V: Array) -> Fugacity:
        T, known = isotherm.T, isotherm.known.vapor
        if known is None:
            return Fugacity(jnp.zeros_like(x), -jnp.log(P * V / (R * T)))
        return fugacity_of(energy_at(self, known, x, V), T, P, V)

    def _liquid(self, isotherm: Isotherm, P: Array, x: Array, V: Array) -> Fugacity:
        T, known = isotherm.T, isotherm.known
        poynting = self.ln_standard_factor(T, P, jnp.exp(known.ln_Psat), known.liquid_volumes)
        ln_pure = known.ln_Psat + poynting
        if "henry" in self.tables:
            ln_pure = jnp.where(self.dissolved_gases, self.ln_curve("henry", T, P), ln_pure)
        ln_phi = self._ln_gamma(known.excess, x) + ln_pure + known.ln_correction - jnp.log(P)
        return Fugacity(ln_phi, jnp.log(jnp.sum(x * known.liquid_volumes) / V))

    def _ln_gamma(self, excess: Any, x: Array) -> Array:
        return self.at_composition("excess", excess, x)["d_n"]

    def map_phases(self, function: Callable[[Array, Root], Any], x: Array, roots: Any) -> Any:
        return jax.tree.map(lambda *leaves: jnp.stack(leaves), *map(function, x, roots))

    def pressure(self, T: Array, V: Array, x: Array) -> Array:
        """The vapour's, since the liquid is incompressible."""
        if not self.has_helmholtz:
            return R * T / V
        return pressure_of(energy_at(self, self.at_temperature("helmholtz", T), x, V), T, V)

    def residual_gibbs_and_enthalpy(self, T: Array, P: Array, x: Array, root: Root) -> Array:
        residual_gibbs = lambda T: jnp.sum(x * self.isotherm(T).ln_phi(P, x, root))
        gibbs, dG_dT = jax.jvp(residual_gibbs, (T,), (jnp.ones_like(T),))
        return jnp.stack([gibbs, -T * dG_dT])

    def residual_enthalpy(self, isotherm: Isotherm, P: Array, x: Array, root: Root) -> Array:
        T, known = isotherm.T, isotherm.known.vapor

        def of_vapor() -> Array:
            if known is None:
                return jnp.zeros(())
            return enthalpy_of(energy_at(self, known, x, root.V), T, P, root.V)

        of_liquid = lambda: R * T * self.residual_gibbs_and_enthalpy(T, P, x, root)[1]
        return either(root.liquid, of_liquid, of_vapor)

    def ln_liquid_coefficients(self, T: Array, P: Array) -> Callable[[Array], Array]:
        excess = self.at_temperature("excess", T)
        return lambda x: self._ln_gamma(excess, x)

    def ln_gamma(self, T: Array, P: Array, x: Array) -> Array:
        return self.ln_liquid_coefficients(T, P)(x)

    def excess_enthalpy(self, T: Array, P: Array, x: Array) -> Array:
        excess = self.at_composition("excess", self.at_temperature("excess", T), x)
        return -R * T**2 * excess["d_T"]

    def are_liquid(self, isotherm: Isotherm, x: Array, roots: Root, count: Array) -> Array:
        return roots.liquid

    def is_plainly_liquid(self, T: Array, x: Array, root: Root) -> Array:
        return jnp.asarray(root.liquid)

    @property
    def has_explicit_volumes(self) -> bool:
        return True

    def ln_volatility(self, T: Array) -> Array:
        ln_Psat = self.ln_curve("vapor_pressure", T)
        if "henry" not in self.tables:
            return ln_Psat
        return jnp.where(self.dissolved_gases, self.ln_curve("henry", T), ln_Psat)

    def packing(self, x: Array, root: Root) -> Array:
        return jnp.where(root.liquid, 1.0, _VAPOR_PACKING)

    @property
    def dissolved_gases(self) -> np.ndarray:
        if "solvent" not in self.tables:
            return super().dissolved_gases
        return self.tables["solvent"].sum(1) > 0

    def may_be_supercritical(self, T: float, P: float) -> bool:
        return bool(self.dissolved_gases.any())

    def liquidity(self, x: np.ndarray, roots: Root, T: Array) -> np.ndarray:
        return np.where(roots.liquid, 1.0, _VAPOR_PACKING) + np.zeros(x.shape[:-1])

    def subcritical_limits(self, component: int) -> tuple[float, float]:
        return np.inf, np.inf

    def temperature_limits(self, z: np.ndarray, start: float) -> tuple[float, float]:
        """The boundary ends where a component's vapour pressure does."""
        ends = self.tables["vapor_pressure"]["high"][(z > 0) & ~self.dissolved_gases] * (1 - 1e-9)
        return 0.4 * start, ends[ends > 1.1 * start].min(initial=1e4)
