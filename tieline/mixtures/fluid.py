"""A mixture as a solver sees it: generated functions, and the arrays that they take.

Every number is in the arrays, so code compiled for one `Form` serves any compounds.
"""

from __future__ import annotations

import functools
import hashlib
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from tieline.codegen.loading import load
from tieline.codegen.lowering import module_source
from tieline.codegen.notation import COMPONENT
from tieline.compounds.parameters import lookup
from tieline.compounds.parameters.groups import GROUP
from tieline.engine.one_variable import in_one_variable
from tieline.engine.stationary import stationary
from tieline.errors import InputError
from tieline.mixtures import pure_curves
from tieline.mixtures.mixture import Mixture
from tieline.models.programs import energy_program, standard_state_program

# Declarations may take the logarithm of an amount, or divide by one.
TRACE = 1e-40


@dataclass(frozen=True)
class Form:
    """What compiled code depends on. `key` is a digest of all the generated source."""

    key: str
    count: int = field(compare=False)
    cubic: bool = field(compare=False)
    sources: dict[str, str] = field(compare=False, repr=False)
    diagonals: dict[str, float] = field(compare=False, repr=False)  # of the binaries


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Fluid:
    """`p` holds the parameters by full name, and `tables` everything else."""

    p: dict[str, Any]
    tables: dict[str, Any]
    form: Form = field(metadata={"static": True})

    @property
    def parameters(self) -> dict[str, Any]:
        """`p`, with each binary's diagonal held at its fixed value, so no gradient flows into it.

        Solvers do this inside their compiled code: outside, it is a quarter of a plain `jax.grad`.
        """
        diagonals = self.form.diagonals.items()
        return self.p | {key: _with_diagonal(self.p[key], value) for key, value in diagonals}

    @property
    def has_helmholtz(self) -> bool:
        """Whether the whole fluid, or a G^E model's vapour, has a residual Helmholtz energy."""
        return "helmholtz" in self.form.sources

    def at_temperature(self, energy: str, T: Any) -> dict[str, Any]:
        """The first stage of the "helmholtz" or the "excess" energy."""
        return self._module(energy).at_temperature(self.parameters, T)

    def at_composition(self, energy: str, known: dict[str, Any], n: Any) -> dict[str, Any]:
        """The second stage. For "excess" it is the last: `energy`, `d_T` and `d_n`."""
        return self._module(energy).at_composition(known, n + TRACE)

    def at_volume(self, known: dict[str, Any], V: Any) -> dict[str, Any]:
        """A/RT as `energy`, with `d_T`, `d_V` and `d_n`."""
        return in_one_variable(self._module("helmholtz").at_volume, known, V)

    def ln_standard_factor(self, T: Any, P: Any, Psat: Any, volume: Any) -> Any:
        """What a G^E model's further parts add to each pure liquid's ln fugacity."""
        if "standard_state" not in self.form.sources:
            return 0.0
        at_state = self._module("standard_state").at_state
        return at_state(self.parameters, T, P, Psat, volume)["ln_factor"]

    def curve(self, role: str, T: Any, P: Any = 0.0) -> tuple[Any, Any]:
        """Each component's correlation and its slope in T, at T held within its limits."""
        table = self.tables[role]
        T = pure_curves.held(table, T)
        value = slope = jnp.zeros(self.form.count)
        for place, coefficients in enumerate(table["coefficients"]):
            result = self._module(f"{role}{place}").at_state(coefficients, T, P)
            chosen = table["form"] == place
            value = jnp.where(chosen, result["scalar"], value)
            slope = jnp.where(chosen, result["d_T"], slope)
        return value, slope

    def ln_curve(self, role: str, T: Any, P: Any = 0.0) -> Any:
        """The logarithm of a pressure-like correlation, linear in 1/T beyond its limits."""

        def on_tangent(at: Any, given: Any) -> Any:
            fluid, T, P = given
            (value, slope), held = (
                fluid.curve(role, at, P),
                pure_curves.held(fluid.tables[role], at),
            )
            return jnp.log(value) + slope / value * held * (1 - held / T)

        return stationary(on_tangent, T, (Fluid({}, {role: self.tables[role]}, self.form), T, P))

    def _module(self, name: str) -> SimpleNamespace:
        return _staged(self.form.sources[name])


