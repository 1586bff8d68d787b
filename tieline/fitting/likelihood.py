"""Maximum likelihood with errors in every variable (Britt and Luecke, Technometrics 15 (1973) 233).

A bubble point's inputs, T and x, are moved by δ standard uncertainties to where the sum of |δ|²
and the squared errors e of its outputs is least. With B = ∂e/∂δ and L Lᵀ = I + B Bᵀ, the
residuals L⁻¹(e − B δ) have that least sum as their norm, and L⁻¹ ∂e/∂θ gives its exact gradient.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from tieline.data.dataset import Dataset
from tieline.fitting.calculations import Bubble, Calculation
from tieline.fitting.terms import Residuals, Term

_ASSUMED = {"T": 0.05, "x": 0.001, "y": 0.003}
_ASSUMED_OF_P, _ASSUMED_OF_SCALE = 0.002, 0.01


def assumptions(dataset: Dataset) -> str:
    """In words, the uncertainties that the dataset does not state; empty if it states them all."""
    if dataset.kind != "vle":
        return "" if dataset.uncertainty else f"{_ASSUMED_OF_SCALE:.0%} of each residual's scale"
    words = {name: f"{name} {value:g}{' K' * (name == 'T')}" for name, value in _ASSUMED.items()}
    words["P"] = f"P {_ASSUMED_OF_P:.1%}"
    absent = lambda name: getattr(dataset, name) is not None and name not in dataset.uncertainty
    return ", ".join(words[name] for name in "TPxy" if absent(name))


def _uncertainty(dataset: Dataset, name: str) -> Any:
    """A bubble point's variable's: stated, or else assumed."""
    values = getattr(dataset, name)
    if values is None:
        return None
    assumed = _ASSUMED_OF_P * values if name == "P" else np.full(values.shape, _ASSUMED[name])
    stated = dataset.uncertainty.get(name, assumed)
    # An input may be exact, but a residual cannot be divided by zero.
    return np.where(stated >= 0 if name in "Tx" else stated > 0, stated, assumed)


class Standardized(Term):
    """Residuals in standard uncertainties of what was measured; the inputs count as exact."""

    def __init__(
        self, dataset: Dataset, rows: np.ndarray, calculation: Calculation, fitted: Sequence[str]
    ) -> None:
        super().__init__(dataset, rows, calculation, fitted)
        if dataset.kind == "vle":
            sigma = self.table(lambda name: _uncertainty(dataset, name) if name in "Py" else None)
        else:
            sigma = self.table(dataset.uncertainty.get)
        sigma = np.where(sigma > 0, sigma, _ASSUMED_OF_SCALE * self.scale)
        self.unit, self.scale = (self.scale / sigma)[self.chosen], sigma


class ErrorsInVariables(Standardized):
    """For bubble points."""

    calculation: Bubble

    def __call__(self, trials: np.ndarray, warm: np.ndarray | None, margin: float) -> Residuals:
        bubble, moves = self.calculation, self._moves()
        delta, found = np.zeros((len(trials), *moves.shape[::2])), self._unpacked(warm)
        weight = np.where(self.chosen, 1 / self.scale, 0.0)
        for _ in range(12):
            shift = (moves @ delta[..., None])[..., 0]
            x, given = bubble.x + shift[..., 1:], bubble.given * (1 + shift[..., 0])
            answer, in_state = bubble.near(trials, x, given, found, margin)
            in_state[..., 0] /= 1 + shift[..., :1]
            reached = (answer.value[..., -1:] == 0) & self.chosen
            error = np.where(self.chosen, (answer.value[..., :-1] - self.measured) * weight, 0.0)
            B = np.where(reached[..., None], in_state * weight[..., None], 0.0) @ moves
            B = np.where(np.abs(B) < 1e6, B, 0.0)
            spread = np.eye(B.shape[-2]) + B @ B.swapaxes(-1, -2)
            at_measured = error - (B @ delta[..., None])[..., 0]
            pull = np.linalg.solve(spread, np.nan_to_num(at_measured)[..., None])
            before, found = delta, answer.warm
            delta = self._inside(-(B.swapaxes(-1, -2) @ pull)[..., 0], moves)
            if (np.abs(delta - before) < 1e-4 * (1 + np.abs(delta))).all():
                break
        whiten = np.linalg.inv(np.linalg.cholesky(spread))
        value = (whiten @ at_measured[..., None])[..., 0]
        jacobian = whiten @ np.nan_to_num(answer.slope[:, :, :-1] * weight[..., None])
        return self._penalized(answer, value[:, self.chosen], jacobian[:, self.chosen])

    def _moves(self) -> np.ndarray:
        """For each state, how one uncertainty of each input moves `given`, as a fraction, and x."""
        bubble, dataset = self.calculation, self.dataset
        states, count = bubble.x.shape
        moves = np.zeros((states, count + 1, count))
        for name, chosen in (("T", ~bubble.free_T), ("P", bubble.free_T)):
            if chosen.any():
                relative = _uncertainty(dataset, name)[self.rows] / bubble.given
                moves[chosen, 0, 0] = relative[chosen]
        # A component that is absent stays so, and the last makes up the sum.
        sigma = (_uncertainty(dataset, "x")[self.rows] * (bubble.x > 0))[:, :-1]
        last = count - 1 - np.argmax(bubble.x[:, ::-1] > 0, axis=1)
        exchanges = np.eye(count, count - 1) - np.eye(count)[last, :, None]
        moves[:, 1:, 1:] = exchanges * sigma[:, None]
        return moves

    def _inside(self, delta: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """`delta`, shortened so that no mole fraction turns negative and T stays near."""
        shift = (moves @ delta[..., None])[..., 0]
        over = np.where(shift[..., 1:] < 0, -shift[..., 1:] / self.calculation.x, 0.0).max(-1)
        return delta / np.maximum(np.maximum(over, np.abs(shift[..., 0]) / 0.1), 1.0)[..., None]
