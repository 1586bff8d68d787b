"""A liquid's activity coefficients from its declaration, on NumPy, so that nothing is compiled."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from tieline.codegen.loading import with_numpy
from tieline.codegen.notation import COMPONENT
from tieline.mixtures.fluid import fluid, range_sizes
from tieline.mixtures.mixture import Mixture
from tieline.models.programs import Parts, energy_program
from tieline.solvers.phase.family import family_of
from tieline.units import R

_TRACE = 1e-40  # declarations may take the logarithm of an amount


class Liquid:
    """A mixture's energy, at its own parameters or at some that differ by `changes`."""

    def __init__(self, mixture: Mixture) -> None:
        sizes = {COMPONENT: len(mixture.components), **range_sizes(mixture)}
        self._evaluate = _on_numpy(mixture.model.parts, tuple(sizes.items()))
        self._parameters = fluid(mixture, phases=False).parameters
        self.has_volume = family_of(mixture).has_critical_point

    def _d_n(
        self, changes: dict[str, np.ndarray], T: float, x: np.ndarray, *V: float
    ) -> np.ndarray:
        changed = {key: self._parameters[key] + change for key, change in changes.items()}
        return self._evaluate(self._parameters | changed, np.float64(T), x + _TRACE, *V)["d_n"]

    def ln_gamma(self, changes: dict[str, np.ndarray], T: float, x: np.ndarray) -> np.ndarray:
        """Of a G^E model."""
        return self._d_n(changes, T, x)

    def ln_fugacity_over_x(
        self, changes: dict[str, np.ndarray], T: float, x: np.ndarray, V: float
    ) -> np.ndarray:
        """Of an equation of state, at the molar volume V. The fugacity is in Pa."""
        return self._d_n(changes, T, x, V) + np.log(R * T / V)


@functools.lru_cache(maxsize=256)
def _on_numpy(parts: Parts, sizes: tuple[tuple[str, int], ...]) -> Callable[..., dict[str, Any]]:
    return with_numpy(energy_program(parts), dict(sizes))
