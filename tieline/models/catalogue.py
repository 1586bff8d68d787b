"""The catalogue: each built-in part's name, and the module that declares it."""

import importlib
from collections.abc import Iterable

from tieline.errors import InputError, did_you_mean
from tieline.models.declaration import Declaration

_MODULES = {
    "PR": "cubics.peng_robinson",
    "SRK": "cubics.soave_redlich_kwong",
    "soave": "alphas.soave",
    "twu": "alphas.twu",
    "van-der-waals": "mixing.van_der_waals",
    "panagiotopoulos-reid": "mixing.panagiotopoulos_reid",
    "Margules": "excess.margules",
    "van-Laar": "excess.van_laar",
    "Wilson": "excess.wilson",
    "NRTL": "excess.nrtl",
    "UNIQUAC": "excess.uniquac",
    "Flory-Huggins": "excess.flory_huggins",
    "UNIFAC": "excess.unifac",
    "UNIFAC-Dortmund": "excess.unifac_dortmund",
}
_SPELLINGS = {name.lower(): name for name in _MODULES}


def models_available() -> list[str]:
    """The names of the catalogue's parts. `tl.model` joins them with +.

    >>> "NRTL" in tl.models_available()
    True
    """
    return list(_MODULES)


def spelled(name: str) -> str:
    """A part's name in the form in which names are compared."""
    return name.strip().lower().replace("_", "-").replace(" ", "-").replace("vapour", "vapor")


def lists(name: str) -> bool:
    """Whether the catalogue has a part of this name."""
    return spelled(name) in _SPELLINGS


def part(name: str, others: Iterable[str] = ()) -> Declaration:
    """The catalogue's part of this name, in any letter case. An error also offers `others`."""
    if not lists(name):
        raise InputError(
            f"Unknown model part {name!r}.{did_you_mean(name, [*_MODULES, *others])} "
            "`tieline models` and tl.models_available() list the catalogue. Pass a part of your "
            "own as the declaration itself, or to the command with --import."
        )
    name = _SPELLINGS[spelled(name)]
    members = vars(importlib.import_module(f"tieline.models.{_MODULES[name]}")).values()
    return next(m for m in members if isinstance(m, Declaration) and m.name == name)
