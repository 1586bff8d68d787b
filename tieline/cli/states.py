"""How the commands that solve one state show it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tieline.cli import output

if TYPE_CHECKING:
    from tieline.mixtures.mixture import Mixture


def described(mixture: Mixture) -> dict[str, Any]:
    """The head of a JSON document: the model, and what each name resolved to."""
    components = [{"name": one.name, "cas": one.cas} for one in mixture.components]
    return {"model": mixture.model.name, "components": components}


def conditions(T: float, P: float) -> str:
    """A temperature and a pressure, each in SI and as an engineer reads it."""
    return f"T = {T:.7g} K ({T - 273.15:.2f} °C)\nP = {P:.7g} Pa ({P / 1e5:.5g} bar)"


def compositions(mixture: Mixture, columns: Mapping[str, Sequence[float]]) -> str:
    """Mole fractions by component, beside the compound that each name was taken for."""
    from tieline.compounds.component import identity

    rows = []
    for place, one in enumerate(mixture.components):
        found = identity(one)
        taken = f"{found.name}, {found.cas}" if found else "not in the tables"
        rows.append([one.name, *(column[place] for column in columns.values()), taken])
    return output.table(["component", *columns, "taken as"], rows)
