"""The equations of a phase boundary.

A feed z meets an incipient phase w = z K: its first bubble, or at a dew point its first drop. Of T
and P one is given, and the other is free.

Unknowns, in this order: ln K of each component; ln of the incipient phase's volume over the
feed's; ln of the feed's volume; and ln of the free one of T and P. Working in ln K makes a mole
fraction of exactly zero ordinary, and with volumes as unknowns there is no inner loop.

Equations, in this order: equal fugacities of each component; the incipient phase at the pressure;
the feed at the pressure; and Σ w = 1.
"""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from tieline.codegen.runtime import NewtonState, implicit, newton
from tieline.engine.arrays import Array
from tieline.engine.control import branch, choose
from tieline.solvers.phase.base import Isotherm, PhaseModel, Root

CLEAR_GAP = np.log(1.5)
"""A `density_gap` above this is far from a critical point, and so from the trivial solution."""

LN_T_WEIGHT = 8.0
"""In the size of a step, a change of ln T counts as this many of ln P."""


class Goal(NamedTuple):
    """The bubble or dew point that is asked for."""

    z: Array  # (N,), the feed
    given: Array  # P if `free_T`, and otherwise T
    dew: Array
    free_T: Array
    retrograde: Array = False  # of two solutions, the one that is not `is_normal`


class Boundary(NamedTuple):
    """A point of a phase boundary, or a guess of one."""

    T: Array
    P: Array
    ln_K: Array  # (N,)
    ln_volume_ratio: Array  # the incipient phase's over the feed's
    ln_V: Array  # the feed's

    @staticmethod
    def from_unknowns(unknowns: Array, given: Array, free_T: Array) -> Boundary:
        free = jnp.exp(unknowns[-1])
        T, P = branch(free_T, lambda: (free, given), lambda: (given, free))
        return Boundary(T, P, unknowns[:-3], unknowns[-3], unknowns[-2])

    def unknowns(self, free_T: Array) -> Array:
        ln_free = jnp.log(jnp.where(free_T, self.T, self.P))
        return jnp.append(self.ln_K, jnp.stack([self.ln_volume_ratio, self.ln_V, ln_free]))

    def incipient(self, z: Array) -> Array:
        """The incipient phase's mole fractions."""
        amounts = z * jnp.exp(self.ln_K)
        return amounts / jnp.sum(amounts)

    def roots(self, dew: Array) -> tuple[Root, Root]:
        """The feed's and the incipient phase's."""
        feed_is_liquid = dew ^ True  # `~` would spoil a plain bool
        incipient_V = jnp.exp(self.ln_V + self.ln_volume_ratio)
        return Root(jnp.exp(self.ln_V), feed_is_liquid), Root(incipient_V, dew)


def residuals(isotherm: Isotherm, z: Array, point: Boundary, dew: Array) -> Array:
    """Of the equations, for the fluid at the point's temperature: shape (N + 3,)."""
    feed_root, incipient_root = point.roots(dew)
    feed = isotherm.fugacity(point.P, z, feed_root)
    incipient = isotherm.fugacity(point.P, point.incipient(z), incipient_root)
    total = jnp.sum(z * jnp.exp(point.ln_K))
    closure = jnp.stack([incipient.pressure_residual, feed.pressure_residual, total - 1])
    return jnp.concatenate([point.ln_K + incipient.ln_phi - feed.ln_phi, closure])


def newton_weights(fluid: PhaseModel, goal: Goal) -> Array:
    """What a unit change of each unknown counts for in a step; an absent component's, nothing."""
    ratio, volume, pressure = fluid.step_weights
    free = jnp.where(goal.free_T, LN_T_WEIGHT, pressure)
    return jnp.append(0.25 * (goal.z > 0), jnp.array([ratio, volume, free]))


def by_newton(fluid: PhaseModel, goal: Goal, guess: Array) -> tuple[NewtonState, Array]:
    """From a guess of the unknowns: where it ended, and whether that is a solution."""
    # Where T is known to be given when this is traced, its isotherm is worked out only once.
    given_isotherm = fluid.isotherm(goal.given) if goal.free_T is False else None
    point_of = lambda unknowns: Boundary.from_unknowns(unknowns, goal.given, goal.free_T)

    def equations(unknowns: Array) -> Array:
        point = point_of(unknowns)
        return residuals(given_isotherm or fluid.isotherm(point.T), goal.z, point, goal.dew)

    weights = newton_weights(fluid, goal)
    end, converged = newton(
        equations, guess, lambda _: weights, max_step=0.7, tolerance=2e-7, max_steps=15
    )
    return end, converged & is_mechanically_stable(end.jacobian, len(goal.z))


