"""A bubble point for a fit: from the last trial's answer, with how far it falls short.

If the model has no bubble point at a measured state, as past its critical point, the answer is the
last one on a route of `routes`, with the length of the route that remains. Both are smooth in the
parameters, so a penalty on that length leads a fit back.

The `margin` is the `boundary.density_gap` at which a walk stops, as if at the critical point.

Unknowns: a route's, and then that gap. At the goal the remaining length is held at zero. Short of
it, the gap is held: at the margin, or where the boundary folds back, since the remaining length is
stationary there.

Data far from any critical point have a margin of None. Their search only tries the goal itself,
since with no walk it compiles in half the time.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from tieline.codegen.runtime import implicit
from tieline.engine import problems
from tieline.engine.arrays import Array
from tieline.engine.continuation import Arrival, Review, Step, Walk, follow
from tieline.engine.control import choose, loop
from tieline.engine.layout import Packed
from tieline.engine.status import Status
from tieline.solvers.phase import raoult
from tieline.solvers.phase.base import PhaseModel
from tieline.solvers.saturation import boundary, passes, routes, substitution
from tieline.solvers.saturation.boundary import Boundary, Goal
from tieline.solvers.saturation.routes import Route

_REMAINING, _GAP = -2, -1  # the last two unknowns
_BESIDES_LN_K = 5  # unknowns: two of volume, the free variable, and those two
_AT_GOAL = 1e-12  # of the length that remains
_HIGHEST_PRESSURE = 2e9
_CLEAR_DIFFERENCE = 0.3  # in mole fraction: such phases are distinct, even with a small gap
_LAST_ANSWER = -1  # an origin beside those of `routes`
_ORIGINS = (
    _LAST_ANSWER,
    routes.AT_THE_GOAL,
    routes.FROM_COMMONEST,
    routes.FROM_HEAVIEST,
    routes.FROM_LOW_PRESSURE,
)
_ORIGINS_WITH_NO_WALK = _ORIGINS[:2]


class Solution(NamedTuple):
    """Where a search ended. The next search may start from it."""

    unknowns: Array  # (N + 5,); NaN if nothing was found
    route: Route
    jacobian: Array  # (N + 4, N + 5), of `_residuals`, or with no walk of `boundary`'s part

    @property
    def is_at_goal(self) -> Array:
        return self.unknowns[_REMAINING] == 0

    @staticmethod
    def size(count: int) -> int:
        """The length of `as_vector`, for `count` components."""
        return (count + _BESIDES_LN_K) + (1 + count)  # the unknowns, and the route

    def as_vector(self) -> Array:
        return jnp.concatenate([self.unknowns, self.route.d_ln_given[None], self.route.dz])

    @staticmethod
    def from_vector(vector: Array) -> "Solution":
        size = (len(vector) - Solution.size(0)) // 2 + _BESIDES_LN_K
        route = Route(vector[size], vector[size + 1 :])
        return Solution(vector[:size], route, jnp.zeros((size - 1, size)))


class NearestBubblePoint(NamedTuple):
    """At the goal if `shortfall` is zero."""

    point: Boundary
    y: Array  # (N,)
    shortfall: Array  # the length of the route that remains


class _Attempts(NamedTuple):
    latest: Solution  # of the attempts that found anything; routes' lengths do not compare
    next_origin: Array  # a place in `_ORIGINS`
    sure: Array


def find(fluid: PhaseModel, goal: Goal, margin: Array | None, last: Solution) -> Solution:
    """Try each origin in turn, beginning with the `last` solution unless that is NaN.

    A density gap of `margin` counts as the critical point. The result has no derivative.
    """
    fluid, goal, last = jax.lax.stop_gradient((fluid, goal, last))
    origins = jnp.array(_ORIGINS_WITH_NO_WALK if margin is None else _ORIGINS)

    def attempt(state: _Attempts) -> _Attempts:
        origin = origins[state.next_origin]
        if margin is None:
            new = _solve_at_goal(fluid, goal, origin, last)
        else:
            new = _walk(fluid, goal, margin, origin, *_start(fluid, goal, origin, last))
        remaining = new.unknowns[_REMAINING]
        # From the commonest component the boundary may end early, so another route is asked too.
        sure = (remaining == 0) | ((remaining > 0) & (origin != routes.FROM_COMMONEST))
        return _Attempts(
            choose(jnp.isnan(remaining), state.latest, new), state.next_origin + 1, sure
        )

    going = lambda state: ~state.sure & (state.next_origin < len(origins))
    first_origin = jnp.where(jnp.isnan(last.unknowns[_REMAINING]), 1, 0)
    nothing = last._replace(unknowns=jnp.full_like(last.unknowns, jnp.nan))
    return loop(going, attempt, _Attempts(nothing, first_origin, False)).latest


def starts_by_full_search(fluid: PhaseModel, goals: Goal) -> np.ndarray:
    """For many goals in NumPy: what `tl.bubble_pressure` finds, as rows of `Solution.as_vector`.

    `find` stops at a fold of the boundary, as beside three phases. The public solver goes round
    it, but takes too long for every trial of a fit. A row is NaN where it finds nothing either.
    """
    packed, count = Packed(fluid), goals.z.shape[1]
    starts = np.full((len(goals.z), Solution.size(count)), np.nan)
    remaining, gap, route = 0.0, 1.0, [1.0, *np.zeros(count)]  # the first step corrects the gap
    for free_T in np.unique(goals.free_T).tolist():
        rows = np.flatnonzero(goals.free_T == free_T)
        goal = Goal(goals.z[rows], goals.given[rows], False, free_T)
        found = problems.solve(
            passes.problem(count, False, free_T, False), packed, goal, rows.shape
        )
        solved = np.column_stack(
            [found.unknowns, np.tile([remaining, gap, *route], (len(rows), 1))]
        )
        starts[rows] = np.where(found.status[:, None] == Status.OK, solved, np.nan)
    return starts


def bubble_point(
    fluid: PhaseModel, goal: Goal, margin: Array | None, solution: Solution
) -> NearestBubblePoint:
    """What `find` found with this margin, as a differentiable function of the fluid and goal."""
    if margin is None:
        own = slice(len(goal.z) + 3)  # the unknowns and the equations of `boundary`
        found, jacobian = solution.unknowns[own], solution.jacobian[own, own]
        unknowns = boundary.implicit_unknowns(fluid, goal, found, jacobian)
        point = Boundary.from_unknowns(unknowns, goal.given, goal.free_T)
        return NearestBubblePoint(point, point.incipient(goal.z), shortfall=0.0)

    def held_row(solution: Solution) -> Array:
        size = len(solution.unknowns)
        return 1.0 * (jnp.arange(size) == size + jnp.where(solution.is_at_goal, _REMAINING, _GAP))

    def equations(unknowns: Array, given: Any) -> Array:
        fluid, goal, solution = given
        held = jnp.sum(held_row(solution) * (unknowns - solution.unknowns))
        return jnp.append(_residuals(fluid, goal, solution.route, unknowns), held)

    jacobian = jnp.vstack([solution.jacobian, held_row(solution)])
    unknowns = implicit(equations, solution.unknowns, (fluid, goal, solution), jacobian)
    z, point = solution.route.place(goal, unknowns[:_GAP])
    return NearestBubblePoint(point, point.incipient(z), unknowns[_REMAINING])


def _residuals(fluid: PhaseModel, goal: Goal, route: Route, unknowns: Array) -> Array:
    gap = boundary.density_gap(fluid, *route.place(goal, unknowns[:_GAP]), False)
    return jnp.append(route.residuals(fluid, goal, unknowns[:_GAP], False), gap - unknowns[_GAP])


def _is_acceptable(goal: Goal, origin: Array, point: Boundary, y: Array, jacobian: Array) -> Array:
    """Whether a solution of the equations has stable phases, and is not the retrograde one."""
    is_normal = boundary.is_normal(boundary.stability_trend(jacobian, y), False, goal.free_T)
    # A dissolved gas may boil out on cooling, so with T free only a guess has to be normal.
    either_kind = goal.free_T & (origin != routes.AT_THE_GOAL)
    stable = boundary.is_mechanically_stable(jacobian, len(y))
    return (is_normal | either_kind) & stable & (point.P < _HIGHEST_PRESSURE)


def _solve_at_goal(fluid: PhaseModel, goal: Goal, origin: Array, last: Solution) -> Solution:
    """By Newton's method, from the last answer or from substitution. Its route stays unused."""
    goal = goal._replace(dew=False)  # a plain bool, so that no dew point is traced

    def by_substitution() -> Array:
        estimate = raoult.saturation(fluid, goal.z, goal.given, False, goal.free_T)
        point = substitution.approach(fluid, goal, estimate, substitution.CAREFUL)
        return point.unknowns(goal.free_T)

    from_last_answer = lambda: last.unknowns[:_REMAINING]
    guess = jax.lax.cond(origin == _LAST_ANSWER, from_last_answer, by_substitution)
    end, solved = boundary.by_newton(fluid, goal, guess)
    point = Boundary.from_unknowns(end.root, goal.given, goal.free_T)
    gap = boundary.density_gap(fluid, goal.z, point, False)
    solved &= _is_acceptable(goal, origin, point, point.incipient(goal.z), end.jacobian)
    unknowns = jnp.append(end.root, jnp.stack([0.0, gap]))
    unknowns = jnp.where(solved & (gap > boundary.CLEAR_GAP), unknowns, jnp.nan)
    return Solution(unknowns, last.route, jnp.pad(end.jacobian, ((0, 1), (0, 2))))


