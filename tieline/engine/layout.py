"""Pytrees as flat rows of floats, which is all that compiled code takes and gives."""

import functools
import itertools
import math

import jax
import jax.numpy as jnp
import numpy as np

from tieline.engine.arrays import Array, Shape, Tree


class Layout:
    """Where the leaves of one state's pytree lie in a row of `width` floats."""

    def __init__(self, example: Tree) -> None:
        self.tree: Tree
        leaves, self.tree = jax.tree.flatten(example)
        self.shapes: tuple[Shape, ...] = tuple(np.shape(leaf) for leaf in leaves)
        self.dtypes = tuple(np.result_type(getattr(leaf, "dtype", leaf)) for leaf in leaves)
        self._casts = [None if dtype == np.float64 else dtype for dtype in self.dtypes]
        ends = list(itertools.accumulate(map(math.prod, self.shapes), initial=0))
        spans = zip(self.shapes, itertools.pairwise(ends))
        self._places = [(..., slice(*span) if shape else span[0]) for shape, span in spans]
        self.width = ends[-1]
        # A plain tuple of arrays, as most states are, needs no walk of a tree.
        flat = isinstance(example, tuple) and list(map(id, example)) == list(map(id, leaves))
        self._tuple = type(example) if flat else None

    @functools.cached_property
    def key(self) -> str:
        """What tells this layout from any other, in any process: static fields count too."""
        return repr((self.tree, self.shapes, "".join(dtype.char for dtype in self.dtypes)))

    def pack(self, state: Tree) -> jax.Array:
        """One traced state as a row: (width,)."""
        parts = [jnp.ravel(leaf).astype(float) for leaf in jax.tree.leaves(state)]
        return jnp.concatenate(parts) if parts else jnp.zeros(0)

    def rows(self, states: Tree, batch: Shape) -> np.ndarray:
        """NumPy states that broadcast to `batch`, with a row for each: (states, width)."""
        # With each column in one piece, NumPy's loops run along the states, and so are long.
        table = np.empty((*batch, self.width), order="F" if len(batch) == 1 else "C")
        leaves = states if self._tuple else jax.tree.leaves(states)
        for leaf, shape, place in zip(leaves, self.shapes, self._places):
            if len(shape) > 1:
                leaf = np.reshape(leaf, (*np.shape(leaf)[: -len(shape)], math.prod(shape)))
            table[place] = leaf
        return table.reshape(math.prod(batch), self.width) if batch else table[None]

    def unpack(self, rows: Array) -> Tree:
        """Rows of shape (..., width), as a pytree whose leaves have those leading axes."""
        leaves = []
        for shape, dtype, place in zip(self.shapes, self._casts, self._places):
            leaf = rows[place].reshape(*rows.shape[:-1], *shape) if len(shape) > 1 else rows[place]
            leaves.append(leaf if dtype is None else leaf.astype(dtype))
        return tuple.__new__(self._tuple, leaves) if self._tuple else self.tree.unflatten(leaves)


class Packed:
    """A pytree of NumPy arrays that every state uses, also packed into one `vector`."""

    def __init__(self, tree: Tree) -> None:
        self.tree, self.layout = tree, Layout(tree)
        self.vector = self.layout.rows(tree, ())[0]

    def __reduce__(self) -> tuple[type, tuple[Tree]]:
        return Packed, (self.tree,)
