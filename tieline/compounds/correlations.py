"""A compound's vapour pressure, liquid volume and ideal-gas heat capacity, from the tables."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from tieline.compounds.component import Component, identity, why_unknown
from tieline.compounds.constants import critical_constants, measured, tabulated
from tieline.compounds.directory import by_cas
from tieline.compounds.tables import chemsep, numbers
from tieline.errors import InputError
from tieline.models.correlation import Correlation
from tieline.models.correlations.antoine import antoine, antoine_equation
from tieline.models.correlations.dippr import dippr_101, dippr_105
from tieline.models.correlations.heat_capacity import polynomial, trc
from tieline.models.correlations.wagner import wagner
from tieline.units import R

USUAL_FORMS = {
    "vapor_pressure": (wagner, dippr_101, antoine_equation),
    "liquid_volume": (dippr_105,),
    "heat_capacity": (trc, polynomial),
    "henry": (),
}
"""The forms that the tables use. Code compiled for all of them serves every compound."""

# A boiling point that is wrong by 5 K is about this far off in pressure.
_AT_BOILING_POINT = 0.15

WORDS = {
    "vapor_pressure": "vapour pressure",
    "liquid_volume": "liquid volume",
    "heat_capacity": "ideal-gas heat capacity",
    "henry": "Henry constant",
}


def correlation(component: Component, role: str) -> Correlation | None:
    """The component's own correlation for `role`, or else the tables', or else an estimate."""
    given = component.values.get(role)
    if isinstance(given, Correlation):
        return given
    if given is not None:
        if role == "liquid_volume":
            return dippr_105(A=1 / given, source=component.source)
        if role == "vapor_pressure":
            return antoine_equation(A=math.log(given), source=component.source)
        return polynomial(c0=given, source=component.source)
    found = identity(component)
    listed = _TABULATED[role](found.cas) if found and role in _TABULATED else None
    return listed or (_ESTIMATED[role](component) if role in _ESTIMATED else None)


def required(component: Component, role: str) -> Correlation:
    """As `correlation`, but its absence is an error."""
    found = correlation(component, role)
    if found is None:
        raise InputError(
            f"No {WORDS[role]} for {component}. "
            f"{why_unknown(component) or 'The tables have none.'} "
            f"Give one with tl.Component({component.name!r}, {role}=...)."
        )
    return found


def _wagner(source: str, low: float, Tc: float, Pc: float, **terms: float) -> Correlation:
    limits = (min(low, 0.4 * Tc), Tc * (1 - 1e-9))
    return wagner(Tc=Tc, Pc=Pc, **terms, source=source, T_range=(low, Tc), T_limits=limits)


@functools.cache
def _vapor_pressure(cas: str) -> Correlation | None:
    """The first that gives about 1 atm at a listed boiling point, or else the first near it."""
    boiling, doubted = [one.value for one in measured(cas, "Tb")], []
    for found in _vapor_pressures(cas):
        low, high = found.T_range
        within = [Tb for Tb in boiling if low < Tb < high + 30]
        error = np.abs(np.log(found(within) / 101325)).min() if within else 0.0
        if error < _AT_BOILING_POINT:
            return found
        doubted += [found] * bool(error < math.log(2))
    return doubted[0] if doubted else None


def _vapor_pressures(cas: str) -> Iterator[Correlation]:
    table = lambda name, columns: numbers(f"Vapor Pressure/{name}.tsv", cas, columns)
    if row := table("Wagner Collection Poling", "Tmin Tc Pc A B C D"):
        terms = dict(zip(["c1", "c15", "c25", "c5"], row[3:]))
        yield _wagner("chemicals: Wagner, Poling et al. (2001)", *row[:3], **terms)
    if row := table("VDI PPDS Boiling temperatures at different pressures", "Tm Tc Pc A B C D"):
        terms = dict(zip(["c1", "c15", "c25", "c5"], row[3:]))
        yield _wagner("chemicals: Wagner, VDI Heat Atlas (2010)", *row[:3], **terms)
    perry = "Table 2-8 Vapor Pressure of Inorganic and Organic Liquids"
    if row := table(perry, "C1 C2 C3 C4 C5 Tmin Tmax"):
        source, span = "chemicals: DIPPR 101, Perry (2007)", (row[5], row[6])
        yield dippr_101(**dict(zip("ABCDE", row)), source=source, T_range=span, T_limits=span)
    if row := table("Wagner Original McGarry", "Tmin Tc Pc A B C D"):
        terms = dict(zip(["c1", "c15", "c3", "c6"], row[3:]))
        yield _wagner("chemicals: Wagner, McGarry (1983)", *row[:3], **terms)
    for name, base, source in [
        ("Antoine Collection Poling", 10, "Poling et al. (2001)"),
        ("Landolt_antoine_V20", "e", "Landolt-Börnstein IV/20"),
    ]:
        if (row := table(name, "A B C Tmin Tmax")) and row[1] > 0 and 0 <= row[3] < row[4]:
            yield antoine(
                row[0], row[1], row[2], pressure_unit="Pa", temperature_unit="K", base=base,
                T_range=(row[3], row[4]), source=f"chemicals: Antoine, {source}",
            )  # fmt: skip


@functools.cache
def _liquid_volume(cas: str) -> Correlation | None:
    if row := numbers("Density/Perry Parameters 105.tsv", cas, "C1 C2 C3 C4 Tmin Tmax"):
        return dippr_105(
            **dict(zip("ABCD", row)), source="chemicals: DIPPR 105, Perry (2007)",
            T_range=(row[4], row[5]), T_limits=(0, min(row[5], 0.99 * row[2])),
        )  # fmt: skip
    vdi = numbers("Density/VDI PPDS Density of Saturated Liquids.tsv", cas, "MW Tc rhoc A B C D")
    return _refitted(*vdi) if vdi else _through_room_density(cas)


def _refitted(mass: float, Tc: float, critical: float, *terms: float) -> Correlation:
    """VDI's densities in the one form that is compiled, exact at 25 °C where a liquid is."""
    anchor = float(np.clip(298.15, 0.4 * Tc, 0.7 * Tc))
    tau = 1 - np.append(anchor, np.linspace(0.45, 0.9, 10) * Tc) / Tc
    density = critical + sum(c * tau**power for c, power in zip(terms, (0.35, 2 / 3, 1, 4 / 3)))
    ln_volume = np.log(mass / 1000 / density)
    D = np.linspace(0.05, 0.6, 56)[:, None]
    rise, run = ln_volume - ln_volume[0], tau**D - tau[0] ** D
    ln_B = (rise * run).sum(1) / (run**2).sum(1)
    best = np.argmin(((rise - ln_B[:, None] * run) ** 2).sum(1))
    B, power = math.exp(ln_B[best]), float(D[best, 0])
    return dippr_105(
        A=B ** (1 + tau[0] ** power) / math.exp(ln_volume[0]), B=B, C=Tc, D=power, T_range=(0, Tc),
        T_limits=(0, 0.99 * Tc), source="chemicals: VDI Heat Atlas (2010), refitted to DIPPR 105",
    )  # fmt: skip


