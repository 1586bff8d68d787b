"""Run a function of one state over many states.

On a CPU the states are taken one after another inside one compiled loop, in chunks that are
shared among the cores. A state then pays only for its own iterations and branches, and one
compilation serves every batch size. On other devices the function is mapped with `vmap`.
"""

import functools
import itertools
import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import jaxprs_in_params

from tieline.solvers.compiling import compiled, shared_buffer

# A chunk has about this many numbers: enough to hide the cost of a call, and cheap for one state.
_CHUNK = 6000
_ROWS_FOR_A_THREAD = 64
_MANY_VALUES = 3000  # about 30 components, past which unrolled loops take long to compile
# XLA's single-function emitter cannot hold these, nor reductions that it gives to a library.
_NEEDS_RUNTIME = {"dot_general", "sort", "scatter", "scatter-add", "lu", "triangular_solve",
                  "debug_callback", "debug_print", "pure_callback"}  # fmt: skip
_LARGEST_REDUCTION = 4000


class Layout:
    """Where the leaves of one state's pytree lie in a row of floats."""

    def __init__(self, example: Any) -> None:
        self.tree: Any
        leaves, self.tree = jax.tree.flatten(example)
        self.shapes = tuple(np.shape(leaf) for leaf in leaves)
        kinds = [jnp.result_type(leaf) for leaf in leaves]
        self._casts = [None if kind == np.float64 else kind for kind in kinds]
        ends = np.cumsum([0, *map(math.prod, self.shapes)]).tolist()
        spans = zip(self.shapes, itertools.pairwise(ends))
        self._places = [(..., slice(*span) if shape else span[0]) for shape, span in spans]
        self.width = ends[-1]
        # A plain tuple of arrays, as most states are, needs no walk of a tree.
        flat = isinstance(example, tuple) and list(map(id, example)) == list(map(id, leaves))
        self._tuple = type(example) if flat else None

    def pack(self, state: Any) -> jax.Array:
        """One traced state as a row."""
        return jnp.concatenate([jnp.ravel(leaf).astype(float) for leaf in jax.tree.leaves(state)])

    def rows(self, states: Any, batch: tuple[int, ...]) -> np.ndarray:
        """NumPy states that broadcast to `batch`, as a matrix with a row for each."""
        table = np.empty((*batch, self.width))
        leaves = states if self._tuple else jax.tree.leaves(states)
        for leaf, shape, place in zip(leaves, self.shapes, self._places):
            if len(shape) > 1:
                leaf = np.reshape(leaf, (*np.shape(leaf)[: -len(shape)], math.prod(shape)))
            table[place] = leaf
        return table.reshape(math.prod(batch), self.width) if batch else table[None]

    def unpack(self, rows: Any) -> Any:
        """Rows, with any leading axes, as a pytree."""
        leaves = []
        for shape, kind, place in zip(self.shapes, self._casts, self._places):
            leaf = rows[place].reshape(*rows.shape[:-1], *shape) if len(shape) > 1 else rows[place]
            leaves.append(leaf if kind is None else leaf.astype(kind))
        return tuple.__new__(self._tuple, leaves) if self._tuple else self.tree.unflatten(leaves)


class Shared:
    """A pytree of NumPy arrays that every state uses, also kept as one vector."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Shared, (self.tree,)

    def __init__(self, tree: Any) -> None:
        self.tree, self.layout = tree, Layout(tree)
        self.vector = self.layout.rows(tree, ())[0]
        self.kernels: dict[Any, _Kernel] = {}


def _in_turn(one: Callable[..., Any], flat: Any, common: int, takes: int, gives: int) -> jax.Array:
    """`one(vector, row)` for each row in use. `flat` is their count, the vector, and all rows."""
    capacity = (len(flat) - 1 - common) // takes
    if not _on_cpu():
        return jax.vmap(one, (None, 0))(flat[1 : 1 + common], flat[1 + common :].reshape(-1, takes))

    @jax.jit
    def states(flat: jax.Array) -> jax.Array:
        vector, table = flat[1 : 1 + common], flat[1 + common :]

        def fill(k: Any, out: jax.Array) -> jax.Array:
            row = jax.lax.dynamic_slice_in_dim(table, k * takes, takes)
            return jax.lax.dynamic_update_index_in_dim(out, one(vector, row), k, 0)

        return jax.lax.fori_loop(0, flat[0].astype(int), fill, jnp.zeros((capacity, gives)))

    return natively(states, flat)


def natively(jitted: Any, *arrays: Any) -> jax.Array:
    """`jitted(*arrays)`, which must use them all, as one native function if XLA can make it one.

    XLA's CPU runtime otherwise dispatches each small kernel inside a loop by itself, which takes
    several times as long both to compile and to run. The request changes no result.
    """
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
        flat = jnp.concatenate([jnp.full(1, float(len(rows))), vector, rows.reshape(-1)])
        flat = jax.lax.optimization_barrier(flat)
        return _in_turn(one, flat, common.width, takes.width, gives.width)

    rows = jax.vmap(takes.pack)(states)
    if not len(rows):
        return gives.unpack(jnp.zeros((0, gives.width)))
    return gives.unpack(run(common.pack(shared), rows))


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
    name = key, takes.width, gives.width
    if (kernel := shared.kernels.get(name)) is None:
        kernel = shared.kernels[name] = _Kernel(key, function, shared, takes, gives)
    if len(rows) <= _ROWS_FOR_A_THREAD:
        return kernel(rows).copy()
    result = np.empty((len(rows), gives.width))
    size = min(kernel.capacity, max(_ROWS_FOR_A_THREAD, -(-len(rows) // (2 * _cores()))))
    starts = iter(range(0, len(rows), size))

    def work() -> None:
        for start in starts:
            result[start : start + size] = kernel(rows[start : start + size])

    others = [_pool(os.getpid()).submit(work) for _ in range(_cores() - 1)]
    try:
        work()
    finally:
        list(starts)  # so that an interrupt stops the other threads too
    for other in others:
        if not other.cancel():
            other.result()
    return result


class _Kernel:
    """A compiled function of one `Shared` and up to `capacity` rows."""

    def __init__(
        self, key: Any, function: Callable[..., Any], shared: Shared, takes: Layout, gives: Layout
    ) -> None:
        layout, self._vector, self._own = shared.layout, shared.vector, threading.local()
        self.capacity = max(_ROWS_FOR_A_THREAD, _CHUNK // max(takes.width, gives.width))
        self._shape = (self.capacity, takes.width)
        one = lambda vector, row: gives.pack(function(layout.unpack(vector), takes.unpack(row)))
        self._code = compiled(
            (key, layout.shapes, takes.shapes, gives.shapes),
            lambda flat: _in_turn(one, flat, layout.width, takes.width, gives.width),
            [(1 + layout.width + math.prod(self._shape),)],
            (self.capacity, gives.width),
            lightly=layout.width > _MANY_VALUES,
        )

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        try:
            flat, table, argument = self._own.buffers
        except AttributeError:
            flat, table, argument = self._own.buffers = self._buffers()
        flat[0] = count = len(rows)
        table[:count] = rows
        return np.asarray(self._code(argument))[:count]

    def _buffers(self) -> tuple[np.ndarray, np.ndarray, Any]:
        """A thread's input, whole and as rows, and what to pass for it."""
        head = 1 + len(self._vector)
        flat, argument = shared_buffer(head + math.prod(self._shape))
        flat[1:head] = self._vector
        return flat, flat[head:].reshape(self._shape), argument


@functools.cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: threads do not survive a fork."""
    return ThreadPoolExecutor(_cores(), thread_name_prefix="tieline")
