"""What a fit needs to know of a kind of measurement."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from tieline.data.dataset import Dataset
from tieline.data.quantities import KINDS, QUANTITIES
from tieline.engine.arrays import Array
from tieline.solvers.phase.base import PhaseModel

ATMOSPHERE = 101325.0
KELVIN_LIKE_P = 30.0
"""[K]: roughly what moves a bubble pressure by a factor of e."""


class Row(NamedTuple):
    """The state of one measurement; or of many, along a leading axis. What is unknown is NaN."""

    T: Array
    P: Array
    x: Array  # (N,)
    x2: Array  # (N,), a second composition for the kinds that need one
    uncertainty: Any = ()  # of the state, for the objectives that use it
    detail: Any = ()  # whatever else one kind needs, as arrays

    def in_mixture(self, places: list[int], count: int) -> Row:
        """Many rows of a dataset's components, over a mixture's `count`, which has them there."""

        def spread(leaf: np.ndarray) -> np.ndarray:
            whole = np.zeros((len(leaf), *[count] * (leaf.ndim - 1)))
            whole[np.ix_(list(range(len(leaf))), *[places] * (leaf.ndim - 1))] = leaf
            return whole

        return jax.tree.map(spread, self)


class Start(NamedTuple):
    """What a calculation that iterates is told besides its row."""

    memory: Array  # what it gave for the last trial at this row; NaN at first
    margin: Array  # the `boundary.density_gap` that counts as critical; None if no state is near


class Target(NamedTuple):
    """What to compare with. Each runs over the calculated values."""

    measured: Array
    weight: Array  # one over the residual's scale; 0 where there is to be no residual


class Prediction(NamedTuple):
    """The model at one row."""

    values: Array  # the `outputs` in one vector, or their residuals
    shortfall: Array = 0.0  # above 0 if the model has no such state: then they are the nearest's
    memory: Array = np.zeros(0)  # for the next trial's `Start`


class Curve(NamedTuple):
    """The states of a smooth curve through a dataset, and what to say of them."""

    rows: Row
    given: tuple[str, ...]
    calculated: tuple[str, ...]


@dataclass(frozen=True)
class Measurement:
    """A kind of measurement. A simple one needs only `kind`, `inputs`, `outputs` and `predict`.

    The class methods are traced by JAX for one row, and compiled once for each model. All
    derivatives come from differentiating them. The other methods take a whole dataset, in NumPy.
    """

    objective: str | None = None

    kind: ClassVar[str]
    """Its name in `data/quantities.py`."""
    inputs: ClassVar[tuple[str, ...]]
    """A row needs all of these. An unknown pressure is taken as one atmosphere."""
    outputs: ClassVar[tuple[str, ...]]
    """What `predict` gives, in this order, each in the shape of its quantity."""
    needs_vapor: ClassVar[bool] = False
    """Whether the model's vapour takes part, so that a G^E model needs vapour pressures."""
    needs_critical_point: ClassVar[bool] = False
    """Whether only an equation of state can describe it."""
    temperature_span: ClassVar[float] = 20.0
    """The range of T [K] over which such data can tell a parameter's temperature term."""
    is_temperature_derivative: ClassVar[bool] = False
    """Whether it tells that term at any one T, beside data of another kind."""
    axes: ClassVar[tuple[str, tuple[str, ...]] | None] = None
    """What replaces its `Kind`'s `against` and `plotted`."""
    traced_methods: ClassVar[tuple[str, ...]] = ("predict", "solve", "residuals")
    """The class methods on which compiled code depends."""

    @classmethod
    def of(cls, data: Dataset, objective: str | None) -> Measurement:
        """The measurement that fits this dataset."""
        return cls(objective)

    # One row, in traced code

    @classmethod
    def predict(cls, fluid: PhaseModel, row: Row) -> Array:
        """The outputs, for a kind that the model always has an answer to."""
        raise NotImplementedError

    @classmethod
    def solve(cls, fluid: PhaseModel, row: Row, start: Start) -> Prediction:
        """The outputs, for a kind that iterates, or that may be out of the model's reach."""
        return Prediction(jnp.ravel(cls.predict(fluid, row)))

    @classmethod
    def residuals(cls, fluid: PhaseModel, row: Row, start: Start, target: Target) -> Prediction:
        """The weighted deviations from what was measured."""
        found = cls.solve(fluid, row, start)
        return found._replace(values=(found.values - target.measured) * target.weight)

    @classmethod
    def memory_size(cls, count: int) -> int:
        """The length of a `Prediction`'s memory, for `count` components."""
        return 0

    def better_starts(self, fluid: PhaseModel, rows: Row) -> np.ndarray:
        """For rows that `solve` did not reach: memories from a slower search, or else NaN."""
        return np.full((len(rows.T), self.memory_size(fluid.form.count)), np.nan)

    # A whole dataset

    @property
    def fitted(self) -> tuple[str, ...]:
        """The outputs whose deviations are residuals."""
        return self.outputs

    @property
    def needs(self) -> str:
        """In words, what a row needs."""
        outputs = " or ".join(QUANTITIES[name].label for name in self.fitted)
        return f"{', '.join(self.inputs)} and the {outputs}"

    def usable(self, data: Dataset) -> np.ndarray:
        """Which rows give residuals."""
        complete = np.all([has(data, name) for name in self.inputs], axis=0)
        return complete & np.any([has(data, name) for name in self.fitted], axis=0)

    def is_given(self, data: Dataset, name: str) -> np.ndarray:
        """The rows in which an output serves as an input instead."""
        return np.zeros(len(data), bool)

    def rows(self, data: Dataset) -> Row:
        """The state of each row, over the dataset's own components."""
        unknown = np.full((len(data), len(data.components)), np.nan)
        x = unknown if data.x is None else data.x
        return Row(filled(data, "T", np.nan), filled(data, "P", ATMOSPHERE), x, unknown)

    def residual_scale(self, data: Dataset, name: str) -> np.ndarray:
        """What the deviations of a quantity are divided by, in its shape. By default, itself."""
        return getattr(data, name)

    def residual_unit(self, name: str) -> float:
        """The residual of a quantity that is as bad as a ΔP/P of 1."""
        return 1.0

    def comparisons(self) -> tuple[Measurement, ...]:
        """The measurements whose `fitted` outputs are shown beside the data."""
        return (self,)

    def curve(self, data: Dataset, points: int) -> Curve:
        """Over the whole range of a binary's composition, or over the data's temperatures."""
        first = np.flatnonzero(self.usable(data))[:1].sum()
        rows = jax.tree.map(lambda leaf: np.repeat(leaf[[first]], points, 0), self.rows(data))
        T = filled(data, "T", np.nan)[has(data, "T")]
        rows = rows._replace(P=np.full(points, np.median(filled(data, "P", ATMOSPHERE))))
        if KINDS[self.kind].against == "T":
            return Curve(
                rows._replace(T=np.linspace(T.min(), T.max(), points)), ("T",), self.fitted
            )
        rows = rows._replace(T=np.full(points, np.median(T)), x=binary_compositions(points))
        return Curve(rows, ("T", "x"), self.fitted)

    def temperatures(self, data: Dataset) -> np.ndarray:
        """Those at which the dataset tells the parameters independently."""
        return data.T

    def notes(self, data: Dataset) -> Iterator[str]:
        """What a user should know of how the dataset is used."""
        return iter(())


def has(data: Dataset, name: str) -> np.ndarray:
    """The rows in which a quantity was measured; for a liquid's composition, all of it."""
    values = getattr(data, name)
    if values is None:
        return np.zeros(len(data), bool)
    finite = np.isfinite(values)
    if finite.ndim == 1:
        return finite
    return finite.all(1) if name in ("x", "x2") else finite.any(1)


def filled(data: Dataset, name: str, otherwise: float) -> np.ndarray:
    """A quantity of one value a row, with `otherwise` wherever it was not measured."""
    values = getattr(data, name)
    return np.where(has(data, name), np.nan if values is None else values, otherwise)


def binary_compositions(points: int) -> np.ndarray:
    """From one pure component to the other, closer together at the ends: shape (points, 2)."""
    x1 = (1 - np.cos(np.linspace(0, np.pi, points))) / 2
    return np.stack([x1, 1 - x1], axis=1)
