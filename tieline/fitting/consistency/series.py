"""A data set as isotherms and isobars, each with the activity coefficients that it implies."""

from dataclasses import dataclass

import numpy as np

from tieline.compounds.constants import critical_constants
from tieline.compounds.correlations import correlation
from tieline.data import activity, ends
from tieline.data.dataset import HEAD_SPACE, Dataset
from tieline.units import R

FEWEST = 5
_ONE_T, _ONE_P = 5e-4, 0.01
_IDEAL_VAPOR, _VIRIAL_VAPOR = 5e5, 1.5e6


class NotApplicable(Exception):
    """Why a test cannot be made."""


@dataclass(frozen=True)
class Series:
    """Rows at one temperature or one pressure. `held` is "T", "P", or empty for the rest.

    The vapour has second virial coefficients, unless it is to be `ideal_vapor`.
    """

    data: Dataset
    held: str
    ideal_vapor: bool = False

    @property
    def vapor(self) -> str:
        return "ideal vapour" if self.ideal_vapor else "virial vapour"

    @property
    def label(self) -> str:
        if not self.held:
            return self.data.name
        value = np.nanmean(getattr(self.data, self.held))
        return f"{self.data.name}, {value:.6g} {'K' if self.held == 'T' else 'Pa'}"

    def mixtures(self, needs: str) -> tuple[Dataset, np.ndarray]:
        """The rows that are mixtures and have what a test `needs`, of "TPxy"; and for each the
        factor [Pa] that turns x γ into y P.
        """
        data = self.data
        if data.kind != "vle" or len(data.components) != 2:
            raise NotApplicable("it is for the vapour-liquid equilibrium of two components")
        if data.method == HEAD_SPACE:
            raise NotApplicable(
                "it holds by construction, as head-space reduction imposes Gibbs-Duhem"
            )
        if missing := [name for name in needs if getattr(data, name) is None]:
            raise NotApplicable(f"it needs {' and '.join(missing)}, which the data lack")
        if not self.held:
            raise NotApplicable(f"no {FEWEST} of these rows share a temperature or a pressure")
        for one in filter(activity.associates, data.components):
            raise NotApplicable(f"the vapour of {one} associates, so γ does not follow from y P")
        rows = (data.x > 0).all(axis=1) & (data.y > 0).all(axis=1)
        rows &= ~np.isnan(data.T + (data.P if "P" in needs else 0))
        if len(np.unique(data.x[rows, 0])) < FEWEST:
            raise NotApplicable(f"it needs {FEWEST} or more mixtures with {', '.join(needs)}")
        data = data.select(rows)
        pure = activity.vapor_pressures(data.components, data.T)
        for one, column in zip(data.components, pure.T):
            if np.isnan(column).any():
                raise NotApplicable(f"{one} is supercritical here, or its vapour pressure unknown")
        P = (data.x * pure).sum(axis=1)
        P = P if data.P is None else np.where(np.isnan(data.P), P, data.P)
        if P.max() > _VIRIAL_VAPOR:
            raise NotApplicable(f"above {_VIRIAL_VAPOR / 1e6:g} MPa, γ needs an equation of state")
        if self.ideal_vapor and P.max() > _IDEAL_VAPOR:
            raise NotApplicable("the vapour is not ideal, and the tables lack its constants")
        pure = pure * [self._own_end(at) for at in (0, 1)]
        return data, pure * (1 if self.ideal_vapor else _real_vapor(data, P, pure))

    def _own_end(self, at: int) -> float:
        """A pure end over the tables' vapour pressure. Where the two agree, the end is the better
        guide to these samples and this gauge.
        """
        data, rows = self.data, ends.pure_rows(self.data, at)
        if not len(rows):
            return 1.0
        ratios = data.P[rows] / activity.vapor_pressures([data.components[at]], data.T[rows])[:, 0]
        return float(ratios.mean()) if (np.abs(ratios - 1) < ends.TOLERANCE).all() else 1.0


def _real_vapor(data: Dataset, P: np.ndarray, pure: np.ndarray) -> np.ndarray:
    """φ(sat)/φ and Poynting's factor, for an ideal mixture of gases with second virial
    coefficients by Tsonopoulos, AIChE J. 20 (1974) 263.
    """
    from chemicals.virial import BVirial_Tsonopoulos

    factors = []
    for one, saturated in zip(data.components, pure.T):
        critical = critical_constants(one)
        volume = correlation(one, "liquid_volume")
        if volume is None or critical is None:
            raise NotApplicable(f"the vapour is not ideal, and the tables lack constants of {one}")
        Tc, Pc, omega = critical
        B = np.array([BVirial_Tsonopoulos(T, Tc, Pc, omega) for T in data.T])
        factors.append(np.exp((volume(data.T) - B) * (P - saturated) / (R * data.T)))
    return np.column_stack(factors)


def series_of(data: Dataset) -> list[Series]:
    """The largest isotherm or isobar is taken out first, then the next, while any is left."""
    if data.kind != "vle" or data.T is None or data.x is None:
        return [Series(data, "")]
    found, left = [], np.ones(len(data), dtype=bool)
    while left.any():
        options = [(_largest(data.T, left, _ONE_T), "T")]
        if data.P is not None:
            options.append((_largest(data.P, left, _ONE_P), "P"))
        rows, held = max(options, key=lambda option: option[0].sum())
        if rows.sum() < min(FEWEST, len(data)):
            found.append(Series(data.select(left), ""))
            break
        found.append(Series(data.select(rows), held))
        left &= ~rows
    return found


def _largest(values: np.ndarray, among: np.ndarray, tolerance: float) -> np.ndarray:
    """The most rows whose values are within a relative `tolerance` of one another."""
    ordered = np.sort(values[among & ~np.isnan(values)])
    if not len(ordered):
        return among & False
    counts = np.searchsorted(ordered, ordered * (1 + tolerance), "right") - np.arange(len(ordered))
    low = ordered[counts.argmax()]
    return among & (values >= low) & (values <= low * (1 + tolerance))
