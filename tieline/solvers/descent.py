"""Minimise a Gibbs energy whose stationary points are the fixed points of a substitution.

Plain substitution runs while it converges quickly. Newton's method on the same map finishes,
with a Levenberg shift that grows whenever a step fails to lower the energy.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from tieline.codegen.runtime import solve_linear
from tieline.solvers.engine import choose, loop
from tieline.solvers.status import Status

_ROUNDING = 2e-13
_SWEEPS, _SLOW = 3, 0.1


class Probe(NamedTuple):
    """The map at `at`. `enough` ends the search early, and `detail` is the caller's."""

    at: Any
    image: Any
    energy: Any
    enough: Any
    detail: Any


class _State(NamedTuple):
    best: Probe
    error: Any
    shift: Any
    newton: Any
    steps: Any
    undefined: Any


def descend(
    probe: Callable[[Any, Probe], Probe],
    jacobian: Callable[[Probe], Any],
    start: Any,
    detail: Any,
    tolerance: float,
    limit: int,
) -> tuple[Probe, Any]:
    """The best probe, and a `Status`. `probe` is also given the best one so far."""

    def going(state: _State) -> Any:
        alive = (state.steps == 0) | jnp.isfinite(state.best.energy)
        unsolved = (state.error > tolerance) & ~state.best.enough
        return alive & unsolved & (state.steps < limit) & (state.shift < 1e4)

    def advance(state: _State) -> _State:
        best, change = state.best, state.best.image - state.best.at

        def newton() -> Any:
            matrix = (1 + state.shift) * jnp.eye(start.size) - jacobian(best)
            step = solve_linear(matrix, change.reshape(-1)).reshape(start.shape)
            step *= jnp.minimum(1.0, jnp.maximum(2.0, state.error) / jnp.max(jnp.abs(step)))
            return jnp.where(jnp.isfinite(step).all(), step, change / (1 + state.shift))

        step = jax.lax.cond(state.newton, newton, lambda: change / (1 + state.shift))
        new = probe(best.at + step, best)
        error = jnp.max(jnp.abs(new.image - new.at))
        margin = _ROUNDING * (1 + jnp.abs(new.energy))
        better = (new.energy < best.energy + margin) & jnp.isfinite(error)
        slow = (state.steps >= _SWEEPS) & ~(error < _SLOW * state.error)
        lower = jnp.where(state.shift > 1e-7, state.shift / 5, 0.0)
        higher = jnp.maximum(8 * state.shift, jnp.where(state.newton, 1e-3, 1.0))
        return _State(
            choose(better, new, best),
            jnp.where(better, error, state.error),
            jnp.where(better, lower, higher),
            state.newton | slow,
            state.steps + 1,
            state.undefined | jnp.isnan(new.energy),
        )

    first = Probe(start, start, jnp.inf, False, detail)
    end = loop(going, advance, _State(first, jnp.inf, 0.0, False, 0, False))
    failure = jnp.where(end.undefined, Status.OUTSIDE_DOMAIN, Status.NOT_CONVERGED)
    return end.best, jnp.where(end.error <= tolerance, Status.OK, failure)