@functools.lru_cache(maxsize=256)
def _staged(source: str) -> SimpleNamespace:
    """Under `jit` a stage is traced once, however many places in a solver call it."""
    stages = {k: jax.jit(f) for k, f in vars(load(source)).items() if k.startswith("at_")}
    return SimpleNamespace(**stages)


def fluid(mixture: Mixture, *, phases: bool = True, caloric: bool = False) -> Fluid:
    """`phases=False` leaves out what only a G^E liquid's fugacity needs; `caloric` adds Cp."""
    model, components = mixture.model, mixture.components
    count, excess = len(components), model.kind == "excess_gibbs"
    p = {key: _as_floats(mixture.parameters.by_key[key]) for key in model.parameters.by_key}
    sizes: dict[str, Any] = range_sizes(mixture)
    if GROUP in sizes:  # a fit of many systems may hold groups that never met
        lookup.require_interactions(model, components, mixture.parameters.by_key)
    sources = {"excess" if excess else "helmholtz": model.source(count, **sizes)}
    tables: dict[str, Any] = {"molar_mass": pure_curves.rough_masses(mixture)}
    roles = ["heat_capacity"] if caloric else []
    if excess and phases:
        roles += ["vapor_pressure", "liquid_volume"]
        if model.vapor:
            sources["helmholtz"] = model.vapor.source(count, **sizes)
        if standard_state := standard_state_program(model.parts):
            pure_curves.require(mixture, "liquid_volume")
            every = {COMPONENT: count, **sizes}
            sources["standard_state"] = module_source(standard_state, every, False, "")
        if pure_curves.has_gas(mixture):
            roles.append("henry")
            tables["solvent"] = pure_curves.solvents(mixture)
    for role in roles:
        tables[role], forms = pure_curves.table_of(mixture, role)
        sources.update({f"{role}{at}": pure_curves.source(form) for at, form in enumerate(forms)})
    shapes = sorted((key, value.shape) for key, value in p.items())
    pairs = (one for one in model.parameters.by_key.values() if one.of_pairs)
    diagonals = {one.key: one.diagonal for one in pairs if p[one.key].ndim == 2}
    key = hashlib.sha256(repr((sorted(sources.items()), shapes, diagonals)).encode()).hexdigest()
    cubic = "cubic_b" in energy_program(model.parts).outputs
    return Fluid(p, tables, Form(key, count, cubic, sources, diagonals))


def range_sizes(mixture: Mixture) -> dict[str, int]:
    """The length of each index range but the components', from the shapes of the values."""
    sizes: dict[str, tuple[int, str]] = {}
    for key, parameter in mixture.model.parameters.by_key.items():
        shape = np.shape(mixture.parameters.by_key[key])
        if len(shape) != len(parameter.ranges):
            raise InputError(
                f"{key} has shape {shape}. Map over a batch of mixtures with jax.vmap."
            )
        for over, size in zip(parameter.ranges, shape):
            if over != COMPONENT and sizes.setdefault(over, (size, key))[0] != size:
                raise InputError(f"{key} and {sizes[over][1]} differ in their number of {over}s.")
    return {over: size for over, (size, _) in sizes.items()}


def _as_floats(value: Any) -> Any:
    if not isinstance(value, jax.core.Tracer):
        return np.asarray(value, dtype=float)
    return value if value.dtype == float else jnp.asarray(value, dtype=float)


def _with_diagonal(matrix: Any, diagonal: float) -> Any:
    identity = np.eye(len(matrix), dtype=bool)
    if isinstance(matrix, jax.core.Tracer):
        return jax.lax.select(identity, np.full(identity.shape, float(diagonal)), matrix)
    return np.where(identity, diagonal, matrix)
