"""The volume at which a Helmholtz energy gives a pressure.

Where the pressure is cubic in V the roots are in closed form. Otherwise Newton's method comes
at the liquid root from the dense side and at the vapour root from the dilute side, so that a
spurious loop inside the two-phase region is never entered.

Throughout, `known` is the energy's stage in the composition, and `ideal_density` is P/RT. A search
ends with the first relative step that is shorter than `last_step`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from tieline.engine.arrays import Array
from tieline.engine.bracketed import Step, bracketed_newton
from tieline.engine.control import branch as either
from tieline.engine.control import loop
from tieline.mixtures.fluid import Fluid
from tieline.solvers.phase.base import LIQUID, asks_for_stable
from tieline.solvers.phase.cubic_roots import cubic_roots
from tieline.units import R

Known = dict[str, Array]

_TYPICAL_LIQUID_DENSITY = 2000.0  # mol/m³; it only sizes the steps towards a vapour's root
_STEPS_TO_LEAVE_SPINODAL = 24
# The searches for a root, in the order in which they are tried.
_OWN_SIDE, _OTHER_SIDE, _THROUGH_LOOPS = range(3)


def volume(
    fluid: Fluid,
    known: Known,
    T: Array,
    P: Array,
    liquid_volume: Array,
    branch: Array,
    last_step: float,
) -> Array:
    """The molar volume on `branch`, or on the only one there is. NaN if there is none.

    `liquid_volume` is an estimate, best on the dense side.
    """
    ideal_density = P / (R * T)
    if fluid.form.cubic:
        liquid, vapor = cubic_roots(known, T, ideal_density)
    else:
        liquid, vapor = _searched_roots(
            fluid, known, ideal_density, 1 / liquid_volume, branch, last_step
        )

    def gibbs(V: Array) -> Array:
        return fluid.at_volume(known, V)["energy"] + ideal_density * V - jnp.log(V)

    named = lambda: jnp.where(branch == LIQUID, liquid, vapor)
    if (stable := asks_for_stable(branch)) is False:
        return named()
    lower = lambda: jnp.where(gibbs(liquid) < gibbs(vapor), liquid, vapor)
    return either(stable & (liquid < vapor), lower, named)


def vapor_volume(fluid: Fluid, known: Known, T: Array, P: Array, last_step: float) -> Array:
    """The volume on the branch that joins the ideal gas; NaN past the end of that branch."""
    return _root_from_one_side(
        fluid, known, P / (R * T), _TYPICAL_LIQUID_DENSITY, False, False, last_step
    )


class _Roots(NamedTuple):
    liquid: Array  # a volume, NaN until it is found
    vapor: Array
    search: Array  # the next to try


def _searched_roots(
    fluid: Fluid,
    known: Known,
    ideal_density: Array,
    liquid_density: Array,
    branch: Array,
    last_step: float,
) -> tuple[Array, Array]:
    """Try the side asked for; then the other; then go through the loops to any stable root."""

    def going(roots: _Roots) -> Array:
        neither = jnp.isnan(roots.liquid) & jnp.isnan(roots.vapor)
        both_wanted = asks_for_stable(branch) & (roots.search <= _OTHER_SIDE)
        return (roots.search <= _THROUGH_LOOPS) & (neither | both_wanted)

    def advance(roots: _Roots) -> _Roots:
        dense_side = (roots.search == _OTHER_SIDE) ^ (branch == LIQUID)
        through_loops = roots.search == _THROUGH_LOOPS
        V = _root_from_one_side(
            fluid, known, ideal_density, liquid_density, dense_side, through_loops, last_step
        )
        liquid, vapor = (
            jnp.where(dense_side, V, roots.liquid),
            jnp.where(dense_side, roots.vapor, V),
        )
        return _Roots(liquid, vapor, roots.search + 1)

    liquid, vapor, _ = loop(going, advance, _Roots(jnp.nan, jnp.nan, _OWN_SIDE))
    return jnp.where(jnp.isnan(liquid), vapor, liquid), jnp.where(jnp.isnan(vapor), liquid, vapor)


def _root_from_one_side(
    fluid: Fluid,
    known: Known,
    ideal_density: Array,
    liquid_density: Array,
    dense_side: Array,
    through_loops: Array,
    last_step: float,
) -> Array:
    """The volume, by Newton's method in the density; NaN at a spinodal, unless `through_loops`."""

    def pressure_residual(density: Array) -> Array:
        result = fluid.at_volume(known, 1 / density)
        return density - result["d_V"] - ideal_density + 0 * result["energy"]  # NaN past a pole

    def step_from(density: Array, memory: tuple[Array, Array]) -> Step:
        steps, was_stable = memory
        residual, stiffness = jax.jvp(pressure_residual, (density,), (jnp.ones_like(density),))
        defined = jnp.isfinite(residual)
        stable = defined & (stiffness > 0)
        # A cold liquid may be denser than the start, which then lies inside its spinodal.
        too_loose = (
            dense_side & defined & ~stable & ~was_stable & (steps < _STEPS_TO_LEAVE_SPINODAL)
        )
        too_dense = ~defined | ((residual > 0) & ~too_loose)
        max_step = 0.04 * liquid_density + jnp.where(dense_side, 0.1, 0.3) * density
        change = jnp.where(
            stable, -residual / stiffness, jnp.where(too_dense, -0.5, 0.5) * max_step
        )
        is_last = stable & (jnp.abs(change) < last_step * density)
        at_spinodal = defined & ~stable & ~too_loose & ~jnp.asarray(through_loops)
        change = jnp.where(at_spinodal, jnp.nan, jnp.clip(change, -max_step, max_step))
        return Step(change, too_dense, is_last, (steps + 1, was_stable | stable))

    guess = jnp.where(dense_side, liquid_density, jnp.minimum(ideal_density, 0.05 * liquid_density))
    # Past the liquid branch's highest pressure there are only spurious roots, as in PC-SAFT.
    densest = jnp.where(through_loops, liquid_density, jnp.inf)
    density, converged = bracketed_newton(step_from, guess, 0.0, densest, (0, False))
    return jnp.where(converged, 1 / density, jnp.nan)
