"""What solvers may ask of a fluid's phases, whatever the family of its model.

A phase is its composition and a `Root`. Given a root, `Isotherm.fugacity` has no loop in it, so a
solver may take the volume as an unknown; `Isotherm.find_root` searches for the root. There are two
families: `helmholtz.EquationOfState` and `gamma_phi.GammaPhi`.
"""

from __future__ import annotations

import abc
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from tieline.codegen.runtime import implicit
from tieline.engine.arrays import Array
from tieline.mixtures.fluid import Fluid
from tieline.mixtures.mixture import Mixture

# The branches of an isotherm on which a root may be asked for. STABLE has the lower Gibbs energy.
VAPOR, LIQUID, STABLE = 0, 1, 2

EXACT = 1e-8
"""After a Newton step this small, relative to the volume, the volume is exact to rounding."""


def asks_for_stable(branch: Array) -> Array:
    """A flag may name a branch too, true for LIQUID. The stable one is then not even compiled."""
    return False if jnp.issubdtype(jnp.result_type(branch), jnp.bool_) else branch == STABLE


class Root(NamedTuple):
    """Which phase a composition is in, at its T and P."""

    V: Array  # molar volume
    liquid: Array  # which of a G^E model's two energies applies; an equation of state ignores it


class Fugacity(NamedTuple):
    """A phase at a given volume."""

    ln_phi: Array  # (N,)
    pressure_residual: Array  # dimensionless, and zero where that volume gives the pressure


class Isotherm(NamedTuple):
    """A fluid at one temperature, with all that T alone settles worked out once."""

    fluid: PhaseModel
    T: Array
    known: Any  # the family's own

    def find_root(self, P: Array, x: Array, branch: Array, last_step: float = EXACT) -> Root:
        """The root on `branch`, or on the only one there is. It has no derivative.

        A search for the volume may end with a relative step as long as `last_step`.
        """
        isotherm, P, x = jax.lax.stop_gradient((self, P, x))
        return isotherm.fluid.find_root(isotherm, P, x, branch, last_step)

    def fugacity(self, P: Array, x: Array, root: Root) -> Fugacity:
        """The phase x at the root's volume, whether or not that gives P."""
        return self.fluid.fugacity(self, P, x, root)

    def implicit_root(self, P: Array, x: Array, root: Root) -> Root:
        """A root that was found, with its volume differentiable in the state and the parameters."""
        # A plain bool stays out of the traced inputs, so that only its own energy is traced.
        plain = isinstance(root.liquid, bool)

        def residual(V: Array, given: Any) -> Array:
            isotherm, P, x, liquid = given
            trial = Root(V, root.liquid if plain else liquid)
            return isotherm.fugacity(P, x, trial).pressure_residual

        given = (self, P, x, None if plain else root.liquid)
        return Root(implicit(residual, root.V, given), root.liquid)

    def ln_phi(self, P: Array, x: Array, root: Root) -> Array:
        """ln φ at a root that was found, differentiable at constant T and P."""
        return self.fugacity(P, x, self.implicit_root(P, x, root)).ln_phi


