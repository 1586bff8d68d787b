"""Rough facts about each pure component, from which the solvers make their first guesses.

A cubic states them. For any other Helmholtz energy they are read off its own isotherms, so a
model needs no constants beyond its parameters. No result depends on their accuracy.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from tieline.mixtures.fluid import Fluid
from tieline.mixtures.values import is_traced
from tieline.solvers import engine
from tieline.solvers.batching import Shared
from tieline.units import R

_VOLUMES = np.geomspace(3e-2, 2e-6, 240)
_HIGHEST_PRESSURE = 2e9
_HALVINGS = 13


class Landmarks(NamedTuple):
    """`dense` is the volume of a strongly compressed liquid."""

    Tc: Any
    Pc: Any
    omega: Any
    Vc: Any
    dense: Any
    status: Any = 0


def with_landmarks(fluid: Fluid) -> Fluid:
    """`fluid`, with the table that `landmarks` reads where it needs one."""
    if fluid.form.excess or fluid.form.cubic:
        return fluid
    count, traced = fluid.form.count, is_traced(fluid)
    source = jax.lax.stop_gradient(fluid) if traced else Shared(fluid)
    found = engine.solve(_problem(count), source, np.eye(count), (count,))
    table = found._replace(status=())
    return Fluid(fluid.p, {**fluid.tables, "landmarks": table}, fluid.form)


def landmarks(fluid: Fluid) -> Landmarks:
    """For a Helmholtz model: arrays over the components."""
    if not fluid.form.cubic:
        return fluid.tables["landmarks"]
    Tc, Pc = fluid.p["Tc"], fluid.p["Pc"]
    return Landmarks(Tc, Pc, fluid.p.get("omega", 0 * Tc), 0.31 * R * Tc / Pc, 0.085 * R * Tc / Pc)


def ln_volatility(fluid: Fluid, T: Any) -> Any:
    """Roughly, ln of each component's vapour pressure (Wilson's estimate) or Henry constant."""
    if not fluid.form.excess:
        marks = landmarks(fluid)
        return jnp.log(marks.Pc) + 5.373 * (1 + marks.omega) * (1 - marks.Tc / T)
    ln_Psat = fluid.ln_curve("vapor_pressure", T)
    if "henry" not in fluid.tables:
        return ln_Psat
    return jnp.where(fluid.tables["solvent"].sum(1) > 0, fluid.ln_curve("henry", T), ln_Psat)


@functools.cache
def _problem(count: int) -> engine.Problem:
    blank = Landmarks(0.0, 0.0, 0.0, 0.0, 0.0)
    return engine.Problem(np.zeros(count), blank, (engine.Pass(_scan),), lambda _, __, found: found)


def _scan(fluid: Fluid, x: Any, blank: Landmarks) -> Landmarks:
    """Bisect for the temperature at which the isotherm loses its loop, then look at 0.7 of it."""
    volumes = jnp.asarray(_VOLUMES)

    def advance(state: Any) -> Any:
        count, low, high, marks = state
        last = count == _HALVINGS
        T = jnp.where(last, 0.7 * low, jnp.sqrt(low * high))
        known = fluid.at_composition("helmholtz", fluid.at_temperature("helmholtz", T), x)

        def point(V: Any) -> Any:
            result = fluid.at_volume(known, V)
            return R * T * (1 / V - result["d_V"]), result["energy"]

        P, energy = jax.lax.map(point, volumes)
        beyond = ~(P < _HIGHEST_PRESSURE) | ~jnp.isfinite(energy)
        fluid_like = volumes > jnp.max(jnp.where(beyond, volumes, 0.0))
        falling = fluid_like[1:] & (P[1:] < P[:-1])
        looped = falling.any()
        critical = marks._replace(
            Tc=T,
            Pc=jnp.max(jnp.where(falling, P[:-1], 1e3)),
            Vc=jnp.exp(jnp.sum(falling * np.log(_VOLUMES[1:] * _VOLUMES[:-1]) / 2) / falling.sum()),
        )
        # A liquid's fugacity at zero pressure is the least of this, on its dense branch.
        stretched = jnp.min(jnp.where(fluid_like & (P < 0), volumes, jnp.inf))
        near = fluid_like & (volumes <= stretched)
        ln_f = jnp.min(jnp.where(near, energy - 1 + jnp.log(R * T / volumes), jnp.inf))
        omega = (jnp.log(marks.Pc) - ln_f) / np.log(10) - 1
        cold = marks._replace(
            omega=jnp.where(jnp.isfinite(stretched), jnp.clip(omega, -0.5, 3.0), 0.0),
            dense=jnp.min(jnp.where(fluid_like & (P < 150 * marks.Pc), volumes, _VOLUMES[0])),
        )
        marks = engine.choose(last, cold, engine.choose(looped, critical, marks))
        return count + 1, jnp.where(looped, T, low), jnp.where(looped, high, T), marks

    start = (0, 2.0, 3000.0, blank._replace(Tc=2.0, Pc=1e6, Vc=1e-4))
    return engine.loop(lambda state: state[0] <= _HALVINGS, advance, start)[3]
