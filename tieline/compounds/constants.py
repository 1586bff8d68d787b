"""A compound's constants, each with its source."""

import functools

from tieline.compounds.component import Component, identity
from tieline.compounds.tables import Sourced

NAMES = ("Tc", "Pc", "omega", "Vc", "Tb", "molar_mass")


def constant(component: Component, name: str) -> Sourced | None:
    """One of `NAMES`: the component's own value, or else the tables'."""
    if name in component.values:
        return Sourced(component.values[name], component.source)
    found = identity(component)
    if found is None:
        return None
    if name == "molar_mass":
        return Sourced(found.molar_mass, "chemicals: formula")
    return _tabulated(found.cas, name)


@functools.cache
def _tabulated(cas: str, name: str) -> Sourced | None:
    import chemicals

    for method in getattr(chemicals, f"{name}_methods")(cas):
        return Sourced(float(getattr(chemicals, name)(cas, method=method)), f"chemicals: {method}")
    return None