class PhaseModel(Fluid, abc.ABC):
    """A fluid, with its family's way to describe a phase. `family.phase_model` makes one."""

    has_critical_point: ClassVar[bool]
    """Whether the liquid and the vapour can become one phase."""

    liquid_volume_curves: ClassVar[tuple[str, ...]]
    """The correlations that give a liquid's volume. With any, the liquid is incompressible."""

    step_weights: ClassVar[tuple[float, float, float]]
    """What a unit change counts for in a Newton step: of ln(V₁/V₂), of ln V and of ln P."""

    highest_pressure: ClassVar[float]
    """Where a phase diagram ends by default [Pa]."""

    @classmethod
    @abc.abstractmethod
    def fugacity_curves(cls, mixture: Mixture) -> tuple[str, ...]:
        """The pure components' correlations on which the mixture's fugacities rest."""

    def with_estimates(self) -> Self:
        """With any table of pure estimates made anew, for the present parameters."""
        return self

    # One state, in traced code

    @abc.abstractmethod
    def isotherm(self, T: Array) -> Isotherm:
        """The fluid at T."""

    @abc.abstractmethod
    def find_root(
        self, isotherm: Isotherm, P: Array, x: Array, branch: Array, last_step: float
    ) -> Root:
        """See `Isotherm.find_root`."""

    @abc.abstractmethod
    def fugacity(self, isotherm: Isotherm, P: Array, x: Array, root: Root) -> Fugacity:
        """See `Isotherm.fugacity`."""

    @abc.abstractmethod
    def map_phases(self, function: Callable[[Array, Root], Any], x: Array, roots: Any) -> Any:
        """`function` of each row of x and its root, stacked, in the least compiled code."""

    @abc.abstractmethod
    def pressure(self, T: Array, V: Array, x: Array) -> Array:
        """The pressure of one phase; NaN where the model is undefined."""

    def covolume(self, T: Array, x: Array) -> Array:
        """The b of a cubic equation of state, and NaN for a model that has none."""
        return jnp.nan * jnp.sum(x)

    @abc.abstractmethod
    def residual_gibbs_and_enthalpy(self, T: Array, P: Array, x: Array, root: Root) -> Array:
        """G/RT and H/RT less the ideal gas's, differentiable at a root that was found."""

    @abc.abstractmethod
    def residual_enthalpy(self, isotherm: Isotherm, P: Array, x: Array, root: Root) -> Array:
        """H less the ideal gas's [J/mol], as a function of the root's volume."""

    @abc.abstractmethod
    def ln_liquid_coefficients(self, T: Array, P: Array) -> Callable[[Array], Array]:
        """A liquid's ln(f/x) as a function of x, up to a constant for each component."""

    @abc.abstractmethod
    def ln_gamma(self, T: Array, P: Array, x: Array) -> Array:
        """A liquid's ln γ, relative to the pure liquids at T and P."""

    @abc.abstractmethod
    def excess_enthalpy(self, T: Array, P: Array, x: Array) -> Array:
        """A liquid's H^E [J/mol], relative to the pure liquids at T and P."""

    @abc.abstractmethod
    def are_liquid(self, isotherm: Isotherm, x: Array, roots: Root, count: Array) -> Array:
        """Which rows of x are liquids. The first `count` coexist, and the first is the lightest."""

    @abc.abstractmethod
    def is_plainly_liquid(self, T: Array, x: Array, root: Root) -> Array:
        """Whether no convention would call this phase a vapour."""

    # Estimates, from which solvers start. No result depends on their accuracy.

    @property
    @abc.abstractmethod
    def has_explicit_volumes(self) -> bool:
        """Whether a root is so cheap that solvers need not take volumes as unknowns."""

    @abc.abstractmethod
    def ln_volatility(self, T: Array) -> Array:
        """Roughly, ln of each component's vapour pressure or Henry constant [Pa]."""

    @abc.abstractmethod
    def packing(self, x: Array, root: Root) -> Array:
        """Roughly the fraction of a liquid's density that a phase has, whatever its molecules."""

    # Estimates in NumPy, for fits and phase diagrams

    @abc.abstractmethod
    def may_be_supercritical(self, T: float, P: float) -> bool:
        """Whether some component may be near or past its critical point, up to this T and P."""

    @property
    def dissolved_gases(self) -> np.ndarray:
        """Which components have no pure liquid, since they obey Henry's law."""
        return np.zeros(self.form.count, bool)

    @abc.abstractmethod
    def liquidity(self, x: np.ndarray, roots: Root, T: Array) -> np.ndarray:
        """`packing` over leading axes, cut down for a phase above its pseudo-critical T."""

    @abc.abstractmethod
    def subcritical_limits(self, component: int) -> tuple[float, float]:
        """The T and the P up to which Raoult's law leads to a pure component's saturation."""

    @abc.abstractmethod
    def temperature_limits(self, z: np.ndarray, start: float) -> tuple[float, float]:
        """The range of T in which to follow a boundary of the feed z that begins at `start`."""
