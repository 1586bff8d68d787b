"""Bounded Levenberg–Marquardt, from many starts at once.

Each variable is scaled by its search range. The damping is proportional to the misfit (Fan and
Yuan, Computing 74 (2005) 23), which bounds the step however large the residuals are. A variable
that its gradient presses against a bound is held there. A robust loss is met by reweighting,
and the priors by a penalty whose weight follows the misfit; see `priors.py`.

Arrays have a leading axis for the starts; k counts the free entries and n the residuals.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tieline.fitting.calculation import SEARCHING
from tieline.fitting.optimize.losses import Loss
from tieline.fitting.priors import Priors, priors_of
from tieline.fitting.residuals import Problem

_SAME_PLACE, _SMALLEST_STEP = 2e-3, 1e-13  # in search ranges
_LEAST_DAMPING = 1e-9
_TINY = 1e-300
# The damping's factor, by how many thresholds the gain (actual over predicted fall) exceeds.
_GAINS, _DAMPING_FACTORS = np.array([0.0, 0.25, 0.75]), np.array([10.0, 3.0, 1.0, 0.15])


class Minima(NamedTuple):
    """Where each start ended."""

    values: np.ndarray  # (starts, k)
    cost: np.ndarray  # (starts,)
    converged: np.ndarray  # (starts,)


class _Quadratic(NamedTuple):
    """Gauss–Newton's model of half the cost, in scaled variables."""

    gradient: np.ndarray  # (starts, k)
    hessian: np.ndarray  # (starts, k, k)

    def damped_step(self, movable: np.ndarray, damping: np.ndarray) -> np.ndarray:
        """The step in the `movable` variables, shortened to at most one search range."""
        matrix = self.hessian * movable[:, None] * movable[..., None]
        matrix = matrix + damping[:, None, None] * np.eye(movable.shape[1])
        step = -np.linalg.solve(matrix, (self.gradient * movable)[..., None])[..., 0]
        return step / np.maximum(np.abs(step).max(1, keepdims=True), 1.0)

    @property
    def rounding(self) -> np.ndarray:
        """The damping that keeps a singular Hessian solvable."""
        return 1e-14 * np.einsum("sii->s", self.hessian) + _TINY

    def with_priors(
        self, priors: Priors, values: np.ndarray, scale: np.ndarray, variance: np.ndarray
    ) -> _Quadratic:
        """With `variance` × |z|² added to the cost. Each z is a residual that is linear."""
        jacobian = scale / priors.deviation
        gradient = variance[:, None] * priors.z(values) * jacobian
        hessian = variance[:, None, None] * np.diag(jacobian**2)
        return _Quadratic(self.gradient + gradient, self.hessian + hessian)

    def predicted_fall(self, step: np.ndarray) -> np.ndarray:
        return -(step * (2 * self.gradient + (self.hessian @ step[..., None])[..., 0])).sum(1)


def minimize(
    problem: Problem,
    starts: np.ndarray,
    loss: Loss,
    *,
    tolerance: float,
    limit: int,
    included: np.ndarray | None = None,
    heed: np.ndarray | None = None,
    prior_means: np.ndarray | None = None,
    warm: bool = True,
    margin: float = SEARCHING,
) -> Minima:
    """Descend until a step promises less than `tolerance` of the cost, or for `limit` steps.

    `included` (starts, n) marks each start's own residuals. Without it the starts share one cost,
    so one that catches up with a better one stops. `heed` (starts,) is a factor on the weight
    of the priors, and `prior_means` (starts, k) replace theirs. With `warm`, each equilibrium is
    solved from its last solution.
    """
    (low, high), scale, values = problem.free.bounds, problem.scale, starts.copy()
    r, J, _, memory = problem(values, None, margin)
    mask = np.ones(r.shape) if included is None else included
    heed = np.ones(len(values)) if heed is None else heed
    priors, misfit = priors_of(problem), (loss(r) * mask).sum(1)
    means = np.broadcast_to(priors.mean if prior_means is None else prior_means, values.shape)
    priors = priors._replace(mean=means)
    damping, active = np.ones(len(values)), np.arange(len(values))
    for _ in range(limit):
        here, variance = values[active], priors.variance(misfit[active]) * heed[active]
        of_data = gauss_newton(problem, r[active], J[active], loss.weight(r[active]) * mask[active])
        model = of_data.with_priors(priors._replace(mean=means[active]), here, scale, variance)
        size = misfit[active] + priors.assumed_misfit
        pressed = ((here <= low) & (model.gradient > 0)) | ((here >= high) & (model.gradient < 0))
        wanted = model.damped_step(~pressed, damping[active] * size + of_data.rounding)
        trial = np.clip(here + wanted * scale, low, high)
        step = (trial - here) / scale

        goes_on = model.predicted_fall(wanted) > tolerance * size
        goes_on &= np.abs(step).max(1) > _SMALLEST_STEP
        if included is None and len(values) > 1:
            goes_on &= ~_beside_a_better_start(values, scale, priors.cost(misfit, values), active)
        active, trial = active[goes_on], trial[goes_on]
        if not len(active):
            break

        found = problem(trial, memory[active] if warm else None, margin)
        new_misfit = (loss(found.value) * mask[active]).sum(1)
        fall = misfit[active] - new_misfit
        z_squared = priors._replace(mean=means[active]).z_squared
        fall += variance[goes_on] * (z_squared(values[active]) - z_squared(trial))
        gain = fall / np.maximum(np.abs(model.predicted_fall(step)[goes_on]), _TINY)
        factor = _DAMPING_FACTORS[(gain[:, None] > _GAINS).sum(1)]
        damping[active] = np.maximum(damping[active] * factor, _LEAST_DAMPING)

        better = fall > 0
        moved = active[better]
        values[moved], misfit[moved] = trial[better], new_misfit[better]
        r[moved], J[moved] = found.value[better], found.jacobian[better]
        memory[moved] = found.warm[better]
    converged = ~np.isin(np.arange(len(values)), active)
    return Minima(values, priors.cost(misfit, values), converged)


def gauss_newton(problem: Problem, r: np.ndarray, J: np.ndarray, weights: np.ndarray) -> _Quadratic:
    """The model of the weighted squares. Over many systems, each adds its own block."""
    if not problem.blocks:
        return _of_block(r, J * problem.scale, weights)
    size = len(problem.scale)
    total = _Quadratic(np.zeros((len(r), size)), np.zeros((len(r), size, size)))
    for block in problem.blocks:
        rows, entries = block.rows, block.entries
        own = _of_block(r[:, rows], block.of(J) * problem.scale[entries], weights[:, rows])
        total.gradient[:, entries] += own.gradient
        total.hessian[:, entries[:, None], entries] += own.hessian
    return total


def _of_block(r: np.ndarray, J: np.ndarray, weights: np.ndarray) -> _Quadratic:
    weighted = J * weights[..., None]
    return _Quadratic((r[:, None] @ weighted)[:, 0], weighted.swapaxes(1, 2) @ J)


def _beside_a_better_start(
    values: np.ndarray, scale: np.ndarray, cost: np.ndarray, active: np.ndarray
) -> np.ndarray:
    apart = np.abs((values[active, None] - values[None]) / scale).max(2)
    return ((apart < _SAME_PLACE) & (cost[None] < cost[active, None])).any(1)
