"""The passes that find a bubble or dew point, on the equations of `boundary`.

A few substitutions and Newton's method settle most states. The rest go to `boundary_search`.
Then the feed's stability is tested, and a drop that is not the first to form is replaced.
"""

import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from tieline.codegen.runtime import implicit, linearized, solve_linear
from tieline.mixtures.fluid import Fluid
from tieline.solvers import boundary, boundary_search, phases, stability
from tieline.solvers.boundary import Boundary
from tieline.solvers.boundary_search import OTHER_BRANCH, WANTED, Goal
from tieline.solvers.density import STABLE
from tieline.solvers.engine import Pass, Problem, branch, choose, loop
from tieline.solvers.status import Status


class Found(NamedTuple):
    """`w` is the incipient phase, or the one that proved the feed unstable."""

    T: Any
    P: Any
    w: Any
    inner: Any
    reach: Any
    status: Any


@functools.cache
def problem(count: int, dew: bool, free_T: bool, check_stability: bool) -> Problem:
    """Its spec is a `Goal`, whose `dew` and `free_T` must be these."""
    passes = [Pass(_fast, (dew, free_T)), Pass(_careful, after=Status.NOT_CONVERGED)]
    if check_stability:
        passes += [Pass(_tested, after=Status.OK), Pass(_first_to_form, after=Status.UNSTABLE)]
    spec = Goal(np.zeros(count), 0.0, False, False, False)
    blank = Found(0.0, 0.0, np.zeros(count), np.zeros(count + 2), np.nan, 0)
    return Problem(spec, blank, tuple(passes), functools.partial(_attach, dew, free_T))


def _found(z: Any, point: Boundary, status: Any, reach: Any = jnp.nan) -> Found:
    return Found(point.T, point.P, boundary.incipient(z, point.inner), point.inner, reach, status)


def _state(given: Any, ln_free: Any, free_T: Any) -> tuple[Any, Any]:
    free = jnp.exp(ln_free)
    return branch(free_T, lambda: (free, given), lambda: (given, free))


def _unknowns(point: Boundary | Found, free_T: Any) -> Any:
    return jnp.append(point.inner, jnp.log(jnp.where(free_T, point.T, point.P)))


def _newton(fluid: Fluid, goal: Goal, guess: Boundary, dew: Any, free_T: Any) -> Found:
    """From `guess`. Only a point that is plainly of the kind asked for is accepted."""
    fixed = phases.isotherm(fluid, goal.given) if free_T is False else None
    size = len(goal.z) + 3
    weights = jnp.append(
        jnp.full(size - 3, 0.3), jnp.array([1.0, 3.0, jnp.where(free_T, 8.0, 1.0)])
    )

    def equations(u: Any) -> Any:
        T, P = _state(goal.given, u[-1], free_T)
        return boundary.residual(fixed or phases.isotherm(fluid, T), P, goal.z, u[:-1], dew)

    def advance(state: Any) -> Any:
        count, u, _, _ = state
        error, jacobian = linearized(equations, u)
        step = solve_linear(jacobian, -error)
        change = jnp.max(jnp.abs(step) * weights)
        return count + 1, u + step * jnp.minimum(1.0, 0.7 / change), change, jacobian

    # Convergence is quadratic, so what is left after this step is rounding.
    going = lambda state: (state[0] < 15) & (state[2] > 2e-7)
    start = (0, _unknowns(guess, free_T), jnp.inf, jnp.zeros((size, size)))
    _, u, change, jacobian = loop(going, advance, start)
    found = _found(goal.z, Boundary(*_state(goal.given, u[-1], free_T), u[:-1]), Status.OK)
    stable, slope = boundary.character(jacobian, found.w, jacobian[:, -1])
    wanted = boundary_search.is_normal(slope, dew, free_T) ^ goal.retrograde
    good = (change <= 2e-7) & stable & wanted & boundary.distinct(fluid, goal.z, u[:-1], dew)
    return found._replace(status=jnp.where(good, Status.OK, Status.NOT_CONVERGED))


def _fast(fluid: Fluid, goal: Goal, _: Found, dew: bool, free_T: bool) -> Found:
    start = boundary.estimate(fluid, goal.z, goal.given, dew, free_T)
    guess = boundary.substitute(fluid, goal.z, start, dew, free_T, damping=0.0, limit=12)
    return _newton(fluid, goal, guess, dew, free_T)


def _careful(fluid: Fluid, goal: Goal, _: Found) -> Found:
    outcome = boundary_search.search(fluid, goal)
    # A lone solution is the answer even if it is of the retrograde kind, as for hydrogen in oil.
    solved = outcome.quality >= jnp.where(goal.retrograde, WANTED, OTHER_BRANCH)
    T, P, _ = boundary.estimate(fluid, goal.z, goal.given, goal.dew, goal.free_T)
    at = phases.isotherm(fluid, T)
    defined = jnp.isfinite(phases.at_volume(at, P, goal.z, phases.find(at, P, goal.z, STABLE))[0])
    failure = jnp.where(outcome.followed, Status.NO_SOLUTION, Status.NOT_CONVERGED)
    failure = jnp.where(defined.all(), failure, Status.OUTSIDE_DOMAIN)
    T, P = choose(goal.free_T, (outcome.point.T, goal.given), (goal.given, outcome.point.P))
    point = Boundary(T, P, outcome.point.inner)
    return _found(goal.z, point, jnp.where(solved, Status.OK, failure), outcome.reach)


def _tested(fluid: Fluid, goal: Goal, found: Found) -> Found:
    at, (feed, other) = phases.isotherm(fluid, found.T), boundary.roots(found.inner, goal.dew)
    d = stability.ln_of(goal.z) + phases.at_volume(at, found.P, goal.z, feed)[0]
    x, V = jnp.stack([goal.z, found.w]), jnp.stack([feed.V, other.V])
    trial = stability.least_distance(at, found.P, d, x, V, thorough=True)
    unstable = found._replace(w=jnp.exp(trial.ln_w), status=Status.UNSTABLE)
    return choose(trial.distance < 10 * stability.UNSTABLE_BELOW, unstable, found)


def _first_to_form(fluid: Fluid, goal: Goal, found: Found) -> Found:
    """Start again from the phase that proved the feed unstable, as when water condenses first."""

    def advance(state: Any) -> Any:
        count, found = state
        ln_K = jnp.where(goal.z > 0, stability.ln_of(found.w) - stability.ln_of(goal.z), 0.0)
        start, sides = (found.T, found.P, ln_K), (goal.dew, goal.free_T)
        guess = boundary.substitute(fluid, goal.z, start, *sides, damping=0.2, limit=60)
        new = _newton(fluid, goal, guess, *sides)
        moved = (new.status == Status.OK) & (jnp.abs(new.inner - found.inner).max() > 1e-6)
        return jnp.where(moved, count + 1, 4), choose(moved, _tested(fluid, goal, new), found)

    going = lambda state: (state[0] < 4) & (state[1].status == Status.UNSTABLE)
    return loop(going, advance, (0, found))[1]


def _attach(dew: bool, free_T: bool, fluid: Fluid, goal: Goal, found: Found) -> Found:
    def equations(u: Any, inputs: Any) -> Any:
        fluid, z, given = inputs
        T, P = _state(given, u[-1], free_T)
        return boundary.residual(phases.isotherm(fluid, T), P, z, u[:-1], dew)

    u = implicit(equations, _unknowns(found, free_T), (fluid, goal.z, goal.given))
    point = Boundary(*_state(goal.given, u[-1], free_T), u[:-1])
    return _found(goal.z, point, found.status, found.reach)
