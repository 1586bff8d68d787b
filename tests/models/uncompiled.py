"""Trace and differentiate with JAX, but do the arithmetic in NumPy.

XLA takes seconds to compile each model's gradient, which the battery then evaluates three times.
"""

import jax
import numpy as np
from jax.extend.core import Literal

_SAME = ["add", "exp", "log", "sqrt", "cbrt", "abs", "sign", "tanh", "square"]
_ELEMENTWISE = {name: getattr(np, name) for name in _SAME} | {
    "add_any": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide,
    "neg": np.negative, "pow": np.power, "max": np.maximum, "min": np.minimum,
    "lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal,
    "eq": np.equal, "ne": np.not_equal, "and": np.bitwise_and, "or": np.bitwise_or,
    "not": np.invert, "stop_gradient": np.asarray,
    "select_n": lambda which, *cases: np.choose(np.asarray(which, int), cases),
}  # fmt: skip


def _broadcast(u, *, shape, broadcast_dimensions, **_):
    own = dict(zip(broadcast_dimensions, np.shape(u)))
    return np.broadcast_to(np.reshape(u, [own.get(axis, 1) for axis in range(len(shape))]), shape)


def _while(*given, cond_jaxpr, body_jaxpr, cond_nconsts, body_nconsts):
    fixed, state = given[: cond_nconsts + body_nconsts], given[cond_nconsts + body_nconsts :]
    while _run(cond_jaxpr, *fixed[:cond_nconsts], *state)[0]:
        state = _run(body_jaxpr, *fixed[cond_nconsts:], *state)
    return state


_WITH_OPTIONS = {
    "integer_pow": lambda u, y: np.asarray(u) ** y,
    "reduce_sum": lambda u, axes, **_: np.sum(u, axes),
    "transpose": lambda u, permutation: np.transpose(u, permutation),
    "squeeze": lambda u, dimensions: np.squeeze(u, dimensions),
    "convert_element_type": lambda u, new_dtype, **_: np.asarray(u, new_dtype),
    "concatenate": lambda *parts, dimension: np.concatenate(parts, dimension),
    "jit": lambda *given, jaxpr, **_: _run(jaxpr, *given),
    "custom_jvp_call": lambda *given, call_jaxpr, **_: _run(call_jaxpr, *given),
    "broadcast_in_dim": _broadcast,
    "while": _while,
}


def _run(closed, *given):
    jaxpr = closed.jaxpr
    known = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*closed.consts, *given], strict=True))
    read = lambda one: np.asarray(one.val if isinstance(one, Literal) else known[one])
    for equation in jaxpr.eqns:
        primitive, inputs = equation.primitive, [*map(read, equation.invars)]
        if primitive.name in _ELEMENTWISE:
            result = _ELEMENTWISE[primitive.name](*inputs)
        else:
            result = _WITH_OPTIONS.get(primitive.name, primitive.bind)(*inputs, **equation.params)
        known.update(zip(equation.outvars, result if primitive.multiple_results else [result]))
    return [*map(read, jaxpr.outvars)]


def uncompiled(function, *example):
    """As `jax.jit(function)`, for arguments that are shaped like `example`."""
    closed, shapes = jax.make_jaxpr(function, return_shape=True)(*example)

    @np.errstate(all="ignore")
    def run(*given):
        return jax.tree.structure(shapes).unflatten(_run(closed, *jax.tree.leaves(given)))

    return run
