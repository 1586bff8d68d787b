"""The chain rule through a single number, to keep a Jacobian's program short."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero

from tieline.codegen.runtime import sparse_jvp
from tieline.engine.arrays import Array, Tree

Function = Callable[[Tree, Array], Tree]


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def in_one_variable(function: Function, given: Tree, variable: Array) -> Tree:
    """`function(given, variable)`, for a scalar `variable` that is often all that moves.

    One derivative in it then serves every column of a Jacobian, where JAX would carry each column
    through the whole function.
    """
    return function(given, variable)


def _rule(function: Function, primals: Tree, tangents: Tree) -> tuple[Tree, Tree]:
    (given, variable), (of_given, of_variable) = primals, tangents
    if not all(isinstance(one, SymbolicZero) for one in jax.tree.leaves(of_given)):
        return sparse_jvp(lambda both: function(*both), primals, tangents)
    value, derivative = jax.jvp(partial(function, given), (variable,), (jnp.ones_like(variable),))
    return value, jax.tree.map(lambda leaf: leaf * of_variable, derivative)


in_one_variable.defjvp(_rule, symbolic_zeros=True)
