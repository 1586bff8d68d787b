"""Activity coefficients of a binary from its measurements, with no model of the catalogue.

G^E/RT is x1 x2 times a series of Legendre polynomials in x1 − x2 (Christiansen and Fredenslund,
AIChE J. 21 (1975) 49), which is flexible enough to stand for any consistent data.
"""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Legendre

from tieline.compounds.component import Component, is_acid


def vapor_pressures(members: Sequence[Component], T: np.ndarray) -> np.ndarray:
    """[Pa], a row for each T. NaN where there is no correlation, or T is beyond its limits."""
    from tieline.compounds.correlations import correlation

    found = np.full((len(T), len(members)), np.nan)
    for at, one in enumerate(members):
        if equation := correlation(one, "vapor_pressure"):
            low, high = equation.T_limits
            with np.errstate(all="ignore"):
                values = equation(T)
            found[:, at] = np.where((T >= low) & (T <= high) & (values > 0), values, np.nan)
    return found


def associates(one: Component) -> bool:
    """Whether the vapour is far from ideal at any pressure, as a carboxylic acid's is."""
    return is_acid(one) or one.cas == "7664-39-3"  # hydrogen fluoride


@functools.cache
def _terms(count: int) -> list[tuple[Legendre, Legendre]]:
    x1 = Legendre.identity(domain=[0, 1])
    energies = [x1 * (1 - x1) * Legendre.basis(order, domain=[0, 1]) for order in range(count)]
    return [(g + (1 - x1) * g.deriv(), g - x1 * g.deriv()) for g in energies]


def series(x1: np.ndarray, count: int) -> np.ndarray:
    """ln γ for each row, component and term: the series is this times its coefficients."""
    return np.array([[ln_gamma(x1) for ln_gamma in term] for term in _terms(count)]).T


def barker(x: np.ndarray, P: np.ndarray, pure: np.ndarray, count: int) -> list[np.ndarray]:
    """The partial pressures of the series of 1, 2 … `count` terms that best fit P alone.

    Barker, Aust. J. Chem. 6 (1953) 207. `pure` is what multiplies x γ. The search starts from an
    ideal solution and adds one term at a time.
    """
    terms, coefficients = series(x[:, 0], count), np.zeros(0)
    partial = lambda c: x * pure * np.exp(np.clip(terms[..., : len(c)] @ c, -50, 50))
    misfit = lambda c: np.log(partial(c).sum(axis=1) / P)
    fits = []
    for size in range(1, count + 1):
        coefficients = np.append(coefficients, 0.0)
        for _ in range(30):
            p, residual = partial(coefficients), misfit(coefficients)
            slopes = (p[..., None] * terms[..., :size]).sum(axis=1) / p.sum(axis=1)[:, None]
            step = np.linalg.lstsq(slopes, -residual, rcond=1e-8)[0]
            trials = (coefficients + step / 2**halving for halving in range(12))
            enough = (1 - 1e-6) * residual @ residual
            better = next((c for c in trials if np.sum(misfit(c) ** 2) < enough), None)
            if better is None:
                break
            coefficients = better
        fits.append(partial(coefficients))
    return fits
