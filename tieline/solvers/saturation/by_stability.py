"""A bubble or dew point from tests of the feed's stability along the whole isobar or isotherm.

Wherever the feed turns unstable, the phase that proves it tells which kind of boundary that is, and
starts Newton's method. This takes a hundred times as long as the other ways, but it follows no
curve, and so finds the point beside a three-phase region too. Its "none" is evidence.
"""

from typing import NamedTuple

import jax.numpy as jnp

from tieline.engine.arrays import Array
from tieline.engine.control import branch, choose, like
from tieline.engine.status import Status
from tieline.solvers import scan, stability
from tieline.solvers.phase.base import Isotherm, PhaseModel, Root
from tieline.solvers.saturation import boundary
from tieline.solvers.saturation.boundary import Boundary, Goal

_BRACKET = 1e-6  # in ln T or ln P, around a boundary
_NEAR = 3e-3  # how far from there Newton's root may lie; the test is blunt near a critical point
_NEAR_CRITICAL = 0.02  # in ln K and ln V
_LEAST_DIFFERENCE = 1e-4  # in ln K or ln V, between phases that are not the trivial solution


class Finding(NamedTuple):
    """The best boundary so far."""

    point: Boundary
    status: Array  # OK; NOT_CONVERGED for one that was seen but not solved; or NO_SOLUTION


class _Test(NamedTuple):
    feed: Root
    trial: stability.Trial

    @property
    def is_unstable(self) -> Array:
        return self.trial.tangent_plane_distance < stability.UNSTABLE_BELOW


def search(fluid: PhaseModel, goal: Goal, unstable_at: Array) -> Finding:
    """The first normal point from the feed's own end of the line, or the first retrograde one.

    Unless `goal.retrograde`, a retrograde point will do where there is no normal one.
    `unstable_at` is a position on the `scan.Line` where the feed is known to split, or NaN.
    """
    z, line = goal.z, scan.Line(goal.z, goal.given, goal.free_T)

    def evaluate(isotherm: Isotherm, P: Array, feed: Root) -> _Test:
        plane = stability.tangent_plane(isotherm, P, z, feed)
        trial = stability.least_stable_phase(
            isotherm, P, plane, z[None], feed.V[None], thorough=True
        )
        return _Test(feed, trial)

    def is_boundary(a: _Test, b: _Test) -> Array:
        defined = jnp.isfinite(a.trial.tangent_plane_distance + b.trial.tangent_plane_distance)
        return defined & (a.is_unstable != b.is_unstable)

    def review(_: scan.Sample, last: scan.Sample, new: scan.Sample, best: Finding) -> scan.Review:
        # The scan comes from the side on which a normal point's feed is stable.
        normal = new.value.is_unstable
        wanted = normal ^ goal.retrograde
        worth_solving = wanted | (~goal.retrograde & (best.status != Status.OK))
        solved = lambda: like(best, _solved(fluid, goal, choose(normal, new, last)))
        none = best._replace(status=jnp.full_like(best.status, Status.NO_SOLUTION))
        found = branch(is_boundary(last.value, new.value) & worth_solving, solved, lambda: none)
        seen = found.status != Status.NO_SOLUTION
        return scan.Review(choose(seen, found, best), done=seen & wanted)

    liquid_end, vapor_end = line.ends(fluid)
    # The known position lies inside the ends, however poor Raoult's law may be.
    liquid_end = jnp.fmin(liquid_end, unstable_at - 0.1)
    vapor_end = jnp.fmax(vapor_end, unstable_at + 0.1)
    root = Root(1.0, False)
    found, finished = scan.scan(
        fluid,
        line,
        *choose(goal.dew, (vapor_end, liquid_end), (liquid_end, vapor_end)),
        evaluate=evaluate,
        example=_Test(root, stability.Trial(0.0, z, root)),
        resolution=lambda a, b: jnp.where(is_boundary(a, b), _BRACKET, jnp.inf),
        review=review,
        record=Finding(Boundary(jnp.nan, jnp.nan, z, 0.0, 0.0), int(Status.NO_SOLUTION)),
        through=unstable_at,
    )
    unproven = ~finished & (found.status == Status.NO_SOLUTION)
    return found._replace(status=jnp.where(unproven, Status.NOT_CONVERGED, found.status))


def _solved(fluid: PhaseModel, goal: Goal, inside: scan.Sample) -> Finding:
    """The boundary next to a sample where the feed splits; NO_SOLUTION if it is of another kind."""
    z, line, (feed, trial) = goal.z, scan.Line(goal.z, goal.given, goal.free_T), inside.value
    T, P = line.state(inside.position)
    ln_K = jnp.where(z > 0, trial.ln_w - stability.ln_of(z), 0.0)
    guess = Boundary(T, P, ln_K, jnp.log(trial.root.V / feed.V), jnp.log(feed.V))
    right_kind = boundary.has_vapor_where_expected(
        fluid.isotherm(T), z, guess, (feed, trial.root), goal.dew
    )

    point, _, solved = boundary.solve(fluid, goal, guess)
    differences = jnp.append(jnp.where(z > 0, point.ln_K, 0.0), point.ln_volume_ratio)
    solved &= jnp.max(jnp.abs(differences)) > _LEAST_DIFFERENCE
    solved &= jnp.abs(line.position(point.T, point.P) - inside.position) < _NEAR
    status = jnp.where(solved, Status.OK, Status.NOT_CONVERGED)
    # So near a critical point the feed is unstable to both sides, and the trial may be on either.
    unsure = jnp.maximum(jnp.max(jnp.abs(ln_K)), jnp.abs(guess.ln_volume_ratio)) < _NEAR_CRITICAL
    other_kind = jnp.where(unsure & ~solved, Status.NOT_CONVERGED, Status.NO_SOLUTION)
    return Finding(point, jnp.where(right_kind, status, other_kind))
