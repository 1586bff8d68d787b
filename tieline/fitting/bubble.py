"""The bubble point that a fit needs: warm-started, with its Jacobian, and never without a lead.

Unknowns: those of `solvers.boundary`; ln of the free one of T and P; the gap, which is ln of the
ratio of the phases' packings and vanishes at a critical point; and the distance still to go to
the measured state. One of the last two is held. A state that Newton's method does not find
directly is walked to, from a pure component or from a low pressure. Where the walk ends short,
as at a critical point, its end and the distance left stand in for the answer. Both are smooth in
the parameters, so they lead a fit back.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from tieline.codegen.runtime import linearized, solve_linear
from tieline.fitting.kernels import Answer, Moved
from tieline.mixtures.fluid import Fluid
from tieline.solvers import boundary, phases
from tieline.solvers.engine import choose, loop
from tieline.solvers.landmarks import landmarks, ln_volatility

_WARM, _DIRECT, _FROM_COMMONEST, _FROM_HEAVIEST, _FROM_BELOW = range(5)
_FREE, _GAP, _DISTANCE = -3, -2, -1
_CLEAR_GAP = np.log(1.5)
_STEPS = 40


class Point(NamedTuple):
    """`given` is P if `free_T`, or else T. A gap of `margin` counts as the critical point."""

    z: Any
    given: Any
    free_T: Any
    margin: Any
    warm: Any


class _Walk(NamedTuple):
    """`tangent` is per unit of distance, and `slope` is at a fixed distance."""

    u: Any
    tangent: Any
    slope: Any
    route: Any


def blank(count: int, width: int) -> Answer:
    """Values are T, P, y, the liquid's density and the distance; a cold `warm` is NaN."""
    return Answer(np.zeros(count + 4), np.zeros((count + 4, width)), np.zeros(count + 6))


def bubble(moved: Moved, step: Any, point: Point, in_state: bool) -> Answer:
    """With `in_state`, the Jacobian goes on in ln `given` and in each mole fraction of the feed."""
    N, width = len(point.z), len(step)
    inputs = jnp.append(step, jnp.zeros(N + 1)) if in_state else step
    fluid = moved(step)

    def state(u: Any, inputs: Any, course: Any) -> tuple[Any, Any, Any]:
        shift = inputs[width:] if in_state else jnp.zeros(N + 1)
        shift -= u[_DISTANCE] * course
        given, free = point.given * jnp.exp(shift[0]), jnp.exp(u[_FREE])
        return *choose(point.free_T, (free, given), (given, free)), point.z + shift[1:]

    def equations(both: Any, course: Any) -> Any:
        u, inputs = both[: N + 5], both[N + 5 :]
        T, P, z = state(u, inputs, course)
        at = phases.isotherm(moved(inputs[:width]), T)
        balance = boundary.residual(at, P, z, u[:_FREE], False)
        return jnp.append(balance, _gap(fluid, z, u[:_FREE]) - u[_GAP])

    def attempt(before: _Walk) -> _Walk:
        route = before.route + 1
        course, length = _course(fluid, point, jnp.where(route == _WARM, point.warm[-1], route))
        cold = lambda: _start(fluid, point, course, length)
        start = jax.lax.cond(route == _WARM, lambda: point.warm[:-1], cold)
        system = lambda u: linearized(lambda b: equations(b, course), jnp.append(u, inputs))
        feed = lambda u: state(u, inputs, course)[2]
        return _follow(system, feed, point, before._replace(u=start, route=route))

    def going(walk: _Walk) -> Any:
        # An end short of the state is taken only from the routes that are sure to find it.
        short = (walk.route == _FROM_COMMONEST) & (walk.u[_DISTANCE] > 0)
        return (jnp.isnan(walk.u[_DISTANCE]) | short) & (walk.route < _FROM_BELOW)

    nothing = jnp.full(N + 5, jnp.nan)
    first = jnp.where(jnp.isfinite(point.warm[0]), _WARM, _DIRECT)
    walk = loop(going, attempt, _Walk(nothing, nothing, jnp.zeros((N + 5, len(inputs))), first - 1))
    route = jnp.where(walk.route == _WARM, point.warm[-1], walk.route)
    course, _ = _course(fluid, point, route)

    def values(both: Any) -> Any:
        u = both[: N + 5]
        T, P, z = state(u, both[N + 5 :], course)
        ends = jnp.stack([jnp.exp(-u[_FREE - 1]), u[_DISTANCE]])
        return jnp.concatenate([jnp.stack([T, P]), boundary.incipient(z, u[:_FREE]), ends])

    at_gap = walk.slope - walk.tangent[:, None] * walk.slope[_GAP][None] / walk.tangent[_GAP]
    slope = jnp.where(walk.u[_DISTANCE] > 0, at_gap, walk.slope)
    along = lambda column: jax.jvp(values, (jnp.append(walk.u, inputs),), (column,))
    value, slope = jax.vmap(along, 1, (None, 1))(jnp.vstack([slope, jnp.eye(len(inputs))]))
    return Answer(value, slope, jnp.append(walk.u, route))


