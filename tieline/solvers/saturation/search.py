"""The careful search for a bubble or dew point: follow a phase boundary until it gets there.

The routes of `routes` are tried in turn. A walk never steps onto the trivial solution, in which
both phases are the same. It closes in on a critical point by degrees, and then leaps over it
(Michelsen, Fluid Phase Equilib. 4 (1980) 1); beyond, bubble points have become dew points.
"""

from typing import NamedTuple

import jax.numpy as jnp

from tieline.engine.arrays import Array
from tieline.engine.continuation import Arrival, Review, Step, Walk, follow
from tieline.engine.control import choose, loop
from tieline.solvers.phase.base import PhaseModel
from tieline.solvers.saturation import boundary, routes
from tieline.solvers.saturation.boundary import Boundary, Goal

# What a search has found at the goal's feed and given T or P, from worst to best.
NOTHING = 0
OTHER_SOLUTION = 1  # retrograde where the normal one was asked for, or the reverse
WANTED = 2

_REMAINING = -1  # the last of a route's unknowns
_AT_GOAL = 1e-11  # of the length that remains
_ROUNDING, _LARGEST_ERROR = 1e-13, 3e-5
_LEAP_FROM, _NEAR_CRITICAL = 0.02, 0.2  # of the largest difference between the phases
_T_LIMITS, _P_LIMITS = (1.0, 5e3), (1e-100, 2e9)


class Outcome(NamedTuple):
    """The best that the routes so far have found."""

    point: Boundary
    quality: Array  # NOTHING, OTHER_SOLUTION or WANTED
    envelope_limit: Array  # the highest given T or P of an envelope seen whole; otherwise NaN


class _Record(NamedTuple):
    """What a walk keeps of its past."""

    outcome: Outcome
    side: Array  # the sign of the remaining length, until the goal is next passed
    past_critical: Array  # whether an odd number of critical points lie behind
    least_remaining: Array


def search(fluid: PhaseModel, goal: Goal) -> Outcome:
    """Try each route until one finds the point, or shows the whole envelope to lack it."""
    last = routes.FROM_OTHER_SIDE if fluid.has_critical_point else routes.FROM_COMMONEST

    def going(state: tuple[Array, Outcome]) -> Array:
        origin, outcome = state
        return (origin <= last) & (outcome.quality < WANTED) & jnp.isnan(outcome.envelope_limit)

    def advance(state: tuple[Array, Outcome]) -> tuple[Array, Outcome]:
        origin, outcome = state
        return origin + 1, _walk(fluid, goal, origin, outcome)

    nowhere = Boundary(jnp.nan, jnp.nan, jnp.zeros_like(goal.z), 0.0, 0.0)
    return loop(going, advance, (routes.AT_THE_GOAL, Outcome(nowhere, NOTHING, jnp.nan)))[1]


