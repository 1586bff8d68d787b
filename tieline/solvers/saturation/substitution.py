"""Successive substitution for a bubble or dew point: K = φ(feed)/φ(incipient), over and over.

After each sweep the free one of T and P moves towards where z K sums to one. Substitution needs no
derivatives and tolerates a poor start, but it slows down near a critical point.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from tieline.engine import acceleration
from tieline.engine.arrays import Array
from tieline.engine.control import choose, loop
from tieline.solvers.phase import raoult
from tieline.solvers.phase.base import EXACT, LIQUID, VAPOR, PhaseModel
from tieline.solvers.phase.raoult import Estimate
from tieline.solvers.saturation.boundary import Boundary, Goal
from tieline.units import R


class Schedule(NamedTuple):
    """How `approach` substitutes."""

    damping: float  # the share of the old ln K that is kept at each sweep
    tolerance: float  # on the change of the incipient phase, plus |ln Σ z K|
    max_sweeps: int
    last_volume_step: float  # volumes may be rough, since Newton's method solves for them


QUICK = Schedule(damping=0.0, tolerance=0.15, max_sweeps=12, last_volume_step=0.02)
CAREFUL = Schedule(damping=0.4, tolerance=0.01, max_sweeps=100, last_volume_step=EXACT)


class _Approach(NamedTuple):
    point: Boundary
    error: Array
    sweeps: Array


def approach(fluid: PhaseModel, goal: Goal, start: Estimate, schedule: Schedule) -> Boundary:
    """Substitute from `start`, until Newton's method can take over."""
    z, dew = goal.z, goal.dew
    # Where T is known to be given when this is traced, its isotherm is worked out only once.
    given_isotherm = fluid.isotherm(start.T) if goal.free_T is False else None
    is_liquid = jnp.array([True, False]) ^ dew  # of the feed, and of the incipient phase

    def sweep(state: _Approach) -> _Approach:
        old = state.point
        isotherm, w = given_isotherm or fluid.isotherm(old.T), old.incipient(z)

        def evaluate(phase: tuple[Array, Array]) -> tuple[Array, Array]:
            x, liquid = phase
            root = isotherm.find_root(old.P, x, liquid, schedule.last_volume_step)
            return isotherm.fugacity(old.P, x, root).ln_phi, root.V

        ln_phi, V = jax.lax.map(evaluate, (jnp.stack([z, w]), is_liquid))
        swept = start._replace(T=old.T, P=old.P, ln_K=ln_phi[0] - ln_phi[1])
        new, sum_error = raoult.step_to_saturation(z, swept, dew, goal.free_T)
        error = sum_error + jnp.sum(jnp.abs(z * jnp.exp(new.ln_K) - w))
        # The vapour's volume follows the step in T and P as an ideal gas's would.
        V *= jnp.where(is_liquid, 1.0, new.T / old.T * old.P / new.P)
        ln_K = new.ln_K + schedule.damping * (state.sweeps > 0) * (old.ln_K - new.ln_K)
        point = Boundary(new.T, new.P, ln_K, jnp.log(V[1] / V[0]), jnp.log(V[0]))
        return _Approach(point, error, state.sweeps + 1)

    going = lambda state: (state.sweeps < schedule.max_sweeps) & (state.error > schedule.tolerance)
    first = _Approach(Boundary(start.T, start.P, start.ln_K, 0.0, 0.0), jnp.inf, 0)
    return loop(going, sweep, first).point


_TOLERANCE, _MAX_SWEEPS = 1e-11, 40
_LONGEST_EXTRAPOLATION = 0.5  # in ln K or ln P
_NUDGE = 1e-6
# The stages of `converge`: it substitutes until K is solved; sweeps once more with the free
# variable nudged, keeping only the change of Σ z K; and has then finished. A NaN fails it.
_SUBSTITUTING, _NUDGED, _FINISHED, _FAILED = range(4)


class _Sweep(NamedTuple):
    iterate: Array  # (N + 1,): ln K, and ln of the free variable
    memory: acceleration.Memory
    T: Array  # this and the next four are of the last sweep
    P: Array
    ln_K: Array  # (N,), such that z K sums to one
    volumes: Array  # (2,): the feed's and the incipient phase's
    ln_sum: Array  # ln Σ z K, before K was scaled
    trend: Array
    stage: Array
    sweeps: Array


