"""A model with its components and the values of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np

from tieline.compounds.component import Component
from tieline.errors import warn
from tieline.mixtures.values import checked
from tieline.models.model import Model
from tieline.models.parameters import ByName

GIVEN, DEFAULT = "given", "default"


@dataclass(frozen=True)
class Origin:
    """Where a value is from: one source, or one a component. See `Sourced` for `tied_to`."""

    sources: tuple[str, ...]
    tied_to: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "; ".join(self.sources) if len(set(self.sources)) > 1 else self.sources[0]


@dataclass(frozen=True)
class _Static:
    model: Model
    components: tuple[Component, ...]
    # Mixtures that differ only in where their values are from have the same tree structure.
    origins: Mapping[str, Origin] = field(compare=False)


@jax.tree_util.register_pytree_with_keys_class
class Mixture:
    """What `tl.mixture` makes. It is immutable: a JAX pytree whose leaves are the parameters.

    >>> mix = tl.mixture("PR", ["methane", "ethane"])
    >>> float(mix.replace(k={("methane", "ethane"): 0.01}).parameters["k"][1, 0])
    0.01
    """

    def __init__(
        self,
        model: Model,
        components: tuple[Component, ...],
        values: Mapping[str, Any],
        origins: Mapping[str, Origin],
    ) -> None:
        self._static, self._values = _Static(model, components, origins), dict(values)
        self._derived: dict[Any, Any] = {}

    @property
    def model(self) -> Model:
        return self._static.model

    @property
    def components(self) -> tuple[Component, ...]:
        return self._static.components

    @property
    def parameters(self) -> ByName[Any]:
        """Whole arrays by name, in SI."""
        return ByName(self._values)

    @property
    def origins(self) -> ByName[Origin]:
        """Where each parameter's value is from."""
        return ByName(self._static.origins)

    def replace(self, **values: Any) -> Mixture:
        """A copy with these parameters changed: whole arrays, or mappings of some entries."""
        changed, origins = dict(self._values), dict(self._static.origins)
        for name, value in values.items():
            key = self.model.parameters.key(name)
            parameter = self.model.parameters.by_key[key]
            changed[key] = checked(parameter, value, self.components, changed[key])
            origins[key] = Origin((GIVEN,))
        warn_if_untied(origins, {self.model.parameters.key(name) for name in values})
        return Mixture(self.model, self.components, changed, origins)

    def tree_flatten_with_keys(self) -> tuple[list[tuple[Any, Any]], _Static]:
        return [(jax.tree_util.DictKey(k), v) for k, v in self._values.items()], self._static

    @classmethod
    def tree_unflatten(cls, static: _Static, leaves: Any) -> Mixture:
        values = dict(zip(static.model.parameters.by_key, leaves))
        return cls(static.model, static.components, values, static.origins)

    def __reduce__(self) -> tuple[Any, ...]:
        return Mixture, (self.model, self.components, self._values, self._static.origins)

    def __repr__(self) -> str:
        lines = [f"Mixture of {self.model.name}", *(f"  {one!r}" for one in self.components)]
        for name, value in self.parameters.items():
            unit = self.model.parameters[name].unit
            if isinstance(value, np.ndarray):
                value = " ".join(np.array2string(value, precision=6, separator=", ").split())
            lines.append(f"  {name} = {value}{f' {unit}' if unit else ''}  ({self.origins[name]})")
        return "\n".join(lines)


def warn_if_untied(origins: Mapping[str, Origin], overridden: set[str]) -> None:
    """Warn where a constant was changed, but not the parameters that were fitted with it."""
    tied = {key: overridden.intersection(origin.tied_to) for key, origin in origins.items()}
    if constants := sorted(set().union(*tied.values())):
        warn(
            f"{', '.join(key for key in tied if tied[key])} were fitted together with the "
            f"tabulated {' and '.join(constants)}, which you have overridden. Give them all, or "
            "none: vapour pressures may otherwise be off by several per cent."
        )
