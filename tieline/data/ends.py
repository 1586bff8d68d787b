"""The pure ends of vapour-liquid data, and the vapour pressures that they give."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tieline.compounds.component import Component, compound_key
from tieline.data.activity import vapor_pressures
from tieline.errors import InputError, warn

if TYPE_CHECKING:
    from tieline.data.dataset import Dataset

SOURCE = "the data's own pure ends"
TOLERANCE = 0.03
"""How far a pure end may be from the vapour pressure: more than good tables differ by."""


def pure_rows(data: Dataset, at: int) -> np.ndarray:
    """The positions of the rows that give the vapour pressure of component `at`."""
    if data.T is None or data.P is None or data.kind not in ("vle", "pure"):
        return np.zeros(0, dtype=int)
    known = ~np.isnan(data.T + data.P)
    if data.kind == "vle":
        fractions = np.array([f[:, at] for f in (data.x, data.y) if f is not None])
        # A vapour that rounds to 1 is common over a liquid that is far from pure.
        known &= (fractions[0] >= 1 - 1e-9) & ~(fractions[-1] < 0.999) & (data.x is not None)
    return np.flatnonzero(known)


def with_own_vapor_pressures(datasets: Sequence[Dataset]) -> list[Dataset]:
    """The same data, whose components carry vapour pressures through the pure rows of them all."""
    points: dict[str, list[np.ndarray]] = {}
    spans: dict[str, list[float]] = {}
    members: dict[str, Component] = {}
    for data in datasets:
        for at, one in enumerate(data.components):
            members.setdefault(key := compound_key(one), one)
            if data.T is not None:
                spans.setdefault(key, []).extend([np.nanmin(data.T), np.nanmax(data.T)])
            if len(rows := pure_rows(data, at)):
                points.setdefault(key, []).append(np.array([data.T[rows], data.P[rows]]))
    if not points:
        raise InputError(
            "The data have no pure ends to take vapour pressures from: that needs rows with T, P "
            "and a mole fraction of exactly 0 or 1."
        )
    for name, one in members.items():
        if name in points:
            T, P = np.hstack(points[name])
            members[name] = _through(one, T, P, min(spans[name]), max(spans[name]))
        else:
            warn(f"The data have no row of pure {one.name}, so its vapour pressure is unchanged.")
    return [
        data.replace(components=[members[compound_key(c)] for c in data.components])
        for data in datasets
    ]


def _through(one: Component, T: np.ndarray, P: np.ndarray, low: float, high: float) -> Component:
    """The tables' curve, moved onto the points, and tilted too if they span some range."""
    from tieline.models.correlations.dippr import dippr_101

    basis = lambda T: np.stack([np.ones_like(T), 1 / T, np.log(T)], axis=1)
    grid = np.linspace(0.97 * low, 1.03 * high, 25)
    curve = np.log(vapor_pressures([one], grid)[:, 0])
    known, tilt = ~np.isnan(curve), np.ptp(T) > 5
    coefficients = np.zeros(3)
    if known.sum() > 2:
        coefficients = np.linalg.lstsq(basis(grid[known]), curve[known], rcond=1e-15)[0]
    elif not tilt and high - low > 0.5:
        raise InputError(
            f"The tables have no vapour pressure of {one.name} near {low:g} K, and the data give "
            "it at one temperature only. Give it with tl.Component(..., vapor_pressure=...)."
        )
    misfit = np.log(P) - basis(T) @ coefficients
    coefficients[: 1 + tilt] += np.linalg.lstsq(basis(T)[:, : 1 + tilt], misfit)[0]
    equation = dippr_101(
        **dict(zip("ABC", coefficients)), D=0.0, E=1.0, T_range=(grid[0], grid[-1]),
        source=SOURCE,
    )  # fmt: skip
    return one.replace(vapor_pressure=equation)