def _start(fluid: PhaseModel, goal: Goal, origin: Array, last: Solution) -> tuple[Solution, Array]:
    """Where a walk from `origin` begins, and the index of the unknown that is held there."""

    def from_last_answer() -> tuple[Solution, Array]:
        held = jnp.where(last.unknowns[_REMAINING] > 0, _GAP, _REMAINING)
        return last, len(last.unknowns) + held

    def from_origin() -> tuple[Solution, Array]:
        route, guess, held, _ = routes.start(fluid, goal, origin)
        gap = boundary.density_gap(fluid, *route.place(goal, guess), False)
        return last._replace(unknowns=jnp.append(guess, gap), route=route), held

    return jax.lax.cond(origin == _LAST_ANSWER, from_last_answer, from_origin)


def _walk(
    fluid: PhaseModel, goal: Goal, margin: Array, origin: Array, start: Solution, first_held: Array
) -> Solution:
    """From `start` to the goal, or to the margin, or else as far as the boundary goes."""
    route, size = start.route, len(start.unknowns)
    ends = jnp.array([route.length_weight(goal), 0.0])
    weights = jnp.append(boundary.newton_weights(fluid, goal), ends)

    def choose_step(walk: Walk) -> Step:
        point, tangent = walk.point, walk.tangent
        length = jnp.clip(-point[_REMAINING] / tangent[_REMAINING], -walk.length, walk.length)
        # Close in on a critical point by degrees, holding the gap, so as never to step onto it.
        least_gap = jnp.maximum(0.3 * point[_GAP], margin)
        closing = point[_GAP] + length * tangent[_GAP] < least_gap
        length = jnp.where(closing, (least_gap - point[_GAP]) / tangent[_GAP], length)
        held = size + jnp.where(closing, _GAP, _REMAINING)
        return Step(length, jnp.where(walk.steps == 0, first_held, held))

    def review(walk: Walk, new: Arrival) -> Review:
        z, point = route.place(goal, new.point[:_GAP])
        remaining, gap = new.point[_REMAINING], new.point[_GAP]
        y = point.incipient(z)
        accepted = _is_acceptable(goal, origin, point, y, new.jacobian)
        # A guess must not end near a critical point, on whose far side lie the dew points.
        is_guess = (walk.steps == 0) & (origin != _LAST_ANSWER)
        distinct = (gap > boundary.CLEAR_GAP) | (jnp.max(jnp.abs(y - z)) > _CLEAR_DIFFERENCE)
        accepted &= (gap > 0.999 * margin) & (distinct | ~is_guess)
        accepted &= jnp.min(z) > -1e-9
        done = (jnp.abs(remaining) < _AT_GOAL) | ((remaining > 0) & (gap < 1.001 * margin))
        return Review(accepted, done, record=new.jacobian)

    walk = follow(
        lambda unknowns: _residuals(fluid, goal, route, unknowns),
        start.unknowns,
        record=jnp.full_like(start.jacobian, jnp.nan),  # at the last point that was accepted
        weights=lambda _: weights,
        choose_step=choose_step,
        review=review,
        heading=lambda _: -1.0 * (jnp.arange(size) == size + _REMAINING),
        is_hopeless=lambda unknowns: unknowns[_GAP] < margin / 2,
        # Beside a critical point the Jacobian, from the last step but one, changes fast.
        tolerance=lambda _: 1e-8 if fluid.has_critical_point else 1e-7,
        shortest=1e-3,
        max_steps=60,
    )
    remaining = walk.point[_REMAINING]
    remaining = jnp.where(jnp.abs(remaining) < _AT_GOAL, 0.0, remaining)
    unknowns = jnp.append(walk.point[:_REMAINING], jnp.stack([remaining, walk.point[_GAP]]))
    found = ~jnp.isnan(walk.record[0, 0]) & (remaining >= 0)
    return Solution(jnp.where(found, unknowns, jnp.nan), route, walk.record)