def solve(fluid: PhaseModel, goal: Goal, guess: Boundary) -> tuple[Boundary, Array, Array]:
    """`by_newton`: the point, its `stability_trend`, and whether it is a solution."""
    end, solved = by_newton(fluid, goal, guess.unknowns(goal.free_T))
    point = Boundary.from_unknowns(end.root, goal.given, goal.free_T)
    return point, stability_trend(end.jacobian, point.incipient(goal.z)), solved


def implicit_unknowns(
    fluid: PhaseModel, goal: Goal, unknowns: Array, jacobian: Array | None = None
) -> Array:
    """A solution, as a differentiable function of the fluid and the goal; see `implicit`."""
    # A plain bool stays out of the traced inputs, so that only its own case is traced.
    plain = {name: flag for name, flag in goal._asdict().items() if isinstance(flag, bool)}

    def equations(unknowns: Array, inputs: tuple[PhaseModel, Goal]) -> Array:
        fluid, goal = inputs[0], inputs[1]._replace(**plain)
        point = Boundary.from_unknowns(unknowns, goal.given, goal.free_T)
        return residuals(fluid.isotherm(point.T), goal.z, point, goal.dew)

    return implicit(equations, unknowns, (fluid, goal), jacobian)


# A solution of the equations is not always the answer. These tests tell. `jacobian` is that of
# `residuals` in the unknowns; further rows and columns do no harm.


def density_gap(fluid: PhaseModel, z: Array, point: Boundary, dew: Array) -> Array:
    """ln of how much more closely packed the liquid is than the vapour; 0 at a critical point."""
    feed, incipient = point.roots(dew)
    ratio = fluid.packing(z, feed) / fluid.packing(point.incipient(z), incipient)
    return jnp.where(dew, -1.0, 1.0) * jnp.log(ratio)


def has_vapor_where_expected(
    isotherm: Isotherm, z: Array, point: Boundary, roots: tuple[Root, Root], dew: Array
) -> Array:
    """Whether the feed is the vapour, for a dew point; or else whether the incipient phase is.

    The vapour is the one that a flash would call so: the lightest that is not a liquid. Of two that
    it would call liquids, the less closely packed still counts, as dense CO2 over an oil does. But
    a plain liquid does not, such as cold CO2 from which water separates.
    """
    fluid, (feed, incipient) = isotherm.fluid, roots
    phases = (z, feed), (point.incipient(z), incipient)
    # The phases that ought to be these, if the point is what was asked for. Each is x and a root.
    vapor, liquid = choose(dew, phases, phases[::-1])
    mass_density = lambda x, root: jnp.sum(x * fluid.tables["molar_mass"]) / root.V
    lighter = mass_density(*vapor) < mass_density(*liquid)
    in_order = choose(lighter, (vapor, liquid), (liquid, vapor))
    x, ordered_roots = jax.tree.map(lambda *leaves: jnp.stack(leaves), *in_order)
    liquids = fluid.are_liquid(isotherm, x, ordered_roots, count=2)
    labelled_vapor = jnp.where(lighter, ~liquids[0], liquids[0] & ~liquids[1])
    looser = fluid.packing(*vapor) < fluid.packing(*liquid)
    could_be_vapor = looser & ~fluid.is_plainly_liquid(isotherm.T, *vapor)
    return jnp.where(liquids.all(), could_be_vapor, labelled_vapor)


def is_mechanically_stable(jacobian: Array, count: int) -> Array:
    """Whether each phase's pressure falls as its volume grows, for `count` components."""
    return (jacobian[count, count] < 0) & (jacobian[count + 1, count + 1] < 0)


def stability_trend(jacobian: Array, w: Array) -> Array:
    """How the incipient phase's tangent-plane distance changes with ln of the free variable.

    The distance is Σ w times the fugacity residuals. It is zero on the boundary, and the feed is
    stable on the side where it is positive. Both compositions are held, and both volumes follow.
    """
    count = len(w)
    ratio, volume, free = count, count + 1, count + 2  # columns
    incipient, feed = jacobian[count], jacobian[count + 1]  # the two pressures' rows
    volume_change = -feed[free] / feed[volume]
    ratio_change = -(incipient[free] + incipient[volume] * volume_change) / incipient[ratio]
    rows = jacobian[:count]
    change = rows[:, free] + rows[:, ratio] * ratio_change + rows[:, volume] * volume_change
    return jnp.sum(w * change)


def is_normal(trend: Array, dew: Array, free_T: Array) -> Array:
    """Whether a point of this `stability_trend` is of the usual kind, and not retrograde.

    Usually a liquid is stable at higher P or lower T, and a vapour at lower P or higher T.
    """
    stable_above = dew == free_T  # at higher values of the free variable
    return (trend > 0) == stable_above