def converge(fluid: PhaseModel, goal: Goal, start: Estimate) -> tuple[Boundary, Array, Array]:
    """Substitute to the end, with Anderson's acceleration. `dew` and `free_T` must be plain bools.

    Returns the point, a number with the sign of its `boundary.stability_trend`, and whether it
    converged.
    """
    z, free_T = goal.z, goal.free_T
    sign, branches = (-1.0, (VAPOR, LIQUID)) if goal.dew else (1.0, (LIQUID, VAPOR))
    given_isotherm = None if free_T else fluid.isotherm(start.T)
    # How many units of ln P one of the free variable is worth: ΔH/RT for ln T, by Clapeyron.
    ln_P_per_free = start.reduced_latent_heat(z * jnp.exp(start.ln_K)) if free_T else 1.0
    matters = jnp.append(z > 0, True)  # an absent component's K only follows the others

    def sweep(state: _Sweep) -> _Sweep:
        amounts, free = z * jnp.exp(state.iterate[:-1]), jnp.exp(state.iterate[-1])
        T, P = (free, goal.given) if free_T else (goal.given, free)
        isotherm, w = given_isotherm or fluid.isotherm(T), amounts / jnp.sum(amounts)
        feed, incipient = (isotherm.find_root(P, x, branch) for x, branch in zip((z, w), branches))
        ln_K = isotherm.fugacity(P, z, feed).ln_phi - isotherm.fugacity(P, w, incipient).ln_phi
        ln_sum = jnp.log(jnp.sum(z * jnp.exp(ln_K)))

        # By Clapeyron's equation, the sum follows T or P as fast as the phases' Z differ.
        delta_Z = jnp.clip(sign * (incipient.V - feed.V) * P / (R * T), 0.3, 1.0)
        step = sign * ln_sum / delta_Z
        step = -jnp.log(jnp.clip(1 + step / ln_P_per_free, 0.7, 1.4)) if free_T else step
        substituted = jnp.append(ln_K - ln_sum, state.iterate[-1] + step)

        weights = jnp.append(w + 1e-3, ln_P_per_free**2) * matters
        ahead, memory = acceleration.accelerated(state.memory, state.iterate, substituted, weights)
        extra = ahead - substituted
        size = jnp.max(jnp.abs(extra) * jnp.append(z > 0, ln_P_per_free))
        ahead = substituted + extra * jnp.minimum(1.0, _LONGEST_EXTRAPOLATION / size)

        error = jnp.max(jnp.abs(substituted - state.iterate) * matters)
        solved = error < _TOLERANCE
        nudged = state.iterate + _NUDGE * (jnp.arange(len(ahead)) == len(z))
        stage = jnp.where(jnp.isfinite(error), jnp.where(solved, _NUDGED, _SUBSTITUTING), _FAILED)
        swept = _Sweep(
            jnp.where(solved, nudged, ahead), memory, T, P, substituted[:-1],
            jnp.stack([feed.V, incipient.V]), ln_sum, 0.0, stage, state.sweeps + 1,
        )  # fmt: skip
        # The tangent-plane distance is −ln Σ z K.
        finished = state._replace(trend=state.ln_sum - ln_sum, stage=_FINISHED)
        return choose(state.stage == _NUDGED, finished, swept)

    iterate = jnp.append(start.ln_K, jnp.log(start.T if free_T else start.P))
    first = _Sweep(
        iterate, acceleration.empty(iterate), start.T, start.P, start.ln_K,
        jnp.ones(2), 0.0, 0.0, _SUBSTITUTING, 0,
    )  # fmt: skip
    end = loop(lambda state: (state.stage < _FINISHED) & (state.sweeps < _MAX_SWEEPS), sweep, first)
    ln_feed, ln_incipient = jnp.log(end.volumes)
    point = Boundary(end.T, end.P, end.ln_K, ln_incipient - ln_feed, ln_feed)
    return point, end.trend, (end.stage == _FINISHED) & jnp.isfinite(end.trend)
