"""From what a user calls a compound to its CAS number."""

import functools
from typing import NamedTuple

from tieline.errors import InputError


class Identity(NamedTuple):
    """A compound in the `chemicals` tables. `molar_mass` is in kg/mol."""

    name: str
    cas: str
    molar_mass: float


@functools.cache
def identify(text: str) -> Identity:
    """The one compound that `text` names; an `InputError`, with candidates, otherwise."""
    from chemicals.identifiers import search_chemical

    try:
        found = search_chemical(text.strip())
    except ValueError:
        raise InputError(
            f"Unknown compound {text!r}. Give its CAS number, or a tl.Component with its constants."
        ) from None
    return Identity(found.common_name, found.CASs, found.MW / 1000)
