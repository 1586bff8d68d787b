"""Run a function of one state over many states.

On a CPU the states are taken one after another inside one compiled loop, in chunks that are
shared among the cores. A state then pays only for its own iterations and branches, and one
compilation serves every batch size. A function with no iterations takes a few states at each step,
in the processor's vector lanes. So does a large batch whose states iterate about equally often,
which runs twice as fast and takes longer to compile. Other devices map the function with `vmap`.

A few states may be served by a draft of the code, which compiles much sooner. It is replaced by
optimised code at the first large batch, or once it has run for long enough to suggest more work.
"""

import functools
import math
import os
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from tieline.engine.arrays import Array, Tree
from tieline.engine.backend import on_cpu, shared_buffer
from tieline.engine.compiling import Level, compiled
from tieline.engine.fusion import without_repeats
from tieline.engine.layout import Layout, Packed
from tieline.engine.native import natively, suits_vector_lanes
from tieline.engine.startup import is_forked_from_jax
from tieline.engine.workers import stop_if_abandoned

OfOneState: TypeAlias = Callable[[Tree, Tree], Tree]
"""A function of what every state shares, and of one state."""

# A chunk has about this many numbers: enough to hide the cost of a call, and cheap for one state.
_CHUNK = 6000
_ROWS_FOR_A_THREAD = 64
_LANES, _LANES_IN_STEP = 8, 32  # for a function with no iterations, and for one with some
_FEWEST_STATES_IN_STEP = 4096
_MANY_VALUES = 3000  # shared ones (about 30 components): unrolled loops then take long to compile
_MOST_STATES_FOR_A_DRAFT = 256
_LIFE_OF_A_DRAFT = 0.25  # s of running


class _Loop(NamedTuple):
    """`function` over rows, with the layouts of its two arguments and of its result."""

    function: OfOneState
    shared: Layout
    takes: Layout
    gives: Layout
    in_step: bool = False  # whether states may iterate side by side

    def one_row(self, vector: jax.Array, row: jax.Array) -> jax.Array:
        return self.gives.pack(self.function(self.shared.unpack(vector), self.takes.unpack(row)))

    def all_rows(self, flat: jax.Array) -> jax.Array:
        """`flat` holds the number of rows in use, the shared vector, and `capacity` rows.

        The result has the shape (capacity, gives.width).
        """
        head, width = 1 + self.shared.width, self.takes.width
        capacity = (len(flat) - head) // width
        one_row = jax.jit(self.one_row)
        if not on_cpu():
            return jax.vmap(one_row, (None, 0))(flat[1:head], flat[head:].reshape(-1, width))
        examples = (jax.ShapeDtypeStruct((size,), float) for size in (self.shared.width, width))
        lanes = 1
        if suits_vector_lanes(one_row, *examples, in_step=self.in_step):
            lanes = min(_LANES_IN_STEP if self.in_step else _LANES, capacity)

        @jax.jit
        def in_turn(flat: jax.Array) -> jax.Array:
            vector, table = flat[1:head], flat[head:]

            def fill(step: Array, results: jax.Array) -> jax.Array:
                rows = jax.lax.dynamic_slice_in_dim(table, step * lanes * width, lanes * width)
                if lanes == 1:
                    found = one_row(vector, rows)[None]
                else:
                    found = jax.vmap(one_row, (None, 1), 1)(vector, rows.reshape(lanes, width).T).T
                return jax.lax.dynamic_update_slice_in_dim(results, found, step * lanes, 0)

            steps = jnp.ceil(flat[0] / lanes).astype(int)
            return jax.lax.fori_loop(0, steps, fill, jnp.zeros((capacity, self.gives.width)))

        return natively(without_repeats(in_turn, flat), flat)


def map_traced(function: OfOneState, shared: Tree, states: Tree, gives: Layout) -> Tree:
    """`function(shared, state)` over the leading axis of `states`. Not to be differentiated."""
    takes = Layout(jax.tree.map(lambda leaf: np.zeros(leaf.shape[1:], leaf.dtype), states))
    loop, rows = _Loop(function, Layout(shared), takes, gives), jax.vmap(takes.pack)(states)
    if not len(rows):
        return gives.unpack(jnp.zeros((0, gives.width)))
    flat = jnp.concatenate([jnp.full(1, float(len(rows))), loop.shared.pack(shared), rows.ravel()])
    # The barrier keeps XLA from folding constants into the loop, which would then lose arguments.
    return gives.unpack(loop.all_rows(jax.lax.optimization_barrier(flat)))


