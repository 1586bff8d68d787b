"""The value of any name in a model's equations, at a state."""

import functools
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np

from tieline import symbols
from tieline.codegen.listing import placeholders
from tieline.codegen.loading import load, with_numpy
from tieline.codegen.lowering import module_source
from tieline.codegen.notation import COMPONENT, Element, Tensor, formulas
from tieline.codegen.program import Program
from tieline.engine.control import is_traced
from tieline.errors import InputError, did_you_mean
from tieline.mixtures.fluid import fluid, range_sizes
from tieline.mixtures.mixture import Mixture
from tieline.mixtures.values import as_array
from tieline.models import arguments, extending, programs
from tieline.models.model import Model
from tieline.models.parameters import ByName

_INPUTS = {"T": symbols.T, "x": symbols.n, "V": symbols.V}
_TRACE = 1e-40  # as in every solver, so that a mole fraction may be zero
_SUM_TOLERANCE = 1e-6


def evaluate(mixture: Mixture, name: str, *, T: Any = None, V: Any = None, x: Any = None) -> Any:
    """A parameter or a defined name of the mixture's model, for one mole, with an axis an index.

    Give those of `T` [K], `V` [m³/mol] and `x` that it rests on. Arrays of states broadcast, and
    their axes come first. Where two parts have the name, write it as "NRTL.tau".

    >>> mix = tl.mixture("NRTL", ["ethanol", "water"], b=[[0, -70], [700, 0]])
    >>> tl.evaluate(mix, "tau", T=350.0).tolist()
    [[0.0, -0.2], [2.0, 0.0]]
    """
    if not isinstance(mixture, Mixture):
        raise InputError(f"tl.evaluate takes what tl.mixture makes, and not {mixture!r}.")
    program, count = _program(mixture.model, name), len(mixture.components)
    given = {"T": T, "x": [1.0] if x is None and count == 1 else x, "V": V}
    read = {tensor for statement in program.needed() for tensor in statement.reads}
    if lacking := [key for key in given if given[key] is None and _INPUTS[key].tensor in read]:
        raise InputError(f"{name} depends on {' and '.join(lacking)}. Give {'=, '.join(lacking)}=.")
    T, x, V = (_checked(key, value, count) for key, value in given.items())
    p = fluid(mixture, phases=False).parameters
    traced = is_traced([T, x, V, *p.values()])
    at = _function(program, tuple({COMPONENT: count, **range_sizes(mixture)}.items()), traced)
    try:
        np.broadcast_shapes(T.shape, x.shape[:-1], V.shape)
    except ValueError:
        raise InputError("T, V and x hold different numbers of states. Give one or all.") from None
    axes = ",".join(f"a{axis}" for axis in range(len(program.outputs["value"].ranges)))
    each = (jnp if traced else np).vectorize(
        lambda T, n, V: at(p, T, n + _TRACE, V)["value"], signature=f"(),(n),()->({axes})"
    )
    return each(T, x, V)[()]


def _checked(key: str, value: Any, count: int) -> Any:
    """An input as an array; any valid one where it is not needed."""
    if value is None:
        return np.full(count, 1 / count) if key == "x" else np.ones(())
    array = as_array(value, key)
    if key == "x" and array.shape[-1:] != (count,):
        raise InputError(f"x must have a mole fraction for each of the {count} components.")
    if isinstance(array, np.ndarray):
        if key == "x" and not (
            (array >= 0).all() and np.allclose(array.sum(-1), 1, _SUM_TOLERANCE)
        ):
            raise InputError(f"x must be mole fractions that sum to 1; got {value!r}.")
        if key != "x" and not (np.isfinite(array) & (array > 0)).all():
            raise InputError(f"{key} must be positive, in SI; got {value!r}.")
    return array


@functools.lru_cache(maxsize=256)
def _program(model: Model, name: str) -> Program:
    known = ByName(_names(model))
    if not known.matches(name):
        raise InputError(
            f"{model.name} defines no {name!r}.{did_you_mean(str(name), known)} "
            f"It has: {', '.join(known)}."
        )
    tensor = known.by_key[known.key(name)]
    indices = placeholders(tensor.ranges)
    bound = programs.bound_arguments((model.vapor or model).parts)
    program = Program({"at_state": list(_INPUTS.values())}, bound)
    program.output("value", Element(tensor, indices), indices)
    return program


def _names(model: Model) -> dict[str, Tensor]:
    """Each tensor once, under the first part that has it. A cubic has its a, b and α too."""
    found: dict[str, Tensor] = {}
    for part in model.parts:
        own = extending.names(part).items()
        found |= {name: tensor for name, tensor in own if name not in dict(part.inherited)}
    parts = (model.vapor or model).parts
    if parts[0].kind == "cubic":
        of_parts = {tensor for part in parts for tensor in part.tensors() if tensor.meaning}
        of_parts |= {one.tensor for one in vars(arguments.pure_cubic).values() if one.name != "m"}
        of_form = formulas(programs.energy(parts), programs.bound_arguments(parts))
        found |= {
            f"{parts[0].name}.{one.name}": one for one in of_form if one and one not in of_parts
        }
    replaced = {part.target for part in model.parts}
    first = {tensor: name for name, tensor in reversed(found.items())}
    return {
        name: tensor
        for name, tensor in found.items()
        if name == first[tensor] and not (tensor.key and name in replaced)
    }


@functools.lru_cache(maxsize=256)
def _function(
    program: Program, sizes: tuple[tuple[str, int], ...], traced: bool
) -> Callable[..., Any]:
    if traced:
        return load(module_source(program, dict(sizes), False, "one name")).evaluate
    return with_numpy(program, dict(sizes))