def _walk(fluid: PhaseModel, goal: Goal, origin: Array, outcome: Outcome) -> Outcome:
    """`outcome`, improved by what lies on the route from `origin`."""
    count = len(goal.z)
    route, guess, first_held, dew = routes.start(fluid, goal, origin)
    present = goal.z > 0

    def differences(unknowns: Array) -> Array:
        """Between the phases: ln K of the components that are present, and ln of the volumes."""
        return unknowns[: count + 1] * jnp.append(present, True)

    def rounding_error(unknowns: Array) -> Array:
        """How far rounding can move a solution: as the inverse cube of the phases' difference."""
        return jnp.minimum(_ROUNDING / jnp.max(jnp.abs(differences(unknowns))) ** 3, _LARGEST_ERROR)

    def is_at_goal(unknowns: Array) -> Array:
        return jnp.abs(unknowns[_REMAINING]) < jnp.maximum(rounding_error(unknowns), _AT_GOAL)

    def weights(unknowns: Array) -> Array:
        free = jnp.where(goal.free_T, boundary.LN_T_WEIGHT, 1.0)
        others = jnp.array([1.0, 1.0, free, route.length_weight(goal)])
        return jnp.append(present * 3 / (3 + jnp.abs(unknowns[:count])), others)

    def heading(unknowns: Array) -> Array:
        """Up in pressure or into the mixture, unless the goal lies lower on the same side."""
        holds_remaining = first_held == len(guess) - 1
        onwards = jnp.where(holds_remaining, -1.0, 1.0)  # that length falls, and a pressure rises
        lies_lower = (origin == routes.FROM_LOW_PRESSURE) & (unknowns[_REMAINING] < 0)
        return jnp.where(lies_lower, -onwards, onwards) * (jnp.arange(len(guess)) == first_held)

    def choose_step(walk: Walk) -> Step:
        point, tangent = walk.point, walk.tangent
        widest = jnp.argmax(jnp.abs(differences(point)))
        difference, to_critical = jnp.abs(point[widest]), -point[widest] / tangent[widest]
        leap = (difference < _LEAP_FROM) & (walk.length > 1.5 * to_critical)
        closing = jnp.where(leap, 2 * to_critical, jnp.minimum(walk.length, 0.6 * to_critical))
        length = jnp.where(to_critical > 0, closing, walk.length)

        remaining = point[_REMAINING]
        to_goal, overshot = -remaining / tangent[_REMAINING], remaining * walk.record.side < 0
        aiming = (overshot | ((to_goal > 0) & (to_goal < length))) & ~is_at_goal(point)
        length = jnp.where(aiming, jnp.maximum(to_goal, -walk.length), length)

        # Holding a difference between the phases rules out the trivial solution.
        hold_widest = (difference < _NEAR_CRITICAL) & (jnp.abs(tangent[widest]) > 0.05)
        held = jnp.where(hold_widest, widest, jnp.argmax(jnp.abs(tangent) * weights(point)))
        return Step(length, jnp.where(walk.steps == 0, first_held, held))

    def review(walk: Walk, new: Arrival) -> Review:
        first, record = walk.steps == 0, walk.record
        z, point = route.place(goal, new.point)
        remaining, remaining_rate = new.point[_REMAINING], new.tangent[_REMAINING]
        at_goal = is_at_goal(new.point)
        side = jnp.where(first, jnp.sign(remaining), record.side)
        # Past the goal and already heading back, a step may have gone over two solutions.
        skipped = ~at_goal & (remaining * side < 0) & (remaining * remaining_rate < 0)
        distinct = boundary.density_gap(fluid, z, point, dew) > boundary.CLEAR_GAP
        accepted = boundary.is_mechanically_stable(new.jacobian, count)
        accepted &= jnp.where(first, distinct, ~skipped)

        # The differences between the phases all change sign together only at a critical point.
        crossed = ~first & (jnp.sum(differences(new.point) * differences(walk.point)) < 0)
        past_critical = record.past_critical ^ crossed
        right_kind = (dew ^ past_critical) == goal.dew
        quality = jnp.where(at_goal & right_kind, _quality(goal, z, point, new.jacobian), NOTHING)

        least_remaining = jnp.fmin(record.least_remaining, _least_remaining(walk, new))
        # This side has been walked from low pressure to the critical point, and the other side
        # leads away from the goal. So the highest given T or P lies behind.
        seen_whole = past_critical & ~right_kind & ~route.changes_feed & (remaining_rate > 0)
        best = record.outcome
        _, landed = route.place(goal, _onto_the_goal(new))
        outcome = Outcome(
            point=choose(quality > best.quality, landed, best.point),
            quality=jnp.maximum(quality, best.quality),
            envelope_limit=jnp.where(seen_whole, goal.given * jnp.exp(-least_remaining), jnp.nan),
        )
        dead_end = _is_out_of_range(z, point) | (route.changes_feed & past_critical)
        done = (quality == WANTED) | seen_whole | dead_end | (origin == routes.AT_THE_GOAL)
        side = jnp.where(at_goal, jnp.sign(remaining_rate), side)
        return Review(accepted, done, _Record(outcome, side, past_critical, least_remaining))

    return follow(
        lambda unknowns: route.residuals(fluid, goal, unknowns, dew),
        guess,
        _Record(outcome, side=0.0, past_critical=False, least_remaining=jnp.inf),
        weights=weights,
        choose_step=choose_step,
        review=review,
        heading=heading,
        tolerance=lambda unknowns: jnp.maximum(rounding_error(unknowns) / 20, 1e-8),
        shortest=1e-7,
        max_steps=400,
    ).record.outcome


def _quality(goal: Goal, z: Array, point: Boundary, jacobian: Array) -> Array:
    """Of a point of the right kind, at the goal."""
    trend = boundary.stability_trend(jacobian, point.incipient(z))
    wanted = boundary.is_normal(trend, goal.dew, goal.free_T) ^ goal.retrograde
    return jnp.where(wanted, WANTED, OTHER_SOLUTION)


def _onto_the_goal(new: Arrival) -> Array:
    """The unknowns of a point that is all but there, carried the rest of the way on the tangent."""
    rest = jnp.nan_to_num(-new.point[_REMAINING] / new.tangent[_REMAINING])
    return new.point + jnp.clip(rest, -1e-3, 1e-3) * new.tangent


def _least_remaining(walk: Walk, new: Arrival) -> Array:
    """Over one step. If the route turns back within it, that is the vertex of a parabola."""
    held, rate_before = new.step.held, walk.tangent[_REMAINING]
    rate_after = new.tangent[_REMAINING] * walk.tangent[held] / new.tangent[held]
    to_vertex = new.step.length * rate_before / (rate_before - rate_after)
    vertex = walk.point[_REMAINING] + to_vertex * rate_before / 2
    return jnp.where((rate_before < 0) & (rate_after > 0), vertex, new.point[_REMAINING])


def _is_out_of_range(z: Array, point: Boundary) -> Array:
    outside = lambda value, limits: (value < limits[0]) | (value > limits[1])
    return outside(point.T, _T_LIMITS) | outside(point.P, _P_LIMITS) | (jnp.min(z) < -1e-9)