def map_rows(
    key: Hashable,
    function: OfOneState,
    shared: Packed,
    rows: np.ndarray,
    takes: Layout,
    gives: Layout,
    batch_size: int | None = None,
    is_even: bool = False,
) -> np.ndarray:
    """`function(shared.tree, state)` for NumPy rows, (states, takes.width) → (states, gives.width).

    It is compiled once for each `key`, whose repr must tell this function from every other.
    Give the `batch_size` of the user's call to allow a draft, unless many more calls are sure.
    A function `is_even` if it takes about as many iterations for any state.
    """
    stop_if_abandoned()
    in_step = is_even and len(rows) >= _FEWEST_STATES_IN_STEP
    name = key, shared.layout.key, takes.key, gives.key, in_step
    kernel = _KERNELS.get(name)
    few = batch_size is not None and batch_size <= _MOST_STATES_FOR_A_DRAFT
    if kernel is None or kernel.is_outgrown(few):
        loop = _Loop(function, shared.layout, takes, gives, in_step)
        level = Level.DRAFT if few and kernel is None else _optimised(shared, batch_size)
        kernel = _KERNELS[name] = _Kernel(name, loop, level)
    if len(rows) <= _ROWS_FOR_A_THREAD:
        return kernel(shared.vector, rows).copy()
    results = np.empty_like(rows, shape=(len(rows), gives.width))  # in the same memory order
    size = min(kernel.capacity, max(_ROWS_FOR_A_THREAD, math.ceil(len(rows) / (2 * _cores()))))
    starts = iter(range(0, len(rows), size))

    def take_chunks() -> None:
        for start in starts:
            results[start : start + size] = kernel(shared.vector, rows[start : start + size])

    others = [_pool(os.getpid()).submit(take_chunks) for _ in range(_cores() - 1)]
    try:
        take_chunks()
    finally:
        list(starts)  # so that an interrupt stops the other threads too
    for other in others:
        if not other.cancel():
            other.result()
    return results


def _optimised(shared: Packed, batch_size: int | None) -> Level:
    if shared.layout.width > _MANY_VALUES:
        return Level.LIGHT
    return Level.PER_ROW if batch_size is None else Level.FULL


class _Kernel:
    """A compiled `_Loop`, for up to `capacity` rows at a call."""

    def __init__(self, key: Hashable, loop: _Loop, level: Level) -> None:
        self._is_draft, self._seconds = level is Level.DRAFT, 0.0
        self.capacity = max(_ROWS_FOR_A_THREAD, _CHUNK // max(loop.takes.width, loop.gives.width))
        self._head, self._this_thread = 1 + loop.shared.width, threading.local()
        self._size = self._head + self.capacity * loop.takes.width
        gives = (self.capacity, loop.gives.width)
        self._code = compiled(key, loop.all_rows, [(self._size,)], gives, level=level)

    def is_outgrown(self, few_states: bool) -> bool:
        """Whether this is a draft that should now be replaced, and can be."""
        if not self._is_draft or (few_states and self._seconds < _LIFE_OF_A_DRAFT):
            return False
        return not is_forked_from_jax()

    def __call__(self, vector: np.ndarray, rows: np.ndarray) -> np.ndarray:
        try:
            flat, head, table, argument = self._this_thread.buffers
        except AttributeError:
            flat, argument = shared_buffer(self._size)
            head, table = flat[1 : self._head], flat[self._head :].reshape(self.capacity, -1)
            self._this_thread.buffers = flat, head, table, argument
        flat[0] = count = len(rows)
        head[:], table[:count] = vector, rows
        start = time.perf_counter()
        results = self._code(argument)
        self._seconds += time.perf_counter() - start
        return np.asarray(results)[:count]


_KERNELS: dict[Hashable, _Kernel] = {}


@functools.cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: threads do not survive a fork."""
    return ThreadPoolExecutor(_cores(), thread_name_prefix="tieline")
