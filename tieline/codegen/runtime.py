"""Small linear systems, and the one rule that differentiates through a solved equation.

Generated modules with implicit unknowns carry a copy of this file, so it imports only JAX.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

Equations = Callable[[jax.Array, Any], jax.Array]


def solve_linear(matrix: jax.Array, right: jax.Array) -> jax.Array:
    """Gauss–Jordan with row pivoting, inline: a call into LAPACK costs more than it does."""
    size = len(matrix)
    if size == 1:
        return right / matrix[0, 0]
    if size == 2:  # the same steps with no loop, which compiles much faster
        swap = jnp.abs(matrix[1, 0]) > jnp.abs(matrix[0, 0])
        (a, b), (c, d) = jnp.where(swap, matrix[::-1], matrix)
        upper, lower = jnp.where(swap, right[::-1], right)
        second = (lower - c / a * upper) / (d - c / a * b)
        return jnp.stack([(upper - b * second) / a, second])
    rows = jnp.arange(size)

    def eliminate(column: Any, table: jax.Array) -> jax.Array:
        entries = _entry(table, column, 1)
        weight = jnp.where(rows >= column, jnp.abs(entries), -1.0)
        best = jnp.min(jnp.where(weight == jnp.max(weight), rows, size - 1))
        pivot, displaced = (
            _entry(table, best, 0) / _entry(entries, best, 0),
            _entry(table, column, 0),
        )
        factors = jnp.where(rows == best, _entry(entries, column, 0), entries)
        swapped = jnp.where((rows == best)[:, None], displaced[None], table)
        reduced = swapped - factors[:, None] * pivot[None]
        return jnp.where((rows == column)[:, None], pivot[None], reduced)

    table = jnp.concatenate([matrix, right.reshape(size, -1)], axis=1)
    return jax.lax.fori_loop(0, size, eliminate, table)[:, size:].reshape(right.shape)


def _entry(array: jax.Array, position: Any, axis: int) -> jax.Array:
    return jax.lax.dynamic_index_in_dim(
        array, position, axis, keepdims=False, allow_negative_indices=False
    )


def linearized(function: Callable[[jax.Array], jax.Array], at: jax.Array) -> Any:
    """The flattened value of `function`, and its Jacobian as a matrix."""
    if at.ndim == 0:
        value, slope = jax.jvp(function, (at,), (jnp.ones_like(at),))
        return value.reshape(-1), slope.reshape(-1, 1)
    jacobian, value = jax.jacfwd(lambda u: (function(u),) * 2, has_aux=True)(at)
    return value.reshape(-1), jacobian.reshape(value.size, at.size)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def implicit(equations: Equations, root: jax.Array, given: Any) -> jax.Array:
    """`root`, at which `equations(root, given)` is zero, as a differentiable function of `given`.

    The rule calls itself, so derivatives of every order are exact.
    """
    return root


def _implicit_rule(equations: Equations, primals: Any, tangents: Any) -> Any:
    root, given = implicit(equations, *primals), primals[1]
    leaves = jax.tree.leaves(given)
    tree: Any = jax.tree.structure(given)
    moving = {
        place: tangent
        for place, tangent in enumerate(tree.flatten_up_to(tangents[1]))
        if not isinstance(tangent, jax.custom_derivatives.SymbolicZero)
    }
    if not moving:
        return root, jnp.zeros_like(root)

    def moved(changed: dict[int, Any]) -> jax.Array:
        return equations(root, tree.unflatten([changed.get(*pair) for pair in enumerate(leaves)]))

    _, change = jax.jvp(moved, ({place: leaves[place] for place in moving},), (moving,))
    _, jacobian = linearized(lambda unknowns: equations(unknowns, given), root)
    inverse = solve_linear(jacobian, jnp.eye(root.size))
    return root, -jnp.sum(inverse * change.reshape(1, -1), axis=1).reshape(root.shape)


implicit.defjvp(_implicit_rule, symbolic_zeros=True)


def solve(equations: Equations, start: jax.Array, given: Any, positive: bool) -> jax.Array:
    """Newton's method on a declared unknown; NaN if it does not converge."""
    start, frozen = jax.lax.stop_gradient((start, given))

    def advance(state: Any) -> Any:
        root, _, count = state
        error, jacobian = linearized(lambda unknowns: equations(unknowns, frozen), root)
        scale = root.reshape(-1) if positive else 1.0 + jnp.abs(root.reshape(-1))
        step = -solve_linear(jacobian * scale[None], error)
        size = jnp.max(jnp.abs(step))
        step = (step * jnp.minimum(1.0, 4.0 / size)).reshape(root.shape)
        moved = root * jnp.exp(step) if positive else root + step * scale.reshape(root.shape)
        return moved, size, count + 1

    # Convergence is quadratic, so a step of 1e-8 leaves only rounding.
    going = lambda state: (state[1] > 1e-8) & (state[2] < 60)
    root, size, _ = jax.lax.while_loop(going, advance, (start.astype(float), jnp.inf, 0))
    return implicit(equations, jnp.where(size < 1e-6, root, jnp.nan), given)


def multipliers(equations: Equations, root: jax.Array, given: Any, seed: jax.Array) -> jax.Array:
    """The solution of Jᵀ λ = −seed, where J is the Jacobian of `equations` at `root`."""
    _, jacobian = linearized(lambda unknowns: equations(unknowns, given), root)
    return -solve_linear(jacobian.T, jnp.reshape(seed, -1)).reshape(root.shape)