def _through_room_density(cas: str) -> Correlation | None:
    """Rackett's equation, with the Z that gives the handbook's density of a liquid near 20 °C."""
    table = "Misc/Physical Constants of Organic Compounds.csv"
    density, melting = numbers(table, cas, "rho"), numbers(table, cas, "Tm")
    Tc, Pc, Tb = (tabulated(cas, name) for name in ("Tc", "Pc", "Tb"))
    compound = by_cas(cas)
    if not (density and Tc and Pc and Tb and compound) or not (melting or [0])[0] < 298 < Tb.value:
        return None
    Z = rackett_Z_through(Tc.value, Pc.value, 293.15, compound.molar_mass / density[0])
    source = "chemicals: CRC Handbook's density, extended by Rackett's equation"
    return rackett(Tc.value, Pc.value, Z, source) if 0.15 < Z < 0.35 else None


@functools.cache
def _heat_capacity(cas: str) -> Correlation | None:
    table = "Heat Capacity/TRC Thermodynamics of Organic Compounds in the Gas State.tsv"
    if row := numbers(table, cas, "a0 a1 a2 a3 a4 a5 a6 a7 Tmin Tmax"):
        terms = {f"a{place}": value for place, value in enumerate(row[:8])}
        return trc(**terms, source="chemicals: TRC (1994)", T_range=(row[8], row[9]), knot=row[7])
    if row := numbers("Heat Capacity/PolingDatabank.tsv", cas, "a0 a1 a2 a3 a4"):
        low, high = numbers("Heat Capacity/PolingDatabank.tsv", cas, "Tmin Tmax") or (0, math.inf)
        terms = {f"c{power}": R * value for power, value in enumerate(row)}
        return polynomial(**terms, source="chemicals: Poling et al. (2001)", T_range=(low, high))
    row = chemsep(cas, "eqno A B C D E Tmin Tmax", within="IdealGasHeatCapacityCp")
    return _refitted_heat_capacity(*row[1:]) if row and row[0] == 16 else None


