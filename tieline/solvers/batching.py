"""Run a function of one state over many states.

On a CPU the states are taken one after another inside one compiled loop, in chunks that are
shared among the cores. A state then pays only for its own iterations and branches, and one
compilation serves every batch size. On other devices the function is mapped with `vmap`.
"""

import functools
import itertools
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import jaxprs_in_params

from tieline.solvers.compiling import compiled

_CHUNK = 512
_ROWS_FOR_A_THREAD = 64
# XLA's single-function emitter cannot hold these, nor reductions that it gives to a library.
_NEEDS_RUNTIME = {"dot_general", "sort", "scatter", "scatter-add", "lu", "triangular_solve",
                  "debug_callback", "debug_print", "pure_callback"}  # fmt: skip
_LARGEST_REDUCTION = 4000


class Layout:
    """Where the leaves of one state's pytree lie in a row of floats."""

    def __init__(self, example: Any) -> None:
        leaves, self.tree = jax.tree.flatten(example)
        self.shapes = tuple(np.shape(leaf) for leaf in leaves)
        self.kinds = [jnp.result_type(leaf) for leaf in leaves]
        ends = np.cumsum([0, *map(math.prod, self.shapes)]).tolist()
        self.spans, self.width = list(itertools.pairwise(ends)), ends[-1]

    def pack(self, state: Any) -> jax.Array:
        """One traced state as a row."""
        return jnp.concatenate([jnp.ravel(leaf).astype(float) for leaf in jax.tree.leaves(state)])

    def rows(self, states: Any, batch: tuple[int, ...]) -> np.ndarray:
        """NumPy states that broadcast to `batch`, as a matrix with a row for each."""
        table = np.empty((*batch, self.width))
        for leaf, shape, (start, end) in zip(jax.tree.leaves(states), self.shapes, self.spans):
            if len(shape) > 1:
                leaf = np.reshape(leaf, (*np.shape(leaf)[: -len(shape)], end - start))
            table[..., slice(start, end) if shape else start] = leaf
        return table.reshape(-1, self.width)

    def unpack(self, rows: Any) -> Any:
        """Rows, with any leading axes, as a pytree."""
        leaves = []
        for shape, kind, (start, end) in zip(self.shapes, self.kinds, self.spans):
            leaf = rows[..., start:end] if shape else rows[..., start]
            if len(shape) > 1:
                leaf = leaf.reshape(*rows.shape[:-1], *shape)
            leaves.append(leaf if kind == float else leaf.astype(kind))
        return self.tree.unflatten(leaves)


class Shared:
    """A pytree of NumPy arrays that every state uses, also kept as one vector."""

    def __init__(self, tree: Any) -> None:
        self.tree, self.layout = tree, Layout(tree)
        self.vector = np.append(self.layout.rows(tree, ()), 0.0)


def _in_turn(one: Callable[[Any, Any], Any], vector: Any, table: Any, width: int) -> jax.Array:
    """`one(vector, row)` for as many rows of `table` as its last row says; `vector` ends in 0.

    XLA is asked to emit all of it, loops included, as one native function. Its CPU runtime
    otherwise dispatches each small kernel inside a loop by itself, which takes several times as
    long both to compile and to run. The request changes no result.
    """
    if not _on_cpu():
        return jax.vmap(one, (None, 0))(vector, table[:-1])

    @jax.jit
    def states(vector: jax.Array, table: jax.Array) -> jax.Array:
        fill = lambda k, out: jax.lax.dynamic_update_index_in_dim(out, one(vector, table[k]), k, 0)
        # XLA aborts if such a function has an unused argument, so the count reads both.
        count = (table[-1, 0] + vector[-1]).astype(int)
        return jax.lax.fori_loop(0, count, fill, jnp.zeros((len(table) - 1, width)))

    return natively(states, vector, table)


def natively(jitted: Any, *arrays: Any) -> jax.Array:
    """`jitted(*arrays)`, which must use them all, as one native function if XLA can make it one."""
    if not _on_cpu() or _needs_runtime(jitted.trace(*arrays).jaxpr.jaxpr, set()):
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
def _on_cpu() -> bool:
    return jax.default_backend() == "cpu"


def map_traced(function: Callable[[Any, Any], Any], shared: Any, states: Any, gives: Layout) -> Any:
    """`function(shared, state)` over the leading axis of `states`. Not to be differentiated."""
    common = Layout(shared)
    takes = Layout(jax.tree.map(lambda leaf: np.zeros(leaf.shape[1:], leaf.dtype), states))
    one = lambda vector, row: gives.pack(function(common.unpack(vector), takes.unpack(row)))

    @jax.custom_batching.sequential_vmap
    def run(vector: jax.Array, rows: jax.Array) -> jax.Array:
        table = jnp.concatenate([rows, jnp.full((1, takes.width), float(len(rows)))])
        return _in_turn(one, *jax.lax.optimization_barrier((vector, table)), gives.width)

    rows = jax.vmap(takes.pack)(states)
    if not len(rows):
        return gives.unpack(jnp.zeros((0, gives.width)))
    return gives.unpack(run(jnp.append(common.pack(shared), 0.0), rows))


def map_rows(
    key: Any,
    function: Callable[[Any, Any], Any],
    shared: Shared,
    rows: np.ndarray,
    takes: Layout,
    gives: Layout,
) -> np.ndarray:
    """`function(shared.tree, state)` for each NumPy row, compiled once for each `key`.

    `key` must tell this function, and the structure of `shared`, from every other by its repr.
    """

    def one(vector: jax.Array, row: jax.Array) -> jax.Array:
        return gives.pack(function(shared.layout.unpack(vector), takes.unpack(row)))

    def run(start: int) -> np.ndarray:
        part = rows[start : start + size]
        table = np.empty((_CHUNK + 1, takes.width))
        table[: len(part)], table[-1, 0] = part, len(part)
        if not _on_cpu():
            table[len(part) : -1] = part[0]
        return np.asarray(kernel(shared.vector, table))[: len(part)]

    kernel = compiled(
        (key, shared.layout.shapes, takes.shapes, gives.shapes),
        lambda vector, table: _in_turn(one, vector, table, gives.width),
        (shared.vector.shape, (_CHUNK + 1, takes.width)),
        (_CHUNK, gives.width),
    )
    size = min(_CHUNK, max(_ROWS_FOR_A_THREAD, -(-len(rows) // _cores())))
    if len(rows) <= size:
        return run(0).copy() if len(rows) else np.empty((0, gives.width))
    result = np.empty((len(rows), gives.width))

    def store(start: int) -> None:
        result[start : start + size] = run(start)

    list(_pool(os.getpid()).map(store, range(0, len(rows), size)))
    return result


@functools.cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: threads do not survive a fork."""
    return ThreadPoolExecutor(_cores(), thread_name_prefix="tieline")
