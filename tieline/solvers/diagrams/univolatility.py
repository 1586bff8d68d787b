"""Azeotropes, as the points of a curve at which two components are equally volatile.

A binary's lie on its diagram. Adding a component to an azeotrope, while the old ones stay equally
volatile, gives a curve on which any azeotrope of them all lies. Its unknowns are the first
liquid's share of the liquids, then those of a `Coexistence` whose first phase is the vapour.
"""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tieline.solvers.diagrams.branches import LN_DILUTE
from tieline.solvers.diagrams.coexistence import Coexistence
from tieline.solvers.diagrams.continuation import Lost, Point, System, crossing, follow, settle
from tieline.solvers.diagrams.kernels import DENSE, fractions
from tieline.solvers.diagrams.results import Azeotrope
from tieline.solvers.diagrams.section import Section


class Boiling(NamedTuple):
    """An azeotrope of the components `members`: a vapour, then one liquid or two."""

    system: Coexistence
    u: np.ndarray
    members: tuple[int, ...]

    def record(self) -> Azeotrope:
        x, (T, P) = fractions(self.system.blocks(self.u)[:, :-1]), np.exp(self.u[-2:]).tolist()
        liquids = x[1:][np.lexsort(x[1:].T[::-1])]
        return Azeotrope(T, P, x[0], x[0], liquids, len(liquids) > 1)


def of_binary(section: Section) -> list[Boiling]:
    """A binary section's azeotropes, in the order of their composition."""
    members, found = tuple(section.lattice.free), []
    first, second = members

    def add(system: Coexistence, u: np.ndarray) -> None:
        system, u = system.chosen(u, system.liquidity(u).argsort().tolist())
        y, *liquids = np.subtract(*system.blocks(u)[:, members].T)
        if len(liquids) == 1 or min(liquids) < y < max(liquids):
            found.append(Boiling(system, u, members))

    for system, points, _, rows in section.curves:
        if system.liquidity(rows).min() < DENSE:
            ln_K = lambda u, system=system: np.subtract(*system.blocks(u))
            for u in _zeros(system, points, lambda u: ln_K(u)[first] - ln_K(u)[second]):  # noqa: B023
                add(system, u)
    for system, u in section.junctions:
        if system.liquidity(u).min() < DENSE:
            add(system, u)
    return sorted(found, key=lambda one: one.u[first])


def with_component(known: Boiling, added: int) -> Iterator[Boiling]:
    """The azeotropes, stable or not, that are reached from `known` by adding a component."""
    held = tuple(place for place in known.system.held if place != added)
    base, members = dataclasses.replace(known.system, held=held), known.members
    system, u = _Univolatile(base, members), known.u.copy()
    x = np.exp(base.blocks(u)[:, list(members)])
    span = x[1] - x[-1]
    share = (x[0] - x[-1]) @ span / (span @ span) if len(x) > 2 else 0.5
    places = base.blocks(np.arange(len(u)))[:, added]
    u[places] += LN_DILUTE - u[places].max()
    start = settle(system, np.append(share, u), 1 + added)
    if start is None:
        return
    points = [start]
    with contextlib.suppress(Lost):
        for point in follow(system, start):
            ln_x = base.blocks(point.u[1:])[:, [*members, added]]
            if point.critical or ln_x.max(0).min() < 1.5 * LN_DILUTE:
                break
            points.append(point)
    gap = lambda u: np.subtract(*system.ln_K(u[None])[0][0, [added, members[0]]])
    for u in _zeros(system, points, gap):
        if base.distinct(u[1:], 1e-3):
            yield Boiling(base, u[1:], tuple(sorted((*members, added))))


def _zeros(
    system: System, points: Iterable[Point], function: Callable[[np.ndarray], float]
) -> Iterator[np.ndarray]:
    for start, end in itertools.pairwise(points):
        ordinary = all(point.tangent.any() and not point.bridged for point in (start, end))
        if ordinary and function(start.u) * (side := function(end.u)) < -1e-20:
            beyond = lambda point, side=side: bool(function(point.u) * side > 0)
            yield crossing(system, start, end, beyond, 36).u


class _Univolatile:
    """Coexisting phases in which all of `members` have the same K, on the liquids as a whole."""

    def __init__(self, base: Coexistence, members: tuple[int, ...]) -> None:
        self.base, self.members = base, list(members)
        self.low, self.high = np.append(0.0, base.low), np.append(1.0, base.high)

    def ln_K(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each component's, and its Jacobian."""
        share, ln_x = u[:, :1], self.base.blocks(u[:, 1:])[..., :-1]
        top = np.maximum(ln_x[:, 1], ln_x[:, -1])
        one, other = np.exp(ln_x[:, 1] - top), np.exp(ln_x[:, -1] - top)
        whole = share * one + (1 - share) * other
        places, rows = self.base.blocks(np.arange(1, u.shape[1]))[:, :-1], np.arange(top.shape[1])
        slopes = np.zeros((*top.shape, u.shape[1]))
        slopes[..., 0], slopes[:, rows, places[0]] = (other - one) / whole, 1.0
        slopes[:, rows, places[1]] -= share * one / whole
        slopes[:, rows, places[-1]] -= (1 - share) * other / whole
        return ln_x[:, 0] - top - np.log(whole), slopes

    def equations(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        error, matrix = self.base.equations(u[:, 1:])
        gaps, slopes = (np.diff(part[:, self.members], axis=1) for part in self.ln_K(u))
        errors, rows = [error, gaps], [np.pad(matrix, ((0, 0), (0, 0), (1, 0))), slopes]
        if len(self.base.liquid) == 2:
            errors.append(u[:, :1] - 0.5)
            rows.append(np.tile(np.eye(1, u.shape[1]), (len(u), 1, 1)))
        return np.concatenate(errors, axis=1), np.concatenate(rows, axis=1)

    def weights(self, u: np.ndarray) -> np.ndarray:
        return np.insert(self.base.weights(u[..., 1:]), 0, 10.0, axis=-1)

    def separation(self, u: np.ndarray) -> np.ndarray | None:
        matrix = self.base.separation(u[1:])
        return None if matrix is None else np.pad(matrix, ((0, 0), (1, 0)))
