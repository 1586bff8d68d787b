"""A measurement's residuals at some states, for many trials at once; and what a failure costs."""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from tieline.data.quantities import QUANTITIES, Shape
from tieline.engine.arrays import Array
from tieline.fitting.kernels import TrialFluids
from tieline.fitting.measurements.base import Measurement, Row, Start, Target
from tieline.solvers.critical import require_equation_of_state
from tieline.solvers.phase.base import PhaseModel

# Margins, as in `Start`. While a fit searches, the penalty starts a little short of a critical
# point, which keeps its minimum on the near side. What is reported is taken much closer.
SEARCHING, REPORTING = 0.02, 0.002
# In residuals of the size of ΔP/P: for each unit of shortfall, and for a state with no answer.
_PENALTY_RATE, _PENALTY_IF_LOST = 10.0, 100.0
LARGEST = 1e100
"""A residual or a derivative beyond this has overflowed."""


class Residuals(NamedTuple):
    """For k free entries, and n residuals or (states, columns) of them."""

    value: np.ndarray  # (trials, n)
    jacobian: np.ndarray  # (trials, n, k)
    failed: np.ndarray  # (trials, n): whether the model cannot reach that residual's state
    warm: np.ndarray  # (trials, m): first guesses for the next call


class Linearized(NamedTuple):
    """A quantity at each state, NaN where that is out of the model's reach."""

    value: np.ndarray  # (states,) or (states, components)
    jacobian: np.ndarray  # the same, and then over the free entries


class Calculation:
    """A measurement at some `rows`, whose components are at `places` in the mixture.

    Its values at a state form a vector, and `columns` gives each output's place in that: one
    index, or a list with one for each of the rows' components.
    """

    def __init__(
        self, fluids: TrialFluids, measurement: Measurement, rows: Row, places: list[int]
    ) -> None:
        self.fluids, self.measurement = fluids, measurement
        if measurement.needs_critical_point:
            require_equation_of_state(fluids.free.mixture)
        count = fluids.fluid.form.count
        self.columns: dict[str, Any] = {}
        width = 0
        for name in measurement.outputs:
            is_scalar = QUANTITIES[name].shape is Shape.SCALAR
            self.columns[name] = width if is_scalar else [width + place for place in places]
            width += 1 if is_scalar else count
        self.shape = (len(rows.T), width)
        self.memory_shape = (len(rows.T), measurement.memory_size(count))
        self._rows = jax.tree.map(lambda leaf: leaf[None], rows.in_mixture(places, count))
        # Measurements that inherit all their traced methods share their compiled code.
        traced = (getattr(measurement, name) for name in measurement.traced_methods)
        self._key = tuple((one.__module__, one.__qualname__) for one in traced)

    def residuals(
        self,
        trials: np.ndarray,
        target: Target,
        unit: np.ndarray,
        warm: np.ndarray | None,
        margin: float,
    ) -> Residuals:
        """The weighted deviations from `target`, for each trial, state and column.

        If the model has no equilibrium at a state, the residual is that of the nearest one it has,
        enlarged by a penalty. `unit` sizes the penalty: it is the residual that is as bad as
        ΔP/P = 1. With the `REPORTING` margin, such states first get a slower, fuller search.
        """
        found = self._residuals(trials, target, unit, warm, margin)
        if margin != REPORTING or warm is not None or not found.failed.any():
            return found
        starts = np.full((len(trials), *self.memory_shape), np.nan)
        for trial, failed in enumerate(np.asarray(found.failed.any(2))):
            if failed.any():
                rows = jax.tree.map(lambda leaf, failed=failed: leaf[0, failed], self._rows)
                fluid = self.fluids.at(trials[trial])
                starts[trial, failed] = self.measurement.better_starts(fluid, rows)
        if np.isnan(starts).all():
            return found
        return self._residuals(trials, target, unit, starts.reshape(len(trials), -1), margin)

    def _residuals(
        self,
        trials: np.ndarray,
        target: Target,
        unit: np.ndarray,
        warm: np.ndarray | None,
        margin: float,
    ) -> Residuals:
        (states, width), memory_size = self.shape, self.memory_shape[1]
        if warm is None:
            warm = np.full((1, states * memory_size), np.nan)
        margins = np.full((1, states), margin) if self.fluids.may_be_critical else None
        start = Start(warm.reshape(len(warm), *self.memory_shape), margins)
        compared = Target(target.measured[None], target.weight[None]), unit[None]

        def penalized(fluid: PhaseModel, state: Any) -> tuple[Array, tuple[Array, Array]]:
            row, start, (target, unit) = state
            value, shortfall, memory = self.measurement.residuals(fluid, row, start, target)
            lost = ~(jnp.abs(value + shortfall) < LARGEST)
            size = jnp.sqrt(value**2 + (_PENALTY_RATE * unit * shortfall) ** 2)
            enlarged = jnp.where(value < 0, -size, size)
            value = jnp.where(
                lost, _PENALTY_IF_LOST * unit, jnp.where(shortfall > 0, enlarged, value)
            )
            return value, (lost | (shortfall > 0), memory)

        example = np.zeros(width), (np.zeros(width, bool), np.zeros(memory_size))
        value, jacobian, (failed, memory) = self.fluids.linearized(
            penalized, self._key, trials, (self._rows, start, compared), example
        )
        return Residuals(value, jacobian, failed, memory.reshape(len(trials), -1))

    def predictions(self, values: np.ndarray) -> dict[str, Linearized]:
        """Each output, at these values of the free entries."""
        zeros, ones = np.zeros(self.shape), np.ones(self.shape)
        found = self.residuals(values[None], Target(zeros, ones), ones, None, REPORTING)
        value = np.where(found.failed[0], np.nan, found.value[0])
        jacobian = np.where(found.failed[0, ..., None], np.nan, found.jacobian[0])
        return {
            name: Linearized(value[:, at], jacobian[:, at]) for name, at in self.columns.items()
        }
