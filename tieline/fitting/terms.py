"""One dataset's residuals: which rows give them, how they are scaled, and what a failure costs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tieline.data.dataset import Dataset
from tieline.fitting import calculations
from tieline.fitting.calculations import Calculation, Column
from tieline.fitting.kernels import Answer, Varied
from tieline.units import R

ATMOSPHERE = 101325.0
# In residuals of the size of ΔP/P: for each unit of distance, and for a point with no lead at all.
_STEEPNESS, _LOST = 10.0, 100.0
_KELVIN_LIKE_P = 30.0  # K: roughly what moves a bubble pressure by a factor of e


class Residuals(NamedTuple):
    """With a leading axis for trials. `failed` is for each residual."""

    value: np.ndarray
    jacobian: np.ndarray
    failed: np.ndarray
    warm: np.ndarray


class Term:
    """The residuals of the dataset's `rows`: (calculated − measured)/scale, where both exist.

    `row` and `quantity` say whose each residual is. `unit` is the residual that counts as a
    ΔP/P of 1, and sizes the penalties.
    """

    def __init__(
        self, dataset: Dataset, rows: np.ndarray, calculation: Calculation, fitted: Sequence[str]
    ) -> None:
        self.dataset, self.rows, self.calculation = dataset, rows, calculation
        self.memory = len(rows) * calculation.memory
        self.measured = self.table(lambda name: getattr(dataset, name))
        # The last mole fraction follows from the others.
        last = len(dataset.components) - 1
        wanted = [
            name in fitted and (name not in ("x", "x2", "y") or place != last)
            for name, place in calculation.columns
        ]
        self.chosen = np.isfinite(self.measured) & wanted
        if isinstance(calculation, calculations.Bubble):
            self.chosen[calculation.free_T, calculation.columns.index(("P", None))] = False
        self.state, self.column = np.nonzero(self.chosen)
        self.row = rows[self.state]
        self.quantity = [calculation.columns[column][0] for column in self.column]
        self.scale = np.stack(list(map(self._scale, calculation.columns, self.measured.T)), axis=1)
        self.unit = np.where([name == "T" for name in self.quantity], _KELVIN_LIKE_P, 1.0)

    def table(self, values: Any) -> np.ndarray:
        """`values(name)`, which is shaped as the dataset's arrays, by state and column."""
        table = np.full((len(self.rows), len(self.calculation.columns)), np.nan)
        for column, (name, place) in enumerate(self.calculation.columns):
            if (array := values(name)) is not None:
                table[:, column] = array[self.rows] if place is None else array[self.rows, place]
        return table

    def _scale(self, column: Column, measured: np.ndarray) -> np.ndarray:
        if column[0] in ("T", "y"):
            return np.ones_like(measured)
        if column[0] == "excess_enthalpy":
            return R * self.dataset.T[self.rows]
        if column[0] in ("x", "x2"):
            # Between absolute and relative, so that a dilute liquid counts, but not as all.
            spread = measured * (1 - measured)
            return 2 * np.sqrt(np.where(spread > 0, spread, 1e-3))
        return measured

    def __call__(self, trials: np.ndarray, warm: np.ndarray | None, margin: float) -> Residuals:
        answer = self.calculation(trials, self._unpacked(warm), margin)
        at = self.state, self.column
        value = (answer.value[:, *at] - self.measured[at]) / self.scale[at]
        return self._penalized(answer, value, answer.slope[:, *at] / self.scale[at][:, None])

    def _unpacked(self, warm: np.ndarray | None) -> Any:
        return None if warm is None else warm.reshape(len(warm), len(self.rows), -1)

    def _penalized(self, answer: Answer, value: np.ndarray, jacobian: np.ndarray) -> Residuals:
        """A point out of reach has the residual of the nearest one in reach, plus its distance."""
        distance = answer.value[:, self.state, -1]
        lost = ~np.isfinite(value + distance) | (np.abs(value) > 1e100)
        failed = lost | (distance > 0)
        if failed.any():
            steep = _STEEPNESS * self.unit
            lead = (steep**2 * distance)[..., None] * answer.slope[:, self.state, -1]
            size = np.copysign(np.hypot(value, steep * distance), value)
            led = (value[..., None] * jacobian + lead) / size[..., None]
            jacobian = np.where(lost[..., None], 0.0, np.where(failed[..., None], led, jacobian))
            value = np.where(lost, _LOST * self.unit, size)
        jacobian = np.where(np.abs(jacobian) < 1e100, jacobian, 0.0)
        return Residuals(value, jacobian, failed, np.reshape(answer.warm, (len(value), -1)))


