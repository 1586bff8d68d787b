"""Stability by tangent-plane distance (Michelsen, Fluid Phase Equilib. 9 (1982) 1).

Unknowns: ln w of a trial phase. Its distance is Σ w (ln w + ln φ(w) − d), where d is ln x + ln φ
of the phases under test; a negative one anywhere means that they would split.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp

from tieline.codegen.runtime import linearized
from tieline.solvers import phases
from tieline.solvers.density import LIQUID, VAPOR
from tieline.solvers.descent import Probe, descend
from tieline.solvers.engine import choose, loop
from tieline.solvers.landmarks import ln_volatility
from tieline.solvers.phases import Isotherm, Root

UNSTABLE_BELOW = -1e-10
# An absent component is given this much, so that its logarithm needs no special case.
ABSENT = 1e-250


class Trial(NamedTuple):
    """The phase of least distance that was found, with its ln φ."""

    distance: Any
    ln_w: Any
    ln_phi: Any
    root: Root


def ln_of(x: Any) -> Any:
    """ln x, finite where x is zero."""
    return jnp.log(x + ABSENT)


def normalized(ln_W: Any) -> Any:
    """ln of the mole fractions, from ln of any amounts."""
    shifted = ln_W - jnp.max(ln_W)
    return shifted - jnp.log(jnp.sum(jnp.exp(shifted)))


def least_distance(at: Isotherm, P: Any, d: Any, x: Any, V: Any, thorough: bool) -> Trial:
    """Search from vapour-like, liquid-like and near-pure phases, until one proves instability.

    The rows of `x`, with the volumes `V`, are the phases under test. `thorough` adds starts that
    lie between them.
    """
    count = at.fluid.form.count
    present = jnp.max(x, axis=0) > 0
    ln_K, ln_x = ln_volatility(at.fluid, at.T) - jnp.log(P), ln_of(x[0])
    starts = [d, d - ln_K, ln_x + ln_K / 3]
    if thorough:
        starts += [ln_x - ln_K / 3, ln_of(jnp.sum(x, axis=0)), jnp.zeros(count)]
    general = jnp.stack(starts)

    def advance(state: Any) -> Any:
        number, least = state
        which = number - len(starts)
        near_pure = jnp.where(jnp.arange(count) == which, 0.0, jnp.minimum(ln_x, 0.0) - 9.0)
        start = jnp.where(which < 0, general[jnp.minimum(number, len(starts) - 1)], near_pure)
        start = jnp.where(present, start, jnp.log(ABSENT))
        trial = _minimize(at, P, d, x, V, normalized(start), jnp.where(number == 0, VAPOR, LIQUID))
        return number + 1, choose(trial.distance < least.distance, trial, least)

    going = lambda state: (state[0] < len(starts) + count) & (state[1].distance >= UNSTABLE_BELOW)
    return loop(going, advance, (0, Trial(jnp.inf, d, d, Root(1.0, False))))[1]


def _minimize(at: Isotherm, P: Any, d: Any, x: Any, V: Any, start: Any, wanted: Any) -> Trial:
    def probe(unknowns: Any, _: Probe) -> Probe:
        ln_w = normalized(unknowns)
        w = jnp.exp(ln_w)
        root = phases.find(at, P, w, wanted)
        ln_phi = phases.at_volume(at, P, w, root)[0]
        gradient = ln_w + ln_phi - d
        distance = jnp.sum(w * gradient)
        # Close to a phase under test the distance is quadratic, and leads nowhere else.
        slope = jnp.sum((w[None] - x) * gradient[None], axis=1)
        quadratic = (jnp.abs(2 * distance - slope) < 0.1 * slope) & (distance < 1e-3)
        trivial = jnp.any(quadratic & (jnp.abs(root.V - V) < 0.1 * V))
        return Probe(ln_w, normalized(d - ln_phi), distance, trivial, (ln_phi, root))

    def jacobian(best: Probe) -> Any:
        def image(unknowns: Any) -> Any:
            w = jnp.exp(normalized(unknowns))
            return normalized(d - phases.ln_phi(at, P, w, best.detail[1]))

        return linearized(image, best.at)[1]

    best, _ = descend(probe, jacobian, start, (d, Root(1.0, False)), tolerance=1e-6, limit=80)
    return Trial(best.energy, best.at, *best.detail)
