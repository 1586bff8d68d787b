"""Every two-phase region of a binary at one T or P, or of a ternary at one T and P.

Either has one degree of freedom, so a region is a curve of tie lines. Three regions meet where
three phases coexist, and each is followed from there until it too ends.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tieline.solvers.diagrams import branches
from tieline.solvers.diagrams.branches import THREE_PHASE, Branch, Junction
from tieline.solvers.diagrams.coexistence import Coexistence
from tieline.solvers.diagrams.continuation import Point, correct, filled, on_curve
from tieline.solvers.diagrams.kernels import DENSE, fractions
from tieline.solvers.diagrams.lattice import Gap, Lattice
from tieline.solvers.diagrams.results import (
    LIQUID_LIQUID,
    VAPOR_LIQUID,
    Region,
    State,
    ThreePhases,
    state_of,
)

_MOST_CURVES = 40


class Curve(NamedTuple):
    """`rows` are the points' unknowns, with more between them."""

    system: Coexistence
    points: list[Point]
    ends: tuple[str, str]
    rows: np.ndarray


class Section:
    """Collects the curves that can be reached from the tie lines that it is shown."""

    def __init__(self, conditions: Coexistence, lattice: Lattice) -> None:
        self.conditions, self.lattice = conditions, lattice
        self.curves: list[Curve] = []
        self.junctions: list[Junction] = []

    def explore(self, system: Coexistence, u: np.ndarray) -> bool:
        """Add the region of this tie line, and those that it meets. False if it is unstable."""
        if any(_distance(system, u, curve.rows) < 0.01 for curve in self.curves):
            return True
        inside = ((u > system.low - 1e-9) & (u < system.high + 1e-9)).all()
        if not inside or not system.distinct(u, 5e-3) or self.lattice.rival(system, u):
            return False
        start, halves = on_curve(system, u), []
        for point in (start.reversed(), start):
            halves.append(self._walk(system, point))
            if junction := halves[-1].junction:
                self._branch_out(junction)
                return True
        before = [point.reversed() for point in halves[0].points[:0:-1]]
        self._add(halves[1]._replace(points=before + halves[1].points), halves[0].end)
        return True

    def explore_gaps(self, gaps: Iterable[Gap], normal: np.ndarray | None) -> None:
        """Explore from the lattice's rough tie lines, refined in planes that have this normal."""
        rough: dict[tuple[bool, ...], list[np.ndarray]] = {}
        for liquid, u in gaps:
            rough.setdefault(liquid, []).append(u)
        for liquid, rows in rough.items():
            system, guesses = self.conditions.of(liquid), np.array(rows[:: 1 + len(rows) // 300])
            normals = _across(system, guesses) if normal is None else normal
            solved = correct(system, guesses, normals, 30)[0]
            solved = solved[np.isfinite(solved).all(1)]
            widths = np.ptp(np.exp(system.blocks(solved)[..., :-1]), axis=1).max(1)
            for u in solved[np.argsort(-widths)]:
                if self.lattice.vapor or system.liquidity(u).min() > DENSE:
                    self.explore(system, u)

    def _walk(self, system: Coexistence, start: Point) -> Branch:
        lattice = self.lattice
        return branches.walk(system, start, lattice.rival, mirrored=True, free=lattice.free)

    def _add(self, branch: Branch, start: str) -> None:
        if len(branch.points) > 1:
            rows = filled(branch.system, branch.points)
            # A region that was lost may be reached whole from its other end.
            self.curves = [
                old
                for old in self.curves
                if branches.LOST not in old.ends
                or any(_distance(old.system, old.rows[side], rows) > 0.01 for side in (0, -1))
            ]
            self.curves.append(Curve(branch.system, branch.points, (start, branch.end), rows))

    def _branch_out(self, junction: Junction) -> None:
        if any(_distance(*junction, known.u[None]) < 1e-6 for known in self.junctions):
            return
        self.junctions.append(junction)
        met = []
        for pair in itertools.combinations(range(3), 2):
            system, start = junction.system.leaving(junction.u, pair)
            ends = [
                curve.rows[[side]]
                for curve in self.curves
                for side in (0, -1)
                if curve.ends[side] == THREE_PHASE
            ]
            new = all(_distance(system, start.u, end) > 1e-6 for end in ends)
            if new and len(self.curves) < _MOST_CURVES:
                branch = self._walk(system, start)
                self._add(branch, THREE_PHASE)
                met += [branch.junction] if branch.junction else []
        for other in met:
            self._branch_out(other)

    def warn_if_lost(self) -> None:
        """Tell the user of any curve that stops short."""
        for curve, side in itertools.product(self.curves, (0, -1)):
            branches.warn_if_lost(curve.ends[side], *np.exp(curve.rows[side, -2:]))

    def regions(self) -> tuple[Region, ...]:
        """The regions, those with a vapour first, in the order of their liquids' composition."""
        self.warn_if_lost()
        regions = map(_region, self.curves)
        return tuple(sorted(regions, key=lambda one: (one.kind != VAPOR_LIQUID, one.x[0, 0])))

    def critical_points(self) -> tuple[State, ...]:
        """In the order of their composition."""
        found = [
            state_of(curve.system.blocks(point.u).mean(0), point.u)
            for curve in self.curves
            for point in curve.points
            if point.critical
        ]
        return tuple(sorted(found, key=lambda state: state.x[0]))

    def three_phases(self) -> tuple[ThreePhases, ...]:
        """In the order of T, then P."""
        return tuple(sorted(map(three_phases, self.junctions), key=lambda one: (one.T, one.P)))


def three_phases(junction: Junction) -> ThreePhases:
    """A junction as a user sees it."""
    system, u = junction
    x, liquidity = fractions(system.blocks(u)[:, :-1]), system.liquidity(u)
    vapor = (liquidity == liquidity.min()) & (liquidity < DENSE)
    T, P = np.exp(u[-2:]).tolist()
    return ThreePhases(T, P, x[np.lexsort((*x.T[::-1], ~vapor))], bool(vapor.any()))


def _region(curve: Curve) -> Region:
    system, rows, ends = curve.system, curve.rows, curve.ends
    x, liquidity = fractions(system.blocks(rows)[..., :-1]), system.liquidity(rows)
    for side in (0, -1):
        if ends[side] == branches.CRITICAL:
            x[side] = x[side].mean(0)
    boils = liquidity.min() < DENSE
    second = liquidity.min(0).argmin() if boils else x[..., 0].mean(0).argmax()
    way = 1 if x[0, 1 - second, 0] <= x[-1, 1 - second, 0] else -1
    T, P = np.exp(rows[::way, -2:].T)
    kind = VAPOR_LIQUID if boils else LIQUID_LIQUID
    return Region(kind, T, P, x[::way, 1 - second], x[::way, second], ends[::way])


def _distance(system: Coexistence, u: np.ndarray, rows: np.ndarray) -> float:
    """From `u` to the line through `rows`, in x, ln V, ln T and ln P, in any order of phases."""

    def features(u: np.ndarray) -> np.ndarray:
        blocks = system.blocks(u)
        parts = np.exp(blocks[..., :-1]), blocks[..., -1] / 8, u[..., -2:] * [1.0, 0.1]
        return np.concatenate([part.reshape(*u.shape[:-1], -1) for part in parts], axis=-1)

    line = features(rows)
    chords = np.diff(line, axis=0, append=line[-1:])
    orders = itertools.permutations(range(len(system.liquid)))
    offsets = features(np.array([system.chosen(u, order)[1] for order in orders]))[:, None] - line
    along = np.clip((offsets * chords).sum(-1) / ((chords**2).sum(-1) + 1e-300), 0, 1)
    return float(np.linalg.norm(offsets - along[..., None] * chords, axis=-1).min())


def _across(system: Coexistence, guesses: np.ndarray) -> np.ndarray:
    """For a ternary: the normal of the plane in which a tie line's middle moves only along it."""
    normals = np.zeros_like(system.blocks(guesses))
    x = np.exp(system.blocks(guesses)[..., :-1])
    normals[..., :-1] = np.cross(x[:, 0] - x[:, 1], np.ones(3))[:, None] * x
    return np.pad(normals.reshape(len(guesses), -1), ((0, 0), (0, 2)))