def _refitted_heat_capacity(*row: float) -> Correlation | None:
    """ChemSep's equation 16, in J/(kmol K), as the polynomial that is compiled anyway."""
    A, B, C, D, E, low, high = row
    span = max(low, 200.0), min(high, 1000.0)
    T = np.linspace(*span, 30)
    value = (A + np.exp(B / T + C + D * T + E * T**2)) / 1000
    fitted = np.polynomial.Polynomial.fit(T, value, 4, w=1 / value).convert()
    if not (span[0] < span[1] and np.allclose(fitted(T), value, rtol=0.02)):
        return None
    terms = {f"c{power}": c for power, c in enumerate(fitted.coef)}
    return polynomial(**terms, source="chemicals: ChemSep 8.32, as a quartic", T_range=span)


def _ambrose_walton(component: Component) -> Correlation | None:
    """Ambrose and Walton, Pure Appl. Chem. 61 (1989) 1395."""
    if (critical := critical_constants(component)) is None:
        return None
    Tc, Pc, omega = critical
    table = {
        "c1": (-5.97616, -5.03365, -0.64771),
        "c15": (1.29874, 1.11505, 2.41539),
        "c25": (-0.60394, -5.41217, -4.26979),
        "c5": (-1.06841, -7.46628, 3.25259),
    }
    terms = {name: f0 + f1 * omega + f2 * omega**2 for name, (f0, f1, f2) in table.items()}
    return _wagner("estimated from Tc, Pc and ω (Ambrose–Walton)", 0.3 * Tc, Tc, Pc, **terms)


def rackett(Tc: float, Pc: float, Z: float, source: str) -> Correlation:
    """A liquid's volume by Rackett's equation."""
    spans = {"T_range": (0, Tc), "T_limits": (0, 0.99 * Tc)}
    return dippr_105(A=Pc / (R * Tc), B=Z, C=Tc, source=source, **spans)


def rackett_Z(omega: float) -> float:
    """Yamada and Gunn, J. Chem. Eng. Data 18 (1973) 234."""
    return 0.29056 - 0.08775 * omega


def rackett_Z_through(Tc: float, Pc: float, T: float, volume: float) -> float:
    """The Z with which Rackett's equation gives this molar volume at T."""
    return (volume * Pc / (R * Tc)) ** (1 / (1 + (1 - T / Tc) ** (2 / 7)))


def _estimated_volume(component: Component) -> Correlation | None:
    if (critical := critical_constants(component)) is None:
        return None
    Tc, Pc, omega = critical
    return rackett(Tc, Pc, rackett_Z(omega), "estimated from Tc, Pc and ω (Rackett)")


_TABULATED: dict[str, Callable[[str], Correlation | None]] = {
    "vapor_pressure": _vapor_pressure,
    "liquid_volume": _liquid_volume,
    "heat_capacity": _heat_capacity,
}
_ESTIMATED = {"vapor_pressure": _ambrose_walton, "liquid_volume": _estimated_volume}