def _gap(fluid: Fluid, z: Any, inner: Any) -> Any:
    feed, other = boundary.roots(inner, False)
    vapor = phases.packing(fluid, boundary.incipient(z, inner), other)
    return jnp.log(phases.packing(fluid, z, feed) / vapor)


def _course(fluid: Fluid, point: Point, route: Any) -> tuple[Any, Any]:
    """The change of ln `given` and of the feed for each unit of the route, and its length."""
    z = point.z
    volatility = ln_volatility(fluid, jnp.where(point.free_T, 350.0, point.given))
    score = jnp.where(z > 0, jnp.where(route == _FROM_COMMONEST, z, -volatility), -jnp.inf)
    away = z - (jnp.arange(len(z)) == jnp.argmax(score))
    length = jnp.max(jnp.abs(away))
    cool = 300.0 if fluid.form.excess else 0.7 * jnp.sum(z * landmarks(fluid).Tc)
    drop = jnp.maximum(jnp.log(point.given / jnp.where(point.free_T, 1e5, cool)), 0.1)
    by_feed = jnp.append(0.0, away / jnp.maximum(length, 1e-300)), length
    below = jnp.append(1.0, 0 * z), drop
    course, length = choose(route == _FROM_BELOW, below, by_feed)
    return course, jnp.where(route == _DIRECT, 0.0, length)


def _start(fluid: Fluid, point: Point, course: Any, length: Any) -> Any:
    z = jnp.maximum(point.z - length * course[1:], 0.0)
    given = point.given * jnp.exp(-length * course[0])
    guess = boundary.estimate(fluid, z, given, False, point.free_T)
    found = boundary.substitute(fluid, z, guess, False, point.free_T, damping=0.1, limit=25)
    free = jnp.log(jnp.where(point.free_T, found.T, found.P))
    return jnp.append(found.inner, jnp.stack([free, _gap(fluid, z, found.inner), length]))


