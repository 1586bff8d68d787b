"""One pair of a fit's components: the model's results for it in each trial, and its data."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tieline.compounds.constants import constant
from tieline.data.dataset import Dataset
from tieline.fitting.calculation import Calculation
from tieline.fitting.kernels import TrialFluids
from tieline.fitting.measurements.base import Measurement, Row
from tieline.fitting.measurements.vle import VaporLiquid
from tieline.fitting.predictions.bubble_curve import BubbleCurve
from tieline.fitting.predictions.liquid import Liquid
from tieline.fitting.predictions.prediction import Prediction, Trials, finite
from tieline.fitting.systems import places
from tieline.mixtures.pure_curves import is_gas
from tieline.units import R


@dataclass(frozen=True)
class Binary:
    """The components at `pair` in the mixture. A `side` is 0 or 1, for the first or the second.

    `sets` are all the fitted data that hold both.
    """

    fluids: TrialFluids
    trials: Trials
    liquid: Liquid
    pair: tuple[int, ...]
    sets: Sequence[Dataset]
    # By trial, T and state: each side's dilute end is the other's pure liquid.
    _ln_fugacities: dict[tuple[float, ...], np.ndarray] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [self.fluids.free.mixture.components[place].name for place in self.pair]

    def blank(self, quantity: str, side: int, isobar: bool, T: float, P: float) -> Prediction:
        """A prediction of this pair that has no value yet."""
        names = self.names[side], self.names[1 - side]
        return Prediction(quantity, *names, isobar, finite(T), finite(P))

    def measured_fractions(self, side: int) -> np.ndarray:
        """A component's mole fraction in every liquid that was measured."""
        mixture, found = self.fluids.free.mixture, [np.zeros(0)]
        for dataset in self.sets:
            column = places(mixture, dataset).index(self.pair[side])
            found += [x[:, column] for x in (dataset.x, dataset.x2) if x is not None]
        return np.concatenate([x[np.isfinite(x)] for x in found])

    def largest_fraction(self, side: int, T: float) -> float:
        """1; or if the component is a gas at T, only as much of it as was measured."""
        component = self.fluids.free.mixture.components[self.pair[side]]
        if is_gas(component) or ((Tc := constant(component, "Tc")) and Tc.value < T):
            return float(self.measured_fractions(side).max(initial=0.0))
        return 1.0

    def bubble_curve(self, x: np.ndarray, given: float, isobar: bool) -> BubbleCurve:
        """At the first component's fractions x, and the `given` T, or P on an `isobar`."""
        found = self._bubble_points(x, given, isobar)
        return BubbleCurve(x, found["T"], found["P"], found["y"], isobar)

    def _bubble_points(self, x: np.ndarray, given: float, isobar: bool) -> dict[str, np.ndarray]:
        liquids, known, unknown = np.stack([x, 1 - x], axis=1), np.full(len(x), given), x * np.nan
        T, P = (unknown, known) if isobar else (known, unknown)
        return self.calculated(VaporLiquid(), Row(T, P, liquids, liquids * np.nan))

    def calculated(self, measurement: Measurement, rows: Row) -> dict[str, np.ndarray]:
        """Each of a measurement's outputs by its name, with leading axes for trials and rows."""
        calculation = Calculation(self.fluids, measurement, rows, list(self.pair))
        found = calculation.predictions(self.trials.values)
        return {name: self.trials.of(*both) for name, both in found.items()}

    @functools.cached_property
    def _changes(self) -> list[dict[str, np.ndarray]]:
        """For each trial, how far each parameter lies from its fitted value, by full name."""
        steps, moves = self.trials.steps, self.fluids.free.directions()
        by_key = {key: np.tensordot(steps, move, 1) for key, move in moves.items()}
        return [{key: each[trial] for key, each in by_key.items()} for trial in range(len(steps))]

    def _ln_fugacity_over_x(self, trial: int, T: float, x: np.ndarray, V: float) -> np.ndarray:
        if (key := (trial, T, V, *x)) not in self._ln_fugacities:
            self._ln_fugacities[key] = self.liquid.ln_fugacity_over_x(self._changes[trial], T, x, V)
        return self._ln_fugacities[key]

    def ln_gamma(self, side: int, T: float, fraction: float) -> tuple[np.ndarray, float]:
        """A component's ln γ∞ in each trial, and its ln γ at a mole `fraction`, as fitted.

        They are NaN where the component is no liquid by itself.
        """
        mixture, solute = self.fluids.free.mixture, self.pair[side]
        of_solute = np.array([0.0, fraction, 1.0])
        x = np.zeros((3, len(mixture.components)))
        x[:, solute], x[:, self.pair[1 - side]] = of_solute, 1 - of_solute
        changes = self._changes
        if not self.liquid.has_volume:
            dilute = [self.liquid.ln_gamma(change, T, x[0])[solute] for change in changes]
            return np.array(dilute), self.liquid.ln_gamma({}, T, x[1])[solute]

        states = self._bubble_points(x[:, self.pair[0]], T, isobar=False)
        P, V = states["P"], 1 / states["density"]

        def ln_ratio(trial: int, state: int) -> float:
            """Against the pure liquid, taken as incompressible from its own pressure to this."""
            mixed, pure = (
                self._ln_fugacity_over_x(trial, T, x[at], V[trial, at])[solute] for at in (state, 2)
            )
            return mixed - pure - V[trial, 2] * (P[trial, state] - P[trial, 2]) / (R * T)

        return np.array([ln_ratio(trial, 0) for trial in range(len(changes))]), ln_ratio(0, 1)