def has(dataset: Dataset, name: str) -> np.ndarray:
    """The rows in which a quantity was measured; for a composition, all of it."""
    values = getattr(dataset, name)
    if values is None:
        return np.zeros(len(dataset), bool)
    finite = np.isfinite(values).reshape(len(dataset), -1)
    return finite.all(1) if name in ("x", "x2") else finite.any(1)


def usable(dataset: Dataset, objective: str | None) -> tuple[np.ndarray, str]:
    """The rows that give residuals, and in words what a row needs."""
    T, P, x, y = (has(dataset, name) for name in "TPxy")
    if dataset.kind == "vle":
        if objective in ("P", "T"):
            return x & T & P, "x, T and P"
        if objective == "y":
            return x & y & (T | P), "x, y, and T or P"
        return x & (T * 1 + P + y >= 2), "x, and two of T, P and y"
    if dataset.kind == "lle":
        other = has(dataset, "x2")
        if len(dataset.components) == 2:
            return T & (x | other), "T and a liquid's composition"
        both = x & other
        apart = (dataset.x != dataset.x2).any(1) if both.any() else both
        return T & both & apart, "T and two different liquids"
    if dataset.kind == "excess_enthalpy":
        return T & x & has(dataset, "excess_enthalpy"), "T, x and the excess enthalpy"
    if dataset.kind == "infinite_dilution":
        return T & has(dataset, "gamma_infinity"), "T and an activity coefficient"
    measured = P | has(dataset, "density") | has(dataset, "heat_of_vaporization")
    return T & measured, "T and a property"


def filled(dataset: Dataset, name: str, otherwise: Any) -> np.ndarray:
    """A quantity of one value a row, with `otherwise` wherever it was not measured."""
    values = getattr(dataset, name)
    return np.where(has(dataset, name), np.nan if values is None else values, otherwise)


def calculation(
    varied: Varied, places: Sequence[int], dataset: Dataset, rows: np.ndarray, free_T: bool = False
) -> Calculation:
    """At the dataset's `rows`. Bubble points are at the measured T, unless absent or `free_T`."""
    T, P = filled(dataset, "T", np.nan)[rows], filled(dataset, "P", ATMOSPHERE)[rows]
    if dataset.kind == "vle":
        at_P = np.isnan(T) | free_T
        return calculations.Bubble(varied, places, dataset.x[rows], np.where(at_P, P, T), at_P)
    if dataset.kind == "lle":
        return calculations.Split(varied, places, T, P, *(x[rows] for x in tie_lines(dataset)))
    if dataset.kind == "excess_enthalpy":
        return calculations.Enthalpy(varied, places, T, P, dataset.x[rows])
    if dataset.kind == "infinite_dilution":
        return calculations.Dilution(varied, places, T, P)
    return saturation(varied, places, dataset, T)


def saturation(varied: Varied, places: Sequence[int], dataset: Dataset, T: Any) -> Calculation:
    """A pure liquid's, with its heat of vaporization only if the dataset has that."""
    if dataset.heat_of_vaporization is not None:
        return calculations.Vaporization(varied, places, T)
    return calculations.Bubble(varied, places, np.ones((len(T), 1)), T, False)


def tie_lines(dataset: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Both liquids. A binary needs only their order, which a row with one takes from the set."""
    if len(dataset.components) > 2:
        return dataset.x, dataset.x2
    blank = np.full(len(dataset), np.nan)
    first, second = (blank if one is None else one[:, 0] for one in (dataset.x, dataset.x2))
    means = [np.nanmean(one) if np.isfinite(one).any() else 0.5 for one in (first, second)]
    rise = np.where(np.abs(second - first) > 0, second - first, means[1] - means[0])
    x = np.where(rise[:, None] >= 0, [0.0, 1.0], [1.0, 0.0])
    return x, 1 - x


def fitted(dataset: Dataset, objective: str | None) -> list[str]:
    """The quantities whose deviations are residuals."""
    if dataset.kind == "vle":
        return [objective] if objective in ("P", "y", "T") else ["P", "y"]
    if dataset.kind == "pure":
        return ["P", "density", "heat_of_vaporization"]
    return ["x", "x2", "excess_enthalpy", "gamma_infinity"]


def is_isobaric(dataset: Dataset) -> bool:
    """Whether T varies over a set of bubble points more than P does, in their effect."""
    spread = lambda name: np.ptp(np.log(getattr(dataset, name)[has(dataset, name)]))
    if not has(dataset, "T").any() or not has(dataset, "P").any():
        return bool(has(dataset, "P").any())
    return bool(spread("P") < spread("T"))
