"""Numbers by which a declaration is known again: its values at a few fixed states.

Unlike a digest of its source, they survive renaming, rearranging and a new version of tieline.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable

import jax
import numpy as np

from tieline.codegen.loading import load
from tieline.mixtures.fluid import fluid, range_sizes
from tieline.mixtures.mixture import Mixture
from tieline.models.correlation import Correlation

_STATES = ((281.3, 4e-4), (347.9, 3e-3), (512.7, 0.8))  # K, m³/mol


def of_model(mixture: Mixture) -> list[float | None]:
    """Its energies, with every parameter nudged, so that a term that is zero counts too."""
    model, count = mixture.model, len(mixture.components)
    p = {}
    for key, value in fluid(mixture, phases=False).parameters.items():
        phase = zlib.crc32(key.encode()) % 100 + np.arange(value.size).reshape(value.shape)
        p[key] = value + np.where(value == 0, 1e-4, 1e-3 * value) * (2 + np.sin(phase))
    found, sizes = [], range_sizes(mixture)
    for one in filter(None, (model, model.vapor)):
        evaluate = jax.jit(load(one.source(count, unrolled=None, **sizes)).evaluate)
        for number, (T, V) in enumerate(_STATES):
            n = 1.2 + np.sin(np.arange(count) + 2.0 * number)
            result = evaluate(p, T, n / n.sum(), *[V] * (one.kind == "helmholtz"))
            found += [result["energy"], result["d_T"] * T]
    return _listed(found)


def of_correlation(correlation: Correlation) -> list[float | None]:
    """Its values at the same temperatures; None where it has none."""
    return _listed(correlation(np.array([T for T, _ in _STATES]), 2e6))


def _listed(values: Iterable[float]) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]


def agree(first: list[float | None], second: list[float | None]) -> bool:
    """Whether two fingerprints are equal, to rounding."""
    return len(first) == len(second) and np.allclose(
        np.array(first, float), np.array(second, float), rtol=1e-9, atol=1e-13, equal_nan=True
    )
