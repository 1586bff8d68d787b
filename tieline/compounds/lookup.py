"""Published parameters, by compound and model."""

from collections.abc import Callable, Collection, Sequence

from tieline.compounds import constants, twu
from tieline.compounds.component import Component
from tieline.compounds.correlations import correlation
from tieline.compounds.tables import Sourced
from tieline.models.model import Model
from tieline.models.parameters import Parameter

# A part's own table: from a component and the names of the model's parts, to values by bare name.
_BY_PART: dict[str, Callable[[Component, Collection[str]], dict[str, Sourced]]] = {
    "twu": twu.parameters,
}


def pure_value(model: Model, parameter: Parameter, component: Component) -> Sourced | None:
    """The component's own value, or else its part's table's, or else the compound's constant."""
    for name in (parameter.key, parameter.name):
        if name in component.values:
            return Sourced(component.values[name], component.source)
    parts = [part.name for part in model.parts]
    for part in parts if parameter.shared else [parameter.part]:
        if part in _BY_PART and (found := _BY_PART[part](component, parts).get(parameter.name)):
            return found
    if parameter.name in constants.NAMES:
        return constants.constant(component, parameter.name)
    if parameter.name == "v_liquid" and (volume := correlation(component, "liquid_volume")):
        return Sourced(float(volume(298.15)), f"{volume.source}, at 298.15 K")
    return None


def whole_values(model: Model, components: Sequence[Component]) -> dict[str, Sourced]:
    """Whole arrays, by full name, that depend on the set of components, as group tables do."""
    return {}
