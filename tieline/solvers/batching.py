"""Run a function of one state over many states.

On a CPU the states are taken one after another inside one compiled loop, in chunks that are
shared among the cores. A state then pays only for its own iterations and branches, and one
compilation serves every batch size. On other devices the function is mapped with `vmap`.
"""

import functools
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
        self.kinds = [np.asarray(leaf).dtype for leaf in leaves]
        ends = np.cumsum([0, *map(math.prod, self.shapes)]).tolist()
        self.spans, self.width = list(zip(ends, ends[1:])), ends[-1]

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
            leaves.append(leaf if kind == np.float64 else leaf.astype(kind))
        return self.tree.unflatten(leaves)


class Shared:
    """A pytree of NumPy arrays that every state uses, kept on the device as one vector."""

    def __init__(self, tree: Any) -> None:
        self.tree, self.layout = tree, Layout(tree)
        with jax.ensure_compile_time_eval():
            self.vector = jax.device_put(self.layout.rows(tree, ())[0])


def as_one_function(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function`, asking XLA to emit all of it, loops included, as one native function.

    XLA's CPU runtime otherwise dispatches each small kernel inside a loop by itself, which takes
    several times as long both to compile and to run. The request changes no result.
    """
    jitted = jax.jit(function)
    if _needs_runtime(jitted.trace(*arguments).jaxpr.jaxpr, set()):
        return jitted(*arguments)
    return set_xla_metadata(jitted(*arguments), xla_cpu_small_call="true", inlineable="false")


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


def map_traced(function: Callable[[Any, Any], Any], shared: Any, states: Any) -> Any:
    """`function(shared, state)` over the leading axis of `states`. Not to be differentiated."""
    if not _on_cpu():
        return jax.vmap(function, (None, 0))(shared, states)

    @jax.custom_batching.sequential_vmap
    def in_turn(shared: Any, states: Any) -> Any:
        return as_one_function(
            lambda shared, states: jax.lax.map(functools.partial(function, shared), states),
            shared,
            states,
        )

    return in_turn(shared, states)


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

    def one(tree: Any, row: jax.Array) -> jax.Array:
        return gives.pack(function(tree, takes.unpack(row)))

    def chunk(vector: jax.Array, table: jax.Array) -> jax.Array:
        """The last row of `table` says how many of the others are in use."""
        tree = shared.layout.unpack(vector)
        if not _on_cpu():
            return jax.vmap(one, (None, 0))(tree, table[:-1])
        fill = lambda k, out: jax.lax.dynamic_update_index_in_dim(out, one(tree, table[k]), k, 0)
        count = table[-1, 0].astype(int)
        return jax.lax.fori_loop(0, count, fill, jnp.zeros((_CHUNK, gives.width)))

    def run(start: int) -> np.ndarray:
        part = rows[start : start + size]
        table = np.empty((_CHUNK + 1, takes.width))
        table[: len(part)], table[-1, 0] = part, len(part)
        if not _on_cpu():
            table[len(part) : -1] = part[0]
        return np.asarray(kernel(shared.vector, table))[: len(part)]

    kernel = compiled(
        (key, shared.layout.shapes, takes.shapes, gives.shapes),
        lambda: functools.partial(as_one_function, chunk),
        (shared.vector, jax.ShapeDtypeStruct((_CHUNK + 1, takes.width), np.float64)),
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
