"""A compound's constants, each with its source.

Sources are tried in the order of `chemicals`, but its tables hold slips (a critical temperature
of 0.869 K), so a value must suit the compound's other constants, and not be outvoted.
"""

import functools
import math
import statistics
from collections.abc import Iterator, Sequence

import numpy as np

from tieline.compounds.component import Component, identity, why_unknown
from tieline.compounds.tables import Sourced, numbers
from tieline.errors import InputError
from tieline.units import R

ESTIMATED = "estimated"

_CRITICAL = "Critical Properties/"
_MEASURED = [
    ("reference equation of state", "Misc/heos_constants.tsv", "Tc Pc Vc omega Tb"),
    ("IUPAC review", _CRITICAL + "IUPACOrganicCriticalProps.tsv", "Tc Pc Vc"),
    ("Mathews (1972)", _CRITICAL + "Mathews1972InorganicCriticalProps.tsv", "Tc Pc Vc"),
    ("CRC Handbook", _CRITICAL + "CRCCriticalOrganics.tsv", "Tc Pc Vc"),
    ("CRC Handbook", "Misc/Physical Constants of Organic Compounds.csv", "Tb"),
    ("CRC Handbook", "Misc/Physical Constants of Inorganic Compounds.csv", "Tb"),
    ("PSRK, revision 4", _CRITICAL + "Appendix to PSRK Revision 4.tsv", "Tc Pc Vc omega"),
    ("Passut and Danner (1973)", _CRITICAL + "PassutDanner1973.tsv", "Tc Pc omega"),
    ("CAS Common Chemistry", "Misc/common_chemistry_data.tsv", "Tb"),
    ("NIST WebBook", "Misc/webbook_constants.tsv", "Tc Pc Vc Tb"),
    ("Pina-Martinez et al. (2022)", _CRITICAL + "DIPPRPinaMartines.tsv", "Tc Pc Vc"),
    ("Yaws", _CRITICAL + "Yaws Collection.tsv", "Tc Pc Vc omega"),
    ("Yaws", "Phase Change/Yaws Boiling Points.tsv", "Tb"),
]
_ESTIMATES = [
    ("Joback's groups", "Misc/joback_predictions.tsv", "Tc Pc Vc"),
    (
        "Wilson and Jasperson's groups",
        _CRITICAL + "wilson_jasperson_Tc_Pc_predictions.tsv",
        "Tc Pc",
    ),
    ("the vapour pressure", _CRITICAL + "omega_Psat_Tc_predictions.tsv", "omega"),
    ("Fedors's groups", _CRITICAL + "fedors_Vc_predictions.tsv", "Vc"),
]
# How far two sources may differ and still be taken to agree.
_AGREEMENT = {"Tc": 0.1, "Tb": 0.04, "Pc": 0.25, "Vc": 0.25, "omega": 0.2}


def constant(component: Component, name: str) -> Sourced | None:
    """One of `CONSTANTS`: the component's own value, or else the tables'."""
    if name in component.values:
        return Sourced(component.values[name], component.source)
    found = identity(component)
    if found is None:
        return None
    if name == "molar_mass":
        return Sourced(found.molar_mass, "chemicals: formula")
    return tabulated(found.cas, name)


def critical_constants(component: Component) -> list[float] | None:
    """Tc, Pc and ω; None unless all three are known."""
    found = [constant(component, name) for name in ("Tc", "Pc", "omega")]
    return [one.value for one in found if one] if all(found) else None


def molar_masses(components: Sequence[Component], where: str = "") -> np.ndarray:
    """In kg/mol. One that is unknown is an error, which starts with `where` it was needed."""
    masses = []
    for one in components:
        if (found := constant(one, "molar_mass")) is None:
            raise InputError(
                f"{where}{': ' * bool(where)}No molar mass for {one}. {why_unknown(one)} Give its "
                f"molar_mass in kg/mol, as in tl.Component({one.name!r}, molar_mass=...)."
            )
        masses.append(found.value)
    return np.array(masses, float)


@functools.cache
def tabulated(cas: str, name: str) -> Sourced | None:
    """The first value that stands; a group estimate only where no measured one does."""
    found = measured(cas, name)
    near = {"rel_tol": _AGREEMENT[name], "abs_tol": 0.05 * (name == "omega")}
    votes = [sum(math.isclose(one.value, other.value, **near) for other in found) for one in found]
    standing = [
        one
        for one, count in zip(found, votes)
        if count > 2 or ((count > 1 or max(votes) == 1) and _suits(cas, name, one.value))
    ]
    if standing and standing[0] is found[0]:
        return standing[0]
    if standing:
        middle = statistics.median(one.value for one in standing)
        return min(standing, key=lambda one: abs(one.value - middle))
    for value, source in _listed(cas, name, _ESTIMATES):
        if value > 0 and _suits(cas, name, value):
            return Sourced(value, f"{ESTIMATED} from {source} (chemicals)")
    omega = _omega_from_boiling_point(cas) if name == "omega" else None
    return None if omega is None else Sourced(omega, f"{ESTIMATED} from Tb, Tc and Pc (Lee–Kesler)")


def measured(cas: str, name: str) -> list[Sourced]:
    """What each table of measurements says, unchecked."""
    return [Sourced(value, f"chemicals: {by}") for value, by in _listed(cas, name, _MEASURED)]


def _listed(cas: str, name: str, tables: list[tuple[str, str, str]]) -> Iterator[tuple[float, str]]:
    for source, path, columns in tables:
        row = numbers(path, cas, name) if name in columns.split() else None
        if row and math.isfinite(row[0]) and (row[0] > 0 or name == "omega"):
            yield row[0], source


def _value(cas: str, name: str) -> float | None:
    found = tabulated(cas, name)
    return found.value if found else None


def _suits(cas: str, name: str, value: float) -> bool:
    """Each constant is checked against those before it: Tb, Tc, Pc, then Vc and ω."""
    if name == "Tb":
        critical = [one.value for one in measured(cas, "Tc")]
        return len(critical) < 2 or value < max(critical)
    if name == "Tc":
        Tb = _value(cas, "Tb")
        return value > 2 if Tb is None else Tb < value < 4 * Tb
    if name == "Pc":
        return 1e5 < value < 1e10
    if name == "Vc":
        Tc, Pc = _value(cas, "Tc"), _value(cas, "Pc")
        return Tc is None or Pc is None or 0.08 < Pc * value / (R * Tc) < 0.5
    omega = _omega_from_boiling_point(cas)
    return -0.5 < value < 2.5 if omega is None else abs(value - omega) < 0.15 + 0.25 * abs(omega)


def _omega_from_boiling_point(cas: str) -> float | None:
    """Lee and Kesler, AIChE J. 21 (1975) 510."""
    Tb, Tc, Pc = (_value(cas, name) for name in ("Tb", "Tc", "Pc"))
    if Tb is None or Tc is None or Pc is None or Tb >= Tc:
        return None
    t = Tb / Tc
    f0 = 5.92714 - 6.09648 / t - 1.28862 * math.log(t) + 0.169347 * t**6
    f1 = 15.2518 - 15.6875 / t - 13.4721 * math.log(t) + 0.43577 * t**6
    omega = (math.log(101325 / Pc) - f0) / f1
    # Only the light gases have a negative ω.
    return omega if (-0.5 if Tc < 300 else 0) < omega < 2.5 else None