def _follow(system: Any, feed: Any, point: Point, start: _Walk) -> _Walk:
    """Converge on `start`, and walk on from it. The unknowns are NaN if the first step fails."""
    N, warm = len(point.z), start.route == _WARM
    weights = jnp.append(
        jnp.full(N, 0.2), jnp.array([0.7, 3.0, jnp.where(point.free_T, 8.0, 0.7), 0.0, 3.0])
    )

    def advance(state: Any) -> Any:
        count, walk, length, _ = state
        first, u = count == 0, walk.u
        pace = jnp.minimum(length / jnp.max(jnp.abs(walk.tangent) * weights), u[_DISTANCE])
        # Close in on a critical point by degrees, holding the gap, so as never to step onto it.
        floor = jnp.maximum(0.3 * u[_GAP], point.margin)
        closing = u[_GAP] - pace * walk.tangent[_GAP] < floor
        pace = jnp.where(closing, (u[_GAP] - floor) / walk.tangent[_GAP], pace)
        guess = jnp.where(first, u, u - pace * walk.tangent)
        hold_gap = jnp.where(first, warm & (u[_DISTANCE] > 0), closing)
        width, limit = start.slope.shape[1], jnp.where(first, 14, 8)
        new, tangent, slope, jacobian, steps = _newton(
            system, guess, hold_gap, weights, width, limit
        )
        w = boundary.incipient(feed(new), new[:_FREE])
        stable, tilt = boundary.character(jacobian, w, jacobian[:, N + 2])
        # A dissolved gas may boil out on cooling, so a walk in T takes either side.
        usual = jnp.where(point.free_T, (tilt < 0) | (start.route != _DIRECT), tilt > 0)
        apart = new[_GAP] > jnp.where(first & ~warm, _CLEAR_GAP, 0.999 * point.margin)
        near = first | (jnp.max(jnp.abs(new - guess) * weights) < 0.7 * length)
        good = jnp.isfinite(new).all() & stable & usual & apart & near
        good &= (new[_FREE] < np.log(2e9)) & (feed(new).min() > -1e-9)
        arrived = jnp.abs(new[_DISTANCE]) < 1e-12
        at_edge = (new[_DISTANCE] > 0) & (new[_GAP] < 1.001 * point.margin)
        new = jnp.append(new[:-1], jnp.where(arrived, 0.0, new[-1]))
        longer = jnp.minimum(length * jnp.where(steps <= 4, 1.6, 1.0), 1.0)
        ahead = count + 1, _Walk(new, tangent, slope, start.route), longer, arrived | at_edge
        behind = walk._replace(u=jnp.where(first, jnp.nan, u))
        return choose(good, ahead, (count + 1, behind, length / 3, first | (length < 0.01)))

    walk = loop(lambda state: ~state[3] & (state[0] < _STEPS), advance, (0, start, 0.6, False))[1]
    return walk._replace(u=jnp.where(walk.u[_DISTANCE] < 0, jnp.nan, walk.u))


def _newton(
    system: Any, guess: Any, hold_gap: Any, weights: Any, width: int, limit: Any
) -> tuple[Any, ...]:
    """The solution (or NaN), its tangent and slope as in `_Walk`, the Jacobian and the count."""
    size = len(guess)
    places = jnp.arange(size)
    held = 1.0 * (places == size + jnp.where(hold_gap, _GAP, _DISTANCE))

    def advance(state: Any) -> Any:
        count, u, _, _, _ = state
        error, jacobian = system(u)
        right = jnp.hstack([-error[:, None], jnp.zeros((size - 1, 1)), -jacobian[:, size:]])
        right = jnp.vstack([right, 1.0 * (jnp.arange(right.shape[1]) == 1)[None]])
        solved = solve_linear(jnp.vstack([jacobian[:, :size], held[None]]), right)
        change = jnp.max(jnp.abs(solved[:, 0]) * weights)
        step = solved[:, 0] * (1 - held) * jnp.minimum(1.0, 0.7 / change)
        # Beside a critical point, rounding alone makes steps that never get smaller.
        change = jnp.where((jnp.max(jnp.abs(error)) < 1e-13) & (change < 1e-5), 0.0, change)
        return count + 1, u + step, change, solved, jacobian

    going = lambda state: (state[0] < limit) & (state[2] > 1e-7)
    start = (0, guess, jnp.inf, jnp.zeros((size, width + 2)), jnp.zeros((size - 1, size + width)))
    count, u, change, solved, jacobian = loop(going, advance, start)
    tangent = solved[:, 1] / solved[_DISTANCE, 1]
    slope = solved[:, 2:] - tangent[:, None] * solved[_DISTANCE, 2:][None]
    return jnp.where(change <= 1e-7, u, jnp.nan), tangent, slope, jacobian, count
