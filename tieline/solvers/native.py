"""Ask XLA to compile a loop into one native function."""

import functools
from typing import Any

import jax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import jaxprs_in_params

# XLA's single-function emitter cannot hold these, nor reductions that it gives to a library.
_NEEDS_RUNTIME = {"dot_general", "sort", "scatter", "scatter-add", "lu", "triangular_solve",
                  "debug_callback", "debug_print", "pure_callback"}  # fmt: skip
_LARGEST_REDUCTION = 4000


def natively(jitted: Any, *arrays: Any) -> jax.Array:
    """`jitted(*arrays)`, which must use them all, as one native function if XLA can make it one.

    XLA's CPU runtime otherwise dispatches each small kernel inside a loop by itself, which takes
    several times as long both to compile and to run. The request changes no result.
    """
    if not on_cpu() or _needs_runtime(jitted.trace(*arrays).jaxpr.jaxpr, set()):
        return jitted(*arrays)
    return set_xla_metadata(jitted(*arrays), xla_cpu_small_call="true", inlineable="false")


def _needs_runtime(jaxpr: Any, seen: set[int]) -> bool:
    for equation in jaxpr.eqns:
        name = equation.primitive.name
        if name in _NEEDS_RUNTIME:
            return True
        if name.startswith("reduce_") and equation.invars[0].aval.size > _LARGEST_REDUCTION:
            return True
        for inner in jaxprs_in_params(equation.params):
            if id(inner) not in seen:
                seen.add(id(inner))
                if _needs_runtime(inner, seen):
                    return True
    return False


@functools.cache
def on_cpu() -> bool:
    """Whether JAX computes on a CPU."""
    return jax.default_backend() == "cpu"
