"""Keep XLA from working out a value anew in every place that uses it.

XLA fuses a chain of cheap operations into each of its consumers. In a model's derivatives, where
most values have several, that makes the program up to six times as large, and slower to compile,
to load and to run. It never copies a division. So a value that takes long to work out, and is used
more than once, is divided by a one that XLA sees too late to simplify. LLVM then drops that.
"""

import functools
from collections import Counter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax.extend import source_info_util
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Var, jaxpr_as_fun

from tieline.engine.arrays import Array, Shape
from tieline.engine.backend import optional

_MOST_REPEATED = 6  # operations; fewer cost less to repeat than their result does to store

# The primitives that XLA does not copy; those that take no work; and those that it inlines.
_NEVER_COPIED = {"div", "exp", "expm1", "log", "log1p", "pow", "sqrt", "rsqrt", "tanh", "erf",
                 "reduce_sum", "reduce_max", "reduce_min", "while", "scan", "cond"}  # fmt: skip
_FREE = {"broadcast_in_dim", "reshape", "squeeze", "convert_element_type", "stop_gradient"}
_CALLS = {"jit": "jaxpr", "custom_jvp_call": "call_jaxpr"}  # with the parameter that is called


def without_repeats(jitted: jax.stages.Wrapped, array: Array) -> jax.stages.Wrapped:
    """`jitted`, a function from one array like this to another, with the same result."""
    traced = jitted.trace(array).jaxpr
    with optional("keep the compiler from repeating work"):
        function = jaxpr_as_fun(_Rewriter().rewritten(traced).jaxpr)
        return jax.jit(lambda array: function(array)[0])
    return jitted


class _Rewritten(NamedTuple):
    jaxpr: ClosedJaxpr
    repeated: list[int]  # for each result, the operations that a consumer of it would copy


class _Rewriter:
    """It rewrites each function once, so that one with many callers is still lowered once."""

    def __init__(self) -> None:
        self._done: dict[Jaxpr, _Rewritten] = {}
        # Each operation's place in the source would only be more to lower, to store and to load.
        self._nowhere = source_info_util.new_source_info()

    def rewritten(self, closed: ClosedJaxpr) -> _Rewritten:
        if closed.jaxpr not in self._done:
            self._done[closed.jaxpr] = self._rewrite(closed)
        return self._done[closed.jaxpr]

    def _rewrite(self, closed: ClosedJaxpr) -> _Rewritten:
        uses, equations = _uses(closed.jaxpr), []
        repeated: Counter[Var] = Counter()
        for equation in closed.jaxpr.eqns:
            results, divisions = [], []
            for result, count in zip(equation.outvars, self._repeated(equation, repeated)):
                kind: Any = result.aval
                if count > _MOST_REPEATED and uses[result] > 1 and kind.dtype == float:
                    results.append(Var(kind))
                    division = _division_by_one(kind.shape)
                    divisions.append(division.replace(invars=[results[-1]], outvars=[result]))
                else:
                    results.append(result)
                    repeated[result] = count
            parameters = {name: self._within(one) for name, one in equation.params.items()}
            new = equation.replace(outvars=results, params=parameters, source_info=self._nowhere)
            equations += [new, *divisions]
        counts = [repeated[one] if isinstance(one, Var) else 0 for one in closed.jaxpr.outvars]
        return _Rewritten(ClosedJaxpr(closed.jaxpr.replace(eqns=equations), closed.consts), counts)

    def _repeated(self, equation: JaxprEqn, so_far: Counter[Var]) -> list[int]:
        """For each result of `equation`, the operations that a consumer of it would copy."""
        name = equation.primitive.name
        if name in _CALLS:
            return self.rewritten(equation.params[_CALLS[name]]).repeated
        # Where a slice starts is worked out once, however many entries it has.
        inputs = equation.invars[:1] if name == "dynamic_slice" else equation.invars
        count = sum(so_far[one] for one in set(_variables(inputs))) + (name not in _FREE)
        return [0 if name in _NEVER_COPIED else count] * len(equation.outvars)

    def _within(self, parameter: Any) -> Any:
        """A primitive's parameter, rewritten if it is a function or a tuple of branches."""
        if type(parameter) is tuple:
            return tuple(map(self._within, parameter))
        return self.rewritten(parameter).jaxpr if isinstance(parameter, ClosedJaxpr) else parameter


def _uses(jaxpr: Jaxpr) -> Counter[Var]:
    """A function that is called may use an argument many times, so that counts as two."""
    uses = Counter(_variables(jaxpr.outvars))
    for equation in jaxpr.eqns:
        uses.update(_variables(equation.invars) * (2 if equation.primitive.name in _CALLS else 1))
    return uses


def _variables(atoms: list[Any]) -> list[Var]:
    return [atom for atom in atoms if isinstance(atom, Var)]


@functools.cache
def _division_by_one(shape: Shape) -> JaxprEqn:
    def divided(value: jax.Array) -> jax.Array:
        # With the value behind the barrier too, the one cannot be moved out of a loop.
        return jax.lax.div(*jax.lax.optimization_barrier((value, jnp.ones(shape))))

    (equation,) = jax.make_jaxpr(jax.jit(divided))(jax.ShapeDtypeStruct(shape, float)).eqns
    return equation
