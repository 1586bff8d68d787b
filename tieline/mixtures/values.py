"""A user's value for a parameter, as a checked array of the declared shape."""

from collections.abc import Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from tieline.codegen.notation import COMPONENT
from tieline.compounds.component import Component
from tieline.errors import InputError, did_you_mean
from tieline.models.parameters import Parameter

_POSITIVE = ("Tc", "Pc", "Vc")


def is_traced(tree: Any) -> bool:
    """Whether any leaf belongs to a JAX transform, so that its value cannot be seen."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def as_array(value: Any, what: str) -> Any:
    """Numbers as a float array: NumPy's, unless they are traced."""
    if isinstance(value, jax.core.Tracer) or (isinstance(value, list | tuple) and is_traced(value)):
        return jnp.asarray(value, dtype=float)
    try:
        if (
            value is None
            or hasattr(value, "magnitude")
            or np.asarray(value).dtype.kind not in "fiuO"
        ):
            raise TypeError
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{what} must be plain numbers in SI, in even rows; got {value!r}."
        ) from None


def position(components: Sequence[Component], which: Any) -> int:
    """The place of the component that a name, CAS number, component or place stands for."""
    if isinstance(which, int | np.integer) and 0 <= which < len(components):
        return int(which)
    names = [component.name for component in components]
    if str(which) in names:
        return names.index(str(which))
    cas = (which if isinstance(which, Component) else Component(str(which))).cas
    for place, component in enumerate(components):
        if cas is not None and component.cas == cas:
            return place
    raise InputError(
        f"{which!r} is not in this mixture of {', '.join(names)}.{did_you_mean(str(which), names)}"
    )


def default_binary(parameter: Parameter, count: int) -> np.ndarray:
    """A binary parameter's matrix when nothing is given."""
    matrix = np.full((count, count), parameter.default or 0.0)
    if parameter.antisymmetric:
        matrix = np.triu(matrix, 1) - np.triu(matrix, 1).T
    np.fill_diagonal(matrix, parameter.diagonal)
    return matrix


def checked(parameter: Parameter, given: Any, components: Sequence[Component], before: Any) -> Any:
    """`given` as the parameter's whole array. A mapping changes only some entries of `before`."""
    name, count = parameter.name, len(components)
    if isinstance(given, Mapping) and parameter.kind != "constant":
        given = _changed(parameter, given, components, before)
    value = as_array(given, name)
    if parameter.kind == "binary" and value.ndim == 0 and (parameter.symmetric or count <= 2):
        signs = default_binary(
            Parameter(**{**vars(parameter), "default": 1.0, "diagonal": 0.0}), count
        )
        value = value * signs + parameter.diagonal * np.eye(count)
    shape = [count if over == COMPONENT else None for over in parameter.ranges]
    if value.ndim != len(shape) or any(n not in (None, got) for n, got in zip(shape, value.shape)):
        wanted = {
            "binary": f"a {count} × {count} matrix, or a mapping from pairs of components",
            "pure": f"one value for each of the {count} components",
            "constant": f"an array over {parameter.ranges}" if shape else "one number",
        }
        raise InputError(f"{name} has shape {value.shape}, but must be {wanted[parameter.kind]}.")
    if isinstance(value, np.ndarray):
        value = value.copy()
        _check_numbers(parameter, value)
        value.flags.writeable = False
    return value


def _check_numbers(parameter: Parameter, value: np.ndarray) -> None:
    name = parameter.name
    if not np.isfinite(value).all():
        raise InputError(f"{name} must be finite, but is {value.tolist()}.")
    if parameter.shared and name in _POSITIVE and not (value > 0).all():
        raise InputError(f"{name} must be positive, in {parameter.unit}, but is {value.tolist()}.")
    if parameter.kind != "binary":
        return
    diagonal = np.diagonal(value)
    # People often fill a whole matrix with one value, as for NRTL's alpha, or leave zeros.
    uniform = parameter.symmetric and parameter.default != parameter.diagonal
    if not (uniform or np.all((diagonal == parameter.diagonal) | (diagonal == 0))):
        raise InputError(f"The diagonal of {name} must be {parameter.diagonal:g}, not {diagonal}.")
    np.fill_diagonal(value, parameter.diagonal)
    mirrored = -value.T if parameter.antisymmetric else value.T
    paired = parameter.symmetric or parameter.antisymmetric
    if paired and not np.allclose(value, mirrored, rtol=1e-12, atol=0):
        raise InputError(
            f"{name} of {parameter.part} is {'anti' * parameter.antisymmetric}symmetric, so "
            f"{name}[j, i] must be {'−' * parameter.antisymmetric}{name}[i, j]; got {value.tolist()}."
        )


def _changed(
    parameter: Parameter, changes: Mapping[Any, Any], components: Sequence[Component], before: Any
) -> Any:
    entries: dict[Any, Any] = {}
    for which, value in changes.items():
        if parameter.kind == "pure":
            entries[position(components, which)] = value
            continue
        if not isinstance(which, tuple) or len(which) != 2:
            raise InputError(
                f"The keys of {parameter.name} are pairs of components, not {which!r}."
            )
        first, second = (position(components, one) for one in which)
        entries[first, second] = value
        if parameter.symmetric or parameter.antisymmetric:
            entries.setdefault((second, first), -value if parameter.antisymmetric else value)
    places = range(len(components))
    if parameter.kind == "pure":
        return [entries[p] if p in entries else before[p] for p in places]
    return [[entries.get((p, q), before[p, q]) for q in places] for p in places]
