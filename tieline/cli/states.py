"""How the commands that solve one state show it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tieline.cli import output

if TYPE_CHECKING:
    from tieline.mixtures.mixture import Mixture


def described(mixture: Mixture) -> dict[str, Any]:
    """The head of a JSON document: the model, and what each name resolved to."""
    from tieline.compounds.component import as_json

    components = list(map(as_json, mixture.components))
    return {"model": mixture.model.name, "components": components}


def conditions(T: float, P: float) -> str:
    """A temperature and a pressure, each in SI and as an engineer reads it."""
    return f"T = {T:.7g} K ({T - 273.15:.2f} °C)\nP = {P:.7g} Pa ({P / 1e5:.5g} bar)"


def compositions(mixture: Mixture, columns: Mapping[str, Sequence[float]]) -> str:
    """Mole fractions by component, beside the compound that each name was taken for."""
    from tieline.compounds.component import taken_as

    rows = [
        [one.name, *(column[place] for column in columns.values()), taken_as(one)]
        for place, one in enumerate(mixture.components)
    ]
    return output.table(["component", *columns, "taken as"], rows)
