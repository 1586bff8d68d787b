"""One component of a mixture: a compound of the tables, a user's own, or some of each."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from types import MappingProxyType
from typing import Any

from tieline.compounds.names import Identity, identify
from tieline.errors import InputError

MAX_COMPONENTS = 100
CORRELATIONS = ("vapor_pressure", "liquid_volume", "heat_capacity", "henry")
"""The functions of temperature that a component can carry."""


class Component:
    """A compound, with any values that should win over the tables'.

    Keywords are pure parameters by name (`Tc` [K], `Pc` [Pa], `omega`, `Vc` [m³/mol], `L`...),
    `molar_mass` [kg/mol], and the correlations `vapor_pressure` [Pa], `liquid_volume` [m³/mol],
    `heat_capacity` (ideal gas) [J/(mol K)] and `henry` [Pa]; a number serves as a correlation
    that is constant. What is not given is looked up by `cas`, or else by `name`, when a model
    needs it; `lookup=False` forbids that. `source` says where the given values are from.

    >>> tl.Component("ethanol", Tc=516.2, Pc=6.383e6).cas
    '64-17-5'
    """

    def __init__(
        self,
        name: str,
        *,
        cas: str | None = None,
        lookup: bool = True,
        source: str = "given",
        **values: Any,
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"A component needs a name or a CAS number, not {name!r}.")
        self.name, self.lookup, self.source = name.strip(), lookup, source
        self._cas, self._values = cas, values

    @property
    def values(self) -> MappingProxyType[str, Any]:
        """What was given, by name."""
        return MappingProxyType(self._values)

    @functools.cached_property
    def _found(self) -> Identity | str:
        """The compound in the tables, or why there is none."""
        if not self.lookup:
            return f"{self.name} is not to be looked up."
        try:
            return identify(self._cas or self.name)
        except InputError as error:
            return str(error)

    @property
    def cas(self) -> str | None:
        """The CAS number, or None for a compound that is not known."""
        return self._found.cas if isinstance(self._found, Identity) else self._cas

    def replace(self, **values: Any) -> Component:
        """A copy with these values as well."""
        merged = {**self._values, **values}
        return Component(self.name, cas=self._cas, lookup=self.lookup, source=self.source, **merged)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Component) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def _key(self) -> tuple[Any, ...]:
        given = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in self._values.items()}
        return self.name, self._cas, self.lookup, given

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        found = self._found
        known = f"{found.name}, {found.cas}" if isinstance(found, Identity) else "not in the tables"
        return f"<Component {self.name!r}: {known}>"


def identity(component: Component) -> Identity | None:
    """The compound of the tables that `component` is, if any."""
    return component._found if isinstance(component._found, Identity) else None


def why_unknown(component: Component) -> str:
    """Why `component` is not in the tables; empty if it is."""
    return component._found if isinstance(component._found, str) else ""


def as_components(given: Sequence[str | Component]) -> tuple[Component, ...]:
    """Names, CAS numbers and components, all as components. Nothing is looked up yet."""
    if isinstance(given, str | Component) or not hasattr(given, "__len__") or not len(given):
        raise InputError(f'Components come as a list, such as ["ethanol", "water"]; got {given!r}.')
    if len(given) > MAX_COMPONENTS:
        raise InputError(
            f"{len(given)} components are more than the limit of {MAX_COMPONENTS}. Lump some."
        )
    return tuple(one if isinstance(one, Component) else Component(one) for one in given)
